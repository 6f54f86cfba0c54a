/* Random changes to a parent, and longer runs of those that were cut short. */
#include <string.h>

#include "fuzzer.h"

static uint64_t *const values = pincers_channel->values;
static uint8_t *const kinds = pincers_channel->kinds;

enum { TAIL = 8, FIRST_EXTENSION = 256, FLOODS = 2, FLOOD_LENGTH = 1 << 19 };

/* The last values decided how the run ended, and the first often set sizes. */
static uint32_t pick_slot(uint32_t length) {
  switch (below(length > 64 ? 4 : 8)) {
  case 0: return length - 1 - below(least(length, TAIL));
  case 1: return below(least(length, TAIL));
  default: return below(length);
  }
}

static uint32_t pick_span(uint32_t room) {
  return 1 + below(least(room, one_in(8) ? room : 1u << below(5)));
}

static void move(uint32_t to, uint32_t from, uint32_t count) {
  memmove(&values[to], &values[from], count * sizeof *values);
  memmove(&kinds[to], &kinds[from], count);
}

static void change_value(uint32_t length) {
  uint32_t slot = pick_slot(length), kind = kinds[slot], other = below(length);
  switch (below(8)) {
  case 0:
  case 1: values[slot] = pincers_fresh_value(kind); break;
  case 2:
  case 3: values[slot] = pincers_site_value(pincers_site_of(slot), kind); break;
  case 4: values[slot] = values[other] + (one_in(4) ? below(3) - 1ull : 0); break;
  default: values[slot] = pincers_nudged_value(values[slot], kind);
  }
}

static uint32_t repeat(uint32_t length, uint32_t start, uint32_t span) {
  uint32_t times = one_in(2) ? 1 : 1 + below(span > 16 ? 2 : 32);
  uint32_t added = least(span * times, MAX_SLOTS - length);
  move(start + span + added, start + span, length - start - span);
  for (uint32_t slot = start + span; slot < start + span + added; slot++) {
    values[slot] = values[slot - span];
    kinds[slot] = kinds[slot - span];
  }
  return length + added;
}

/* Mostly slot for slot, since the same slot of two tests tends to mean the same. */
static uint32_t splice(uint32_t length, uint32_t start) {
  struct slots donor = pincers_slots(&fuzz->entries[below(fuzz->entry_count)]);
  if (!donor.length) return length;
  uint32_t from = start < donor.length && !one_in(3) ? start : below(donor.length);
  uint32_t room = least(donor.length - from, MAX_SLOTS - start);
  room = least(room, 2 * length + FIRST_EXTENSION);
  uint32_t span = one_in(2) ? room : pick_span(room);
  memcpy(&values[start], &donor.values[from], span * sizeof *values);
  memcpy(&kinds[start], &donor.kinds[from], span);
  return most(length, start + span);
}

static uint32_t change_span(uint32_t length) {
  uint32_t start = pick_slot(length), span = pick_span(length - start);
  switch (below(8)) {
  case 0: move(start, start + span, length - start - span); return length - span;
  case 1: return repeat(length, start, span);
  case 2:
    length = repeat(length, start, 1);
    values[start] = pincers_site_value(pincers_site_of(start), kinds[start]);
    return length;
  case 3: move(start, below(length - span + 1), span); return length;
  case 4:
    for (uint32_t slot = start; slot < start + span; slot++) values[slot] = values[start];
    return length;
  case 5: return start; /* the rest is generated anew */
  default: return splice(length, start);
  }
}

static uint32_t mutate(uint32_t length) {
  uint32_t longest = 2 * length + FIRST_EXTENSION;
  bool prefers_text = pincers_words_size && one_in(2);
  for (uint32_t changes = 1u << below(1 + below(4)); changes && length; changes--) {
    if (prefers_text && !one_in(4) && length < longest)
      length = pincers_change_text(length);
    else if (one_in(4) && length < longest)
      length = change_span(length);
    else
      change_value(length);
  }
  return length;
}

/* What was read from other places, or cut off, is made up for by generated values. */
static uint32_t extension_for(const struct entry *parent, uint32_t length) {
  uint32_t lost = parent->length - least(length, parent->length);
  return lost + (parent->unfinished ? 4u << below(6) : FIRST_EXTENSION + parent->length / 2);
}

bool pincers_mutate(void) {
  struct entry *picked = pincers_pick_entry(), parent = picked ? *picked : (struct entry){0};
  uint32_t compactions = fuzz->compactions;
  do {
    uint32_t length = mutate(pincers_load(&parent));
    /* A small change to a long input will not make a run that starved any shorter. */
    if (parent.starved && one_in(2)) length = below(least(length, FIRST_EXTENSION));
    pincers_choose_temper();
    pincers_execute(length, extension_for(&parent, length), pincers_fuel_for(&parent));
    pincers_review(MUTATED);
  } while (compactions == fuzz->compactions && !pincers_turn_is_over());
  return true;
}

static uint32_t fuel_at(uint32_t level) { return MOST_FUEL >> 3 * (FUEL_LEVELS - 1 - level); }

/* Each level allows eight times the inputs and fuel of the last, and all get equal time. */
static uint32_t next_level(void) {
  uint32_t next = 0;
  for (uint32_t level = 1; level < FUEL_LEVELS; level++) {
    uint64_t *spent = fuzz->spent_at_level;
    if (spent[level] + fuel_at(level) / 16 < spent[next] + fuel_at(next) / 16) next = level;
  }
  return next;
}

/* One value throughout is the quickest way through code that first fills a large array. */
static void flood(uint64_t value) {
  for (uint32_t slot = 0; slot < FLOOD_LENGTH; slot++) values[slot] = value;
  pincers_execute(FLOOD_LENGTH, 0, MOST_FUEL / 32);
  pincers_review(FLOODED);
}

bool pincers_prolong(void) {
  struct entry *parent = pincers_pick_entry();
  for (int tries = 0; parent && !parent->unfinished && tries < 4; tries++)
    parent = &fuzz->entries[below(fuzz->entry_count)];
  if (!parent) return false;
  if (parent->unfinished && parent->length > FIRST_EXTENSION && fuzz->floods < FLOODS) {
    flood(fuzz->floods++);
    return true;
  }
  uint32_t level = next_level(), length = pincers_load(parent);
  uint32_t fuel = most(fuel_at(level), pincers_fuel_for(parent));
  if (!parent->unfinished || one_in(2)) length = mutate(length);
  pincers_choose_temper();
  /* Few distinct values pass more checks, and keep a search of an array or a set short. */
  if (level > 1 && (!fuzz->spent_at_level[level] || one_in(2))) fuzz->daring = 0;
  pincers_execute(length, 1024u << 3 * level, fuel);
  fuzz->spent_at_level[level] += fuzz->cost + 8 * pincers_channel->read + 1024;
  pincers_review(PROLONGED);
  return true;
}
