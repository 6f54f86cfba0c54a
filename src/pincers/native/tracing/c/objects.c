/* The lists of locals and heap blocks. */
#include "objects.h"

#define MAX_LOCALS 65536
#define MAX_HEAP_BLOCKS 65536

/* Nothing is removed on return or on `free`: what reuses the memory is newer, and found first. */
static struct {
  struct object object;
  word frame;
} locals[MAX_LOCALS];
static u32 local_count;
static struct object heap_blocks[MAX_HEAP_BLOCKS];
static u32 heap_count;

void leave_frames_from(word frame) {
  while (local_count && locals[local_count - 1].frame <= frame) local_count--;
}

void add_local(word start, word size, word frame) {
  if (local_count < MAX_LOCALS)
    locals[local_count++] = (__typeof__(locals[0])){{start, size}, frame};
}

void add_heap_block(word start, word size) {
  heap_blocks[heap_count++ % MAX_HEAP_BLOCKS] = (struct object){start, size};
}

struct object object_at(word address) {
  if (address >= (word)__builtin_frame_address(0))
    for (u32 i = local_count; i--;)
      if (contains(locals[i].object, address)) return locals[i].object;
  for (u32 i = 0; i < pincers_traced_global_count; i++)
    if (contains(pincers_traced_globals[i], address)) return pincers_traced_globals[i];
  for (u32 age = 1; age <= heap_count && age <= MAX_HEAP_BLOCKS; age++)
    if (contains(heap_blocks[(heap_count - age) % MAX_HEAP_BLOCKS], address))
      return heap_blocks[(heap_count - age) % MAX_HEAP_BLOCKS];
  return (struct object){0, 0};
}
