/* The abstract state of a run: the class of each value that the model checker tracks.

   A monitor's table ends where the model checker's graph does. This goes on from there. */
#ifndef PINCERS_TRACING_ABSTRACTION_H
#define PINCERS_TRACING_ABSTRACTION_H

#include "basics.h"

/* A small global, whose value is part of the state that tells one situation from another. */
struct state_part {
  const u8 *bytes;
  word size;
  const label *shadow; /* null if its labels are kept with its bytes */
};

/* The instrumented program defines these. */
extern const struct state_part pincers_traced_state[];
extern const u32 pincers_traced_state_count;

/* 0 only if nothing is tracked. */
INTERNAL u32 abstract_state(void);

#endif
