/* The bounds of globals, locals and heap blocks. */
#ifndef PINCERS_TRACING_OBJECTS_H
#define PINCERS_TRACING_OBJECTS_H

#include "basics.h"

/* A range of memory that a pointer should not leave. */
struct object {
  word start, size;
};

/* The instrumented program defines these. */
extern const struct object pincers_traced_globals[];
extern const u32 pincers_traced_global_count;

static inline bool contains(struct object object, word address) {
  return address - object.start < object.size;
}

/* Forget the locals of this frame and of all deeper ones. */
INTERNAL void leave_frames_from(word frame);
INTERNAL void add_local(word start, word size, word frame);
INTERNAL void add_heap_block(word start, word size);

/* Of size 0 if the address is in none that is known. */
INTERNAL struct object object_at(word address);

#endif
