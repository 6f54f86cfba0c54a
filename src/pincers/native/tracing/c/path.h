/* The path of a run: its steps, the monitors that follow them, and its records. */
#ifndef PINCERS_TRACING_PATH_H
#define PINCERS_TRACING_PATH_H

#include "basics.h"

#define NO_BLOCK (-1)

/* A row of the table that the instrumented program has for each switch. */
struct switch_case {
  u64 value;
  i32 block, unused;
};

/* The block at which the innermost call returns. */
extern i32 __pt_caller;

/* Where the path could have gone another way. The fields are those of `struct record`. */
struct decision {
  u32 kind, site;
  i32 block, other;
  bool failed;
};

INTERNAL void start_path(void);
/* An input was read at this site. From the first one on, steps are counted and hashed. */
INTERNAL void note_input(u32 site);

/* A negative block is a side of a branch in a model of the library. */
INTERNAL void step(i32 block);
/* Step to `block`, by a branch whose condition has a label. */
INTERNAL void branch_on(label condition, bool holds, i32 block, i32 other);
/* One record for each side not taken. The cases of a block stand together. */
INTERNAL void switch_on(label value, u64 concrete, const struct switch_case *cases, u32 count,
                        i32 fallback);
/* A decision that is no branch of the program. */
INTERNAL void note(u32 kind, u32 site, label condition, bool holds);
/* Go on with the value that the run has. Another value is another path. */
INTERNAL void pin(u32 site, label l, u64 value);
/* Record that a result of this untraced function kept the run from a wanted block. */
INTERNAL void blame(struct decision decision, u32 source);

#endif
