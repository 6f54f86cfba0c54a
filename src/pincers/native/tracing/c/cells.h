/* The cells of an object that an address which depends on input may select. */
#ifndef PINCERS_TRACING_CELLS_H
#define PINCERS_TRACING_CELLS_H

#include "basics.h"
#include "objects.h"

/* The addresses at which an access may start. */
struct cells {
  word first, last, stride;
};

static inline word cell_count(struct cells cells) {
  return (cells.last - cells.first) / cells.stride + 1;
}

/* No input gives the node a greater value. */
INTERNAL u64 upper_bound(label l);
/* Where in the object an access of this size may start. In this run it starts at `actual`. */
INTERNAL struct cells cells_in(struct object object, label address, word actual, u32 size);
/* The condition `first <= address <= last`. */
INTERNAL label lies_within(label address, word first, word last);

#endif
