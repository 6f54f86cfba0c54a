#include "snapshot.h"

#include <string.h>

static char *stack_top(void) { return pincers_stack + pincers_stack_size; }

size_t pincers_snapshot_size(uint32_t slot, const char *frame) {
  size_t memory = pincers_data().size + pincers_heap().size + (size_t)(stack_top() - frame);
  return (sizeof(struct snapshot) + slot * 9 + memory + 15) / 16 * 16;
}

static char *put(char *to, const void *from, size_t size) {
  return (char *)memcpy(to, from, size) + size;
}

static const char *get(const char *from, void *to, size_t size) {
  memcpy(to, from, size);
  return from + size;
}

void pincers_freeze(struct snapshot *snapshot, uint32_t slot, const char *frame) {
  struct channel *channel = pincers_channel;
  struct span data = pincers_data(), heap = pincers_heap();
  snapshot->size = (uint32_t)pincers_snapshot_size(slot, frame);
  snapshot->slot = slot;
  snapshot->site = (uint32_t)(pincers_site_of(slot) - fuzz->sites);
  snapshot->place = channel->place;
  snapshot->overrun = channel->overrun;
  snapshot->heap_size = (uint32_t)heap.size;
  snapshot->stack_size = (uint32_t)(stack_top() - frame);
  char *next = put(snapshot->bytes, channel->values, slot * 8);
  next = put(next, channel->kinds, slot);
  next = put(next, data.start, data.size);
  next = put(next, heap.start, heap.size);
  put(next, frame, snapshot->stack_size);
}

_Noreturn void pincers_thaw(struct snapshot *snapshot) {
  struct channel *channel = pincers_channel;
  struct span data = pincers_data();
  uint32_t slot = snapshot->slot;
  const char *next = get(snapshot->bytes, channel->values, slot * 8);
  next = get(next, channel->kinds, slot);
  next = get(next, data.start, data.size);
  next = get(next, pincers_heap().start, snapshot->heap_size);
  get(next, stack_top() - snapshot->stack_size, snapshot->stack_size);
  channel->kinds[slot] = (uint8_t)snapshot->kind;
  channel->read = slot + 1;
  channel->place = snapshot->place;
  channel->overrun = snapshot->overrun;
  fuzz->slot_sites[slot % COUNT(fuzz->slot_sites)] = (uint16_t)snapshot->site;
  _longjmp(snapshot->registers, 1);
}

static uint64_t hash_span(uint64_t hash, struct span span) {
  for (size_t at = 0; at + 4 <= span.size; at += 4) {
    uint32_t word;
    memcpy(&word, span.start + at, 4);
    hash = (hash << 7 | hash >> 57) * 0x9e3779b1u + word;
  }
  return hash;
}

uint64_t pincers_state_hash(void) {
  return hash_span(hash_span(0, pincers_data()), pincers_heap());
}
