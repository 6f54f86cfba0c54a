/* Hashes the classes of the tracked values. */
#include "abstraction.h"

#include "region.h"

static u32 class_of(const struct tracked *tracked, u64 value) {
  const u64 *starts = shared->class_starts + tracked->first_class;
  u32 low = 0, high = tracked->classes;
  while (high - low > 1) {
    u32 middle = (low + high) / 2;
    if (starts[middle] <= value)
      low = middle;
    else
      high = middle;
  }
  return low;
}

u32 abstract_state(void) {
  u32 count = shared->request.tracked_count, hash = 0;
  for (u32 i = 0; i < count; i++) {
    const struct tracked *tracked = &shared->tracked[i];
    const u8 *bytes = pincers_traced_state[tracked->part].bytes + tracked->offset;
    u64 value = read_bytes(bytes, tracked->size);
    u32 kind = tracked->classes ? class_of(tracked, value) : (u32)(value ^ value >> 32);
    hash = (hash ^ hash >> 15 ^ kind) * 0x9e3779b1u + 1;
  }
  return count ? hash | 1 : 0;
}
