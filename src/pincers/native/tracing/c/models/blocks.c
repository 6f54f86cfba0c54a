/* The allocators, and sorting and searching. */
#include <stdlib.h>

#include "model.h"
#include "pincers.h"
#include "text.h"

static void *fresh(void *block, size_t size) {
  MODEL(new_object)(block, size);
  if (block) MODEL(forget)(block, size);
  return block;
}

void *MODEL(malloc)(size_t size) {
  MODEL(choose_size)(size);
  return fresh(pincers_malloc(size), size);
}

void *MODEL(calloc)(size_t count, size_t size) {
  MODEL(choose_size)(count * size);
  return fresh(pincers_calloc(count, size), count * size);
}

void *MODEL(aligned_alloc)(size_t align, size_t size) {
  MODEL(choose_size)(size);
  return fresh(aligned_alloc(align, size), size);
}

void *MODEL(realloc)(void *old, size_t size) {
  MODEL(choose_size)(size);
  size = concrete(size);
  size_t before = old ? MODEL(size_of)(old) : 0, kept = before < size ? before : size;
  char *block = pincers_realloc(old, size);
  if (block) {
    MODEL(new_object)(block, size);
    MODEL(moved)(block, (uintptr_t)old, kept);
    MODEL(forget)(block + kept, size - kept);
  }
  return block;
}

char *MODEL(strndup)(bytes text, size_t limit) {
  size_t length = decided_length(text, limit);
  char *copy = MODEL(malloc)(length + 1);
  if (copy) copy_text(copy, text, length);
  return copy;
}

char *MODEL(strdup)(bytes text) { return MODEL(strndup)(text, SIZE_MAX); }

typedef int (*comparison)(const void *, const void *);

/* A merge sort makes the comparisons that glibc makes, and so enters the same branches. */
static void sort(char *base, size_t count, size_t size, comparison order, char *spare) {
  if (count < 2) return;
  char *left = base, *middle = base + count / 2 * size, *right = middle, *end = base + count * size;
  sort(left, count / 2, size, order, spare);
  sort(right, count - count / 2, size, order, spare);
  char *merged = spare;
  for (; left < middle; merged += size) {
    char **next = right == end || order(left, right) <= 0 ? &left : &right;
    __builtin_memcpy(merged, *next, size);
    *next += size;
  }
  __builtin_memcpy(base, spare, merged - spare);
}

void MODEL(qsort)(void *base, size_t count, size_t size, comparison order) {
  size_t known = 0;
  while (is_symbolic(count) && known < count) known++;
  char *spare = malloc(count * size);
  if (spare)
    sort(base, concrete(count), size, order, spare);
  else
    qsort(base, count, size, order);
  free(spare);
}

void *MODEL(bsearch)(const void *key, char *base, size_t count, size_t size, comparison order) {
  for (size_t low = 0, high = count; low < high;) {
    size_t middle = (low + high) / 2;
    int side = order(key, base + middle * size);
    if (side == 0) return base + middle * size;
    if (side < 0)
      high = middle;
    else
      low = middle + 1;
  }
  return NULL;
}
