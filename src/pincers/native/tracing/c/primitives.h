/* What the models of libc ask of the tracer. */
#ifndef PINCERS_TRACING_PRIMITIVES_H
#define PINCERS_TRACING_PRIMITIVES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `condition ? then : otherwise`, as a formula and without a branch. */
long __pt_model_pick(bool condition, long then, long otherwise);
bool __pt_model_is_symbolic(int64_t value);
/* The same value without its label. */
int64_t __pt_model_concrete(int64_t value);
/* Whether in this run `strlen` and its like give a formula, and do not branch at each byte. */
bool __pt_model_merges_scans(void);
/* Whether a model may read here although the real function would have stopped. */
bool __pt_model_is_readable(const char *start, size_t offset);
/* The size of the object that holds the address, or 0 if none is known. */
size_t __pt_model_size_of(const void *address);

/* A block of this size is about to be allocated. */
void __pt_model_choose_size(size_t size);
/* Tell the bounds of a block, unless it is null. */
void __pt_model_new_object(const void *start, size_t size);
/* Clear the labels of these bytes. */
void __pt_model_forget(void *start, size_t size);
/* `realloc` has moved this much, and the old place may be gone. */
void __pt_model_moved(void *to, uintptr_t from, size_t size);

#endif
