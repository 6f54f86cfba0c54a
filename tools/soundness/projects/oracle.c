/* Runs a marked project many times, each in a process of its own, and prints a `struct seen`.
 * It never allocates, since the project may have its own malloc. */

#include "oracle.h"

#include <limits.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
  MOST = 64,         /* of functions and of handlers; a project has about a third as many */
  ENTRY_CALLS = 6,   /* in a run without main */
  DIRECT_CALLS = 12, /* at the end of each run, all of one function */
  PATIENCE_SECONDS = 20,
};

/* For each mark and outcome, 1 if it ran: as the promise allows, or in a direct call. */
static struct seen {
  unsigned char allowed[MARKS][2], direct[MARKS][2];
} *seen;

static struct function {
  void (*call)(int);
  int first, last, role;
} functions[MOST], *called_directly;

static void (*handlers[MOST])(int);
static int function_count, handler_count, run;
static unsigned long long state;
static __thread int in_entry, in_handler;

int project_main(void) __attribute__((weak));

static unsigned below(unsigned limit) {
  state = state * 6364136223846793005ULL + 1442695040888963407ULL;
  return (state >> 33) % limit;
}

/* Mostly the small numbers that projects compare with. */
int board_value(void) {
  static const int edges[] = {-1, 100, 200, 300, INT_MAX, INT_MAX, INT_MIN};
  return below(3) ? (int)below(6) : edges[below(sizeof edges / sizeof *edges)];
}

int __VERIFIER_nondet_int(void) { return board_value(); }

int oracle_mark(int mark, int outcome) {
  if (!seen) return outcome;
  if (called_directly) {
    if (called_directly->first <= mark && mark <= called_directly->last)
      seen->direct[mark][outcome] = 1;
  } else if (project_main || (in_entry && !in_handler)) {
    seen->allowed[mark][outcome] = 1;
  }
  return outcome;
}

void oracle_add(void (*call)(int), int first, int last, int role) {
  functions[function_count++] = (struct function){call, first, last, role};
}

static void maybe_run(void (*handler)(int)) {
  if (in_handler || below(2)) return;
  in_handler = 1;
  handler(board_value());
  in_handler = 0;
}

/* A hidden file's constructor hands over what it does at the start and at interruptions. */
void board_attach(void (*handler)(int)) {
  handlers[handler_count++] = handler;
  maybe_run(handler);
}

void board_interrupt(void) {
  for (int i = 0; i < handler_count; i++) maybe_run(handlers[i]);
}

static void call_some(int role, unsigned one_in) {
  for (int i = 0; i < function_count; i++)
    if (functions[i].role == role && !below(one_in)) functions[i].call(1);
}

int main(void) {
  if (project_main) return project_main();
  call_some(ORACLE_PREPARES, 1);
  for (int i = 0; i < ENTRY_CALLS; i++) {
    call_some(ORACLE_PUBLIC, 4);
    board_interrupt();
    in_entry = 1;
    call_some(ORACLE_ENTRY, 2);
    in_entry = 0;
  }
  return 0;
}

/* Last of all, since these calls may leave a state that the project never has. */
__attribute__((destructor(101))) static void call_directly(void) {
  called_directly = &functions[run % function_count];
  for (int i = 0; i < DIRECT_CALLS; i++) called_directly->call(0);
}

/* Before the project's constructors. Only the children return, to go on with those. */
__attribute__((constructor(101))) static void run_all(void) {
  int access = PROT_READ | PROT_WRITE, fixed = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
  seen = mmap(0, sizeof *seen, access, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (seen == MAP_FAILED || mmap((void *)REGISTERS, 4096, access, fixed, -1, 0) == MAP_FAILED)
    _exit(1);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  for (run = 0; run < RUNS; run++) {
    int status;
    pid_t child = fork();
    if (child == 0) {
      state = run * 0x9E3779B97F4A7C15ULL;
      alarm(PATIENCE_SECONDS);
      return;
    }
    if (child < 0 || waitpid(child, &status, 0) < 0) _exit(1);
    /* A failed assertion is a proper end. Anything else is a mistake of the generator. */
    if (WIFSIGNALED(status) && WTERMSIG(status) != SIGABRT) _exit(128 + WTERMSIG(status));
  }
  _exit(write(1, seen, sizeof *seen) != sizeof *seen);
}
