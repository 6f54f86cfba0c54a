/* A run, frozen where it reads an input, so that it can go on from there any number of times. */
#ifndef PINCERS_SNAPSHOT_H
#define PINCERS_SNAPSHOT_H

#include "fuzzer.h"

enum { LARGEST_SNAPSHOT = 96 << 10 };

struct snapshot {
  uint32_t size; /* with the bytes that follow; a multiple of 16 */
  uint32_t slot, kind, site, place, overrun;
  uint32_t cost; /* of the run up to here */
  uint32_t heap_size, stack_size;
  jmp_buf registers;
  _Alignas(16) char bytes[]; /* the values and kinds read, then data, heap and stack */
};

/* What a snapshot of the running program would take. `frame` is an address below its frames. */
size_t pincers_snapshot_size(uint32_t slot, const char *frame);
/* Fills in all but `registers`, `kind` and `cost`. */
void pincers_freeze(struct snapshot *snapshot, uint32_t slot, const char *frame);
/* Must be called from outside the program's stack. */
_Noreturn void pincers_thaw(struct snapshot *snapshot);
/* Of the program's data and heap. */
uint64_t pincers_state_hash(void);

#endif
