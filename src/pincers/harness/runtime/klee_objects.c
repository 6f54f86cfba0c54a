/* Runs the program once for each line of numbers in a file, and prints the symbolic objects that
   each run makes. harness/adapters/klee.py reads them. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static int record;
static char *numbers;

static void print_hex(const unsigned char *bytes, size_t size) {
  dprintf(record, " x");
  while (size--) dprintf(record, "%02x", *bytes++);
}

static void object_made(const char *name, const void *address, size_t size) {
  dprintf(record, "object");
  print_hex((const unsigned char *)name, name ? strlen(name) : 0);
  print_hex(address, size);
  dprintf(record, "\n");
}

#define OBJECT_MADE object_made
#include "klee.c"

static unsigned long long next(void) {
  char *start = numbers;
  unsigned long long value = strtoull(start, &numbers, 16);
  if (numbers == start) _exit(EXIT_SUCCESS);
  return value;
}

#define INPUT(type, name) \
  __attribute__((weak)) type __VERIFIER_nondet_##name(void) { return (type)next(); }
INPUT(char, char)
INPUT(short, short)
INPUT(int, int)
INPUT(unsigned long long, ulonglong)

__attribute__((weak)) void __VERIFIER_assume(int condition) {
  if (!condition) _exit(EXIT_SUCCESS);
}

/* Returns only in a child, which goes on into `main`. */
__attribute__((constructor(102))) static void run_all(void) {
  FILE *tests = fopen("../tests", "r");
  size_t size = 0;
  record = dup(STDOUT_FILENO);
  freopen("/dev/null", "w", stdout);
  while (tests != NULL && getline(&numbers, &size, tests) > 0) {
    dprintf(record, "\ntest\n");
    if (fork() == 0) {
      close(fileno(tests));
      alarm(2);
      return;
    }
    wait(NULL);
  }
  _exit(EXIT_SUCCESS);
}
