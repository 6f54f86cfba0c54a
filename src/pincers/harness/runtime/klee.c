/* KLEE's functions in terms of inputs. They are exact, so proofs may rest on them. */
#include <stdlib.h>

#include "include/klee/klee.h"
#include "pincers_harness.h"
#include "unused.h"

#ifndef OBJECT_MADE
#define OBJECT_MADE(name, address, size) ((void)0)
#endif

extern void __VERIFIER_assume(int);

void klee_make_symbolic(void *address, size_t size, PINCERS_UNUSED const char *name) {
  if (size == sizeof(unsigned long long))
    *(unsigned long long *)address = __VERIFIER_nondet_ulonglong();
  else if (size == sizeof(int))
    *(int *)address = __VERIFIER_nondet_int();
  else if (size == sizeof(short))
    *(short *)address = __VERIFIER_nondet_short();
  else
    for (size_t i = 0; i < size; i++) ((char *)address)[i] = __VERIFIER_nondet_char();
  OBJECT_MADE(name, address, size);
}

int klee_int(PINCERS_UNUSED const char *name) {
  int value = __VERIFIER_nondet_int();
  OBJECT_MADE(name, &value, sizeof value);
  return value;
}

int klee_range(int begin, int end, const char *name) {
  if (begin + 1 == end) return begin; /* KLEE makes no object for this either. */
  int value = klee_int(name);
  __VERIFIER_assume(value >= begin);
  __VERIFIER_assume(value < end);
  return value;
}

uintptr_t klee_choose(uintptr_t count) {
  uintptr_t value;
  klee_make_symbolic(&value, sizeof value, "klee_choose");
  __VERIFIER_assume(value < count);
  return value;
}

void klee_assume(uintptr_t condition) { __VERIFIER_assume(condition != 0); }
void klee_prefer_cex(PINCERS_UNUSED void *object, PINCERS_UNUSED uintptr_t condition) {}
void klee_warning(PINCERS_UNUSED const char *message) {}
void klee_warning_once(PINCERS_UNUSED const char *message) {}
void klee_silent_exit(int status) { exit(status); }
void klee_abort(void) { abort(); }

void klee_report_error(PINCERS_UNUSED const char *file, PINCERS_UNUSED int line,
                       PINCERS_UNUSED const char *message, PINCERS_UNUSED const char *suffix) {
  abort();
}
