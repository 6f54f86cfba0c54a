/* Reads and writes whose address may depend on input, and allocations whose size does. */
#ifndef PINCERS_TRACING_MEMORY_H
#define PINCERS_TRACING_MEMORY_H

#include "basics.h"
#include "objects.h"

/* Below, `address` is the label of an address, and `actual` is its value in this run. */

/* The label of what the program is about to read. */
INTERNAL label load(u32 site, word actual, u32 size, label address);
/* Called before the program writes `bytes`. */
INTERNAL void store(u32 site, word actual, u32 size, label address, label l, const u8 *bytes);
/* Tie the address to its object, and aim at its leaving it. Size 0 if it had to be pinned. */
INTERNAL struct object confine(u32 site, label address, word actual, u32 size);

/* Writes to a large object at such addresses wait in a journal. Call this before the labels of a
   range are used in any other way. It pins the addresses of the writes that may lie there. */
INTERNAL void close_journal_over(word address, word size);

/* Record the size of a new object. It binds nothing by itself: the bounds of later accesses do. */
INTERNAL void choose_size(u32 site, label size, u64 actual);

#endif
