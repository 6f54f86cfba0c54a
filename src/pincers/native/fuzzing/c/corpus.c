/* The inputs that are kept as parents, and the outbox of those that are reported. */
#include <string.h>

#include "fuzzer.h"

enum { FUEL_MARGIN = 4, RECENT = 16, TOURNAMENT = 3, WANTED_ADVANTAGE = 4 };

static uint32_t bytes_for(uint32_t length) { return length * 8 + (length + 7) / 8 * 8; }

static struct slots slots_at(uint8_t *start, uint32_t length) {
  return (struct slots){(uint64_t *)start, start + length * 8, length};
}

static void copy_from_channel(struct slots slots) {
  memcpy(slots.values, pincers_channel->values, slots.length * 8);
  memcpy(slots.kinds, pincers_channel->kinds, slots.length);
}

struct slots pincers_slots(const struct entry *entry) {
  return slots_at(parts.corpus + entry->offset, entry->length);
}

uint32_t pincers_load(const struct entry *entry) {
  struct slots slots = pincers_slots(entry);
  memcpy(pincers_channel->values, slots.values, slots.length * 8);
  memcpy(pincers_channel->kinds, slots.kinds, slots.length);
  return slots.length;
}

uint32_t pincers_fuel_for(const struct entry *entry) {
  uint32_t margin = entry->starved ? 1 : FUEL_MARGIN;
  return most(least(entry->cost, MOST_FUEL / margin) * margin, LEAST_FUEL);
}

void pincers_report(uint32_t length, bool finding) {
  uint32_t used = parts.control->outbox_used;
  if (used > OUTBOX_SIZE || 8 + bytes_for(length) > OUTBOX_SIZE - used) return;
  memcpy(parts.outbox + used, (uint32_t[]){length, finding}, 8);
  copy_from_channel(slots_at(parts.outbox + used + 8, length));
  parts.control->outbox_used = used + 8 + bytes_for(length);
}

static bool is_needed(const struct entry *entry) { return entry->lasting || entry->champion; }

/* Drops the entries that are no longer needed and, if `ruthless`, half of the others. */
static void compact(bool ruthless) {
  uint32_t moved_to[MAX_ENTRIES], kept = 0, used = 0;
  for (uint32_t index = 0; index < fuzz->entry_count; index++) {
    struct entry entry = fuzz->entries[index];
    moved_to[index] = 0;
    if (!is_needed(&entry) || (ruthless && one_in(2))) continue;
    memmove(parts.corpus + used, parts.corpus + entry.offset, bytes_for(entry.length));
    entry.offset = used;
    used += bytes_for(entry.length);
    fuzz->entries[kept] = entry;
    moved_to[index] = ++kept;
  }
  fuzz->entry_count = kept;
  fuzz->corpus_used = used;
  fuzz->study_cursor = 0;
  fuzz->compactions++;
  for (uint32_t edge = 0; edge < pincers_edge_count; edge++) {
    struct target *target = &parts.targets[edge];
    if (!target->champion || (target->champion = moved_to[target->champion - 1])) continue;
    if (feedback->edges[edge].nearest) feedback->edges[edge].nearest = UINT64_MAX;
  }
}

static bool has_room(uint32_t entries, uint32_t bytes) {
  return fuzz->entry_count + entries <= MAX_ENTRIES && fuzz->corpus_used + bytes <= CORPUS_SIZE;
}

/* This may move or drop any other entry, so no pointer to one outlives a review. */
struct entry *pincers_keep(uint32_t length) {
  if (!has_room(1, bytes_for(length))) {
    compact(false);
    while (!has_room(MAX_ENTRIES / 8, bytes_for(length) + CORPUS_SIZE / 8)) compact(true);
  }
  struct entry *entry = &fuzz->entries[fuzz->entry_count];
  *entry = (struct entry){.offset = fuzz->corpus_used, .length = length, .cost = fuzz->cost};
  copy_from_channel(pincers_slots(entry));
  fuzz->corpus_used += bytes_for(length);
  fuzz->entry_count++;
  return entry;
}

void pincers_dethrone(uint32_t edge) {
  struct target *target = &parts.targets[edge];
  if (target->champion) fuzz->entries[target->champion - 1].champion--;
  target->champion = 0;
}

void pincers_crown(uint32_t edge, struct entry *entry) {
  struct target *target = &parts.targets[edge];
  pincers_dethrone(edge);
  if (!target->listed) parts.frontier[fuzz->frontier_count++] = edge;
  target->listed = true;
  target->champion = (uint32_t)(entry - fuzz->entries) + 1;
  entry->champion++;
}

static bool random_target(uint32_t *edge) {
  while (fuzz->frontier_count) {
    uint32_t *listed = &parts.frontier[below(fuzz->frontier_count)];
    *edge = *listed;
    if (parts.targets[*edge].champion && feedback->edges[*edge].nearest) return true;
    pincers_dethrone(*edge);
    parts.targets[*edge].listed = false;
    *listed = parts.frontier[--fuzz->frontier_count];
  }
  return false;
}

static uint64_t staleness(uint32_t edge) {
  return (parts.targets[edge].attempts + 1ull) * (parts.wanted[edge] ? 1 : WANTED_ADVANTAGE);
}

bool pincers_pick_target(uint32_t *edge) {
  if (!random_target(edge)) return false;
  uint32_t rival;
  for (int round = 1; round < TOURNAMENT && random_target(&rival); round++)
    if (staleness(rival) < staleness(*edge)) *edge = rival;
  return true;
}

static struct entry *random_entry(void) {
  uint32_t count = fuzz->entry_count, edge;
  if (one_in(3) && pincers_pick_target(&edge))
    return &fuzz->entries[parts.targets[edge].champion - 1];
  struct entry *entry = &fuzz->entries[count - 1 - below(one_in(3) ? least(count, RECENT) : count)];
  for (int tries = 0; tries < 16 && !is_needed(entry); tries++)
    entry = &fuzz->entries[below(count)];
  return entry;
}

struct entry *pincers_pick_entry(void) {
  if (!fuzz->entry_count) return NULL;
  struct entry *entry = random_entry(), *rival = random_entry();
  if (rival->picks < entry->picks) entry = rival;
  entry->picks++;
  return entry;
}
