/* Feeds the test file that PINCERS_TEST names to a build of the user's compiler.

   With PINCERS_MEASURE it also saves gcov's counters, however the run ends. It calls the kernel
   directly, since the program may have functions of its own named `open` or `read`. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <unistd.h>

#ifdef PINCERS_MEASURE
void __gcov_dump(void);

/* gcov infers most counts from the others, which is right only if every function that a run
   entered was left by an edge that the compiler knows. Other runs are counted apart. */
static void count_as(const char *folder) { setenv("GCOV_PREFIX", folder, 1); }

static void on_signal(int number) {
  if (number != SIGABRT) count_as("cut-off");
  __gcov_dump();
  syscall(SYS_kill, syscall(SYS_getpid), number);
}

__attribute__((constructor(101))) static void catch_signals(void) {
  static char stack[1 << 18];
  static const int fatal[] = {SIGABRT, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGPROF};
  stack_t spare = {.ss_sp = stack, .ss_size = sizeof stack};
  struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK | SA_RESETHAND};
  struct itimerval limit = {.it_value = {.tv_sec = PINCERS_MEASURE}};
  sigaltstack(&spare, NULL);
  for (unsigned i = 0; i < sizeof fatal / sizeof *fatal; i++) sigaction(fatal[i], &action, NULL);
  setitimer(ITIMER_PROF, &limit, NULL);
#ifdef __clang__ /* unlike gcc, it has no edge for a call that does not return */
  count_as("cut-off");
#else
  count_as("whole");
#endif
}

int pincers_replay_no_lock(void) { return 0; }

int __real_main(int, char **, char **);

int __wrap_main(int count, char **arguments, char **environment) {
  int status = __real_main(count, arguments, environment);
  count_as("whole");
  return status;
}
#endif

void pincers_replay_end(void) {
#ifdef PINCERS_MEASURE
  __gcov_dump();
#endif
  syscall(SYS_exit_group, 0);
}

static long open_test(void) {
  static const char complaint[] = "Set PINCERS_TEST to a file of the test suite.\n";
  const char *path = getenv("PINCERS_TEST");
  long file = path ? syscall(SYS_openat, AT_FDCWD, path, O_RDONLY) : -1;
  if (file < 0) {
    syscall(SYS_write, 2, complaint, sizeof complaint - 1);
    syscall(SYS_exit_group, 2);
  }
  return file;
}

/* The run ends where its test does. */
static char next_character(void) {
  static char buffer[4096];
  static long file = -1, size, used;
  if (file < 0) file = open_test();
  if (used == size) {
    size = syscall(SYS_read, file, buffer, sizeof buffer);
    used = 0;
    if (size <= 0) pincers_replay_end();
  }
  return buffer[used++];
}

static const char *next_value(void) {
  static const char tag[] = "<input";
  static char value[128];
  unsigned matched = 0, length = 0;
  char character;
  while (tag[matched]) {
    character = next_character();
    matched = character == tag[matched] ? matched + 1 : character == '<';
  }
  while (next_character() != '>') continue;
  while ((character = next_character()) != '<')
    if (length < sizeof value - 1) value[length++] = character;
  value[length] = 0;
  return value;
}

#ifdef __SIZEOF_INT128__
__extension__ typedef unsigned __int128 widest;
#else
typedef unsigned long long widest;
#endif

widest pincers_replay_integer(void) {
  const char *digit = next_value();
  int negative = *digit == '-';
  widest value = 0;
  for (digit += negative; *digit; digit++) value = value * 10 + (widest)(*digit - '0');
  return negative ? -value : value;
}

float pincers_replay_float(void) { return strtof(next_value(), NULL); }
double pincers_replay_double(void) { return strtod(next_value(), NULL); }
void *pincers_replay_object(void) { return pincers_replay_integer() ? calloc(1, 4096) : NULL; }
