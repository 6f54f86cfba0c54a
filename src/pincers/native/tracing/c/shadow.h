/* A label for each byte of memory. */
#ifndef PINCERS_TRACING_SHADOW_H
#define PINCERS_TRACING_SHADOW_H

#include "basics.h"

/* 0 as long as no byte has had a label, which lets a hook return at once. */
INTERNAL u32 chunk_count;

/* The untraced function that was called last. It gets the blame for bytes that change unseen. */
extern u32 __pt_untraced;

INTERNAL bool has_labels(word address, word size);
INTERNAL void clear_labels(word address, word size);
/* The ranges may overlap. */
INTERNAL void copy_labels(word to, word from, word size);
/* Each byte is about to hold `byte`, which has this label. */
INTERNAL void fill_labels(word address, word size, label l, u8 byte);

/* The functions below take values of at most MAX_VALUE_BYTES. */

/* `bytes` is what memory holds, or is about to. */
INTERNAL void write_label(word address, u32 size, label l, const u8 *bytes);
/* 0 or an opaque label if no byte is symbolic. */
INTERNAL label read_label(word address, u32 size);
/* A constant if no byte is symbolic. */
INTERNAL label read_node(word address, u32 size);

#endif
