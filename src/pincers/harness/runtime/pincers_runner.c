/* Runs each test in a process of its own, so that each starts from the globals' first values. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "pincers_blocks.h"
#include "pincers_check.h"

#ifdef PINCERS_UNITY
#include "unity.h"
void setUp(void) {}
void tearDown(void) {}
#endif

/* Not 0, so that code which calls exit(0) in the middle of a test does not pass it. */
enum { PASSED = 42, SECONDS_FOR_A_TEST = 60 };

static const char *current_file;

void pincers_obtain(struct pincers_allocation *block) {
  block->start = malloc(block->size);
  PINCERS_REQUIRE(block->start != NULL);
}

void pincers_discard(const struct pincers_allocation *block) { free(block->start); }

/* The C library may have used the address again, so `free` is left to judge. */
void pincers_freed_twice(void) {}

FILE *pincers_empty_file(void) { return tmpfile(); }

static void fail(int line, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fprintf(stderr, line ? "%s:%d: " : "%s: ", current_file, line);
  vfprintf(stderr, format, arguments);
  fputc('\n', stderr);
  va_end(arguments);
  exit(EXIT_FAILURE);
}

void pincers_reject(const char *condition) { fail(0, "the test requires %s", condition); }

int pincers_close(double expected, double actual, double tolerance) {
  double error = (actual - expected) / expected;
  if (expected != expected) return actual != actual;
  return actual == expected || (error <= tolerance && error >= -tolerance);
}

void pincers_check(int holds, const char *what, int line) {
  if (!holds) fail(line, "%s does not hold", what);
}

void pincers_check_int(long long expected, long long actual, const char *what, int line) {
  if (actual != expected) fail(line, "%s is %lld, not %lld", what, actual, expected);
}

void pincers_check_uint(unsigned long long expected, unsigned long long actual, const char *what,
                        int line) {
  if (actual != expected) fail(line, "%s is %llu, not %llu", what, actual, expected);
}

void pincers_check_real(double expected, double actual, double tolerance, const char *what,
                        int line) {
  if (!pincers_close(expected, actual, tolerance))
    fail(line, "%s is %.17g, not %.17g", what, actual, expected);
}

void pincers_check_string(const char *expected, const char *actual, const char *what, int line) {
  if (actual == NULL)
    fail(line, "%s is null, not \"%s\"", what, expected);
  else if (strcmp(actual, expected) != 0)
    fail(line, "%s is \"%s\", not \"%s\"", what, actual, expected);
}

void pincers_check_bytes(const char *expected, const void *actual, size_t length, const char *what,
                         int line) {
  const unsigned char *found = actual;
  size_t i;
  for (i = 0; i < length; i++)
    if (found[i] != (unsigned char)expected[i])
      fail(line, "byte %zu of %s is %d, not %d", i, what, found[i], (unsigned char)expected[i]);
}

static void run_here(const struct pincers_test *test) {
  int failures = 0;
  alarm(SECONDS_FOR_A_TEST);
  PINCERS_REQUIRE(freopen("/dev/null", "r", stdin) != NULL);
#ifdef PINCERS_UNITY
  UnityBegin(current_file);
  UnityDefaultTestRun(test->run, test->name, test->line);
  failures = (int)Unity.TestFailures;
#else
  test->run();
#endif
  pincers_free_all();
  exit(failures ? EXIT_FAILURE : PASSED);
}

static int passes(const struct pincers_test *test) {
  int status;
  pid_t child;
  fflush(NULL);
  child = fork();
  if (child == 0) run_here(test);
  if (child < 0 || waitpid(child, &status, 0) < 0) {
    perror(test->name);
    return 0;
  }
  if (WIFSIGNALED(status)) fprintf(stderr, "%s: %s\n", test->name, strsignal(WTERMSIG(status)));
  return WIFEXITED(status) && WEXITSTATUS(status) == PASSED;
}

static int is_chosen(const struct pincers_test *test, int argc, char **argv) {
  int i;
  for (i = 1; i < argc; i++)
    if (strcmp(argv[i], test->name) == 0) return 1;
  return argc < 2;
}

int pincers_run(const struct pincers_suite *const *suites, int argc, char **argv) {
  int ran = 0, failed = 0;
  const struct pincers_test *test;
  for (; *suites != NULL; suites++) {
    current_file = (*suites)->file;
    for (test = (*suites)->tests; test->name != NULL; test++) {
      if (!is_chosen(test, argc, argv)) continue;
      ran++;
      if (passes(test)) continue;
      failed++;
      printf("FAILED %s\n", test->name);
    }
  }
  printf("%d tests, %d failed\n", ran, failed);
  return failed || ran == 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
