/* The ways in which a run ends, and how a crash is told apart from another. */
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "internal.h"

/* An access this near to address 0 is taken for a field or an element behind a null pointer. */
enum { NULL_REACH = 1 << 16, HANDLER_STACK_SIZE = 1 << 16 };

void (*pincers_escape)(void);
int pincers_exit_status;

_Noreturn void pincers_end(uint32_t ending) {
  if (!pincers_is_offspring) pincers_channel->ending = ending;
  if (pincers_escape) pincers_escape();
  _exit(0);
}

void pincers_assume(int holds) {
  if (!holds) pincers_end(END_ASSUMPTION_FAILED);
}

_Noreturn void pincers_assert_fail(void) { pincers_end(END_FAILED_ASSERTION); }

/* Through the signal only if the program may have a handler for it. */
_Noreturn void pincers_abort(void) {
  if (!pincers_settings.harmless && !pincers_escape) raise(SIGABRT);
  pincers_end(END_ABORTED);
}

_Noreturn void pincers_exit(int status) {
  pincers_exit_status = status;
  if (pincers_escape) pincers_end(END_EXITED);
  exit(status);
}

void *pincers_map(size_t size) {
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, flags, -1, 0);
  if (memory == MAP_FAILED) pincers_end(END_OUT_OF_MEMORY);
  return memory;
}

static uint32_t ending_of(int number, const siginfo_t *cause) {
  uintptr_t address = (uintptr_t)cause->si_addr;
  if (number == SIGABRT) return END_ABORTED;
  if (number == SIGFPE) return END_DIVISION_BY_ZERO;
  if (number == SIGILL || number == SIGTRAP) return END_ILLEGAL_INSTRUCTION;
  if (cause->si_code <= 0 || cause->si_code == SI_KERNEL) return END_SEGFAULT; /* no address */
  if (pincers_is_stack_guard(address)) return END_STACK_OVERFLOW;
  return address + NULL_REACH < 2 * NULL_REACH ? END_NULL_POINTER : END_SEGFAULT;
}

static void on_crash(int number, siginfo_t *cause, void *context) {
  (void)context;
  pincers_end(ending_of(number, cause));
}

void pincers_catch_crashes(void) {
  static const int crashes[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT};
  stack_t stack = {.ss_sp = pincers_map(HANDLER_STACK_SIZE), .ss_size = HANDLER_STACK_SIZE};
  struct sigaction action = {.sa_sigaction = on_crash};
  action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER;
  sigaltstack(&stack, NULL);
  for (size_t i = 0; i < COUNT(crashes); i++) sigaction(crashes[i], &action, NULL);
}
