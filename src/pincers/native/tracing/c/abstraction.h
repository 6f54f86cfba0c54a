/* The abstract state of a run: the class of each value that the model checker tracks.

   A monitor's table ends where the model checker's graph does. This goes on from there. */

/* A small global, whose value is part of the state that tells one situation from another. */
struct state_part {
  const u8 *bytes;
  word size;
  const label *shadow; /* null if its labels are kept with its bytes */
};

extern const struct state_part pincers_traced_state[];
extern const u32 pincers_traced_state_count;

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

/* 0 only if nothing is tracked. */
static u32 abstract_state(void) {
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
