/* The little of AddressSanitizer's runtime that instrumented code needs to have its accesses
   checked. The bundled compiler has the instrumentation, but no runtime for it. */
#ifndef PINCERS_SHADOW_H
#define PINCERS_SHADOW_H

#include <stdint.h>

/* Whether this build is instrumented, and so has shadow memory. */
extern int pincers_has_shadow;

/* An address above the frames of the instrumented code. After a longjmp, the frames that were
   skipped must not stay poisoned, so the shadow is cleared up to here. */
extern uintptr_t pincers_stack_top;

/* Makes any access to these bytes a fault. Only whole words can be poisoned from their start, so
   `end` is rounded down. Does nothing without shadow memory. */
void pincers_poison(uintptr_t start, uintptr_t end);

/* The program that uses the shadow memory defines this. It reports the fault and ends the run. */
void pincers_fault(const char *kind);

#endif
