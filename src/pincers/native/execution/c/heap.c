/* The program's allocations, whose failure must not depend on our memory limit. */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

/* No machine grants this much, so a test that asks for it fails everywhere alike. */
#define IMPOSSIBLE_SIZE (sizeof(size_t) == 4 ? 1ull << 31 : 1ull << 48)
enum { STUB_OBJECT_SIZE = 4096 };

struct pincers_allocator pincers_allocator = {malloc, calloc, realloc, free};

static void *checked(void *block, size_t size) {
  if (!block && size && size < IMPOSSIBLE_SIZE) pincers_end(END_OUT_OF_MEMORY);
  return block;
}

void *pincers_malloc(size_t size) { return checked(pincers_allocator.allocate(size), size); }

void *pincers_calloc(size_t count, size_t size) {
  size_t total;
  if (__builtin_mul_overflow(count, size, &total)) total = SIZE_MAX;
  return checked(pincers_allocator.allocate_zeroed(count, size), total);
}

void *pincers_realloc(void *block, size_t size) {
  return checked(pincers_allocator.resize(block, size), size);
}

void pincers_free(void *block) { pincers_allocator.release(block); }

char *pincers_strdup(const char *text) {
  size_t size = strlen(text) + 1;
  return memcpy(pincers_malloc(size), text, size);
}

/* What an undefined function returns for a pointer. */
void *pincers_stub_object(int exists) {
  return exists ? pincers_calloc(1, STUB_OBJECT_SIZE) : NULL;
}
