/* The heap of runs within one process. Its state is static, so restoring the data empties it. */
#include <string.h>
#include <sys/mman.h>

#include "fuzzer.h"

/* Like glibc's, it hands out the small block that was freed last. */
enum { GRAIN = 16, CLASSES = 32, LARGE = 1 << 18, IN_USE = 0x75736564, FREE = 0x66726565 };

struct header {
  _Alignas(GRAIN) uint32_t state;
  uint32_t next; /* the offset of the next free block of this class, or 0 */
  size_t size;
};

static char *arena;
static size_t capacity, used;
static uint32_t first_free[CLASSES];

void pincers_map_arena(void) {
  capacity = pincers_settings.memory < 1u << 30 ? (size_t)pincers_settings.memory : 1u << 30;
  arena = pincers_map(capacity);
}

struct span pincers_heap(void) { return (struct span){arena, used}; }

void pincers_clear_arena(void) {
  if (used > LARGE)
    madvise(arena, used < capacity ? used : capacity, MADV_DONTNEED);
  else if (used)
    memset(arena, 0, used);
}

static void *allocate(size_t size) {
  if (size > capacity) return NULL;
  size_t grains = (size + GRAIN - 1) / GRAIN;
  struct header *header;
  if (grains < CLASSES && first_free[grains]) {
    header = (struct header *)(arena + first_free[grains]) - 1;
    first_free[grains] = header->next;
  } else {
    if (sizeof *header + grains * GRAIN > capacity - used) return NULL;
    header = (struct header *)(arena + used);
    used += sizeof *header + grains * GRAIN;
  }
  *header = (struct header){IN_USE, 0, grains * GRAIN};
  return header + 1;
}

static void *allocate_zeroed(size_t count, size_t size) {
  size_t total;
  void *block = __builtin_mul_overflow(count, size, &total) ? NULL : allocate(total);
  return block && total <= LARGE ? memset(block, 0, total) : block;
}

static struct header *header_of(void *block) {
  struct header *header = (struct header *)block - 1;
  if (header->state != IN_USE) pincers_end(END_ABORTED);
  return header;
}

static void release(void *block) {
  if (!block) return;
  struct header *header = header_of(block);
  size_t grains = header->size / GRAIN;
  header->state = FREE;
  if (grains < CLASSES) {
    header->next = first_free[grains];
    first_free[grains] = (uint32_t)((char *)block - arena);
  }
}

static void *resize(void *block, size_t size) {
  if (!block) return allocate(size);
  size_t old_size = header_of(block)->size;
  if (size && size <= old_size) return block;
  void *moved = size ? allocate(size) : NULL;
  if (moved) memcpy(moved, block, old_size);
  if (moved || !size) release(block);
  return moved;
}

void pincers_use_arena(void) {
  pincers_allocator = (struct pincers_allocator){allocate, allocate_zeroed, resize, release};
}
