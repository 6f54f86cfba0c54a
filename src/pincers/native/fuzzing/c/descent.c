/* Pattern search on one input after another, to bring a comparison's distance down to nothing. */
#include "fuzzer.h"

enum { SLOTS_A_ROUND = 48, EXTENSION = 32, ROUNDS = 8, MAX_CHANGES = 64 };

struct change {
  uint32_t slot;
  uint64_t value;
};

struct descent {
  uint32_t edge, compactions;
  struct entry parent;
  uint64_t distance;
  uint32_t count;
  struct change changes[MAX_CHANGES]; /* that turn the parent into the best input so far */
};

static bool is_over(const struct descent *descent) {
  return !descent->distance || descent->compactions != fuzz->compactions || pincers_turn_is_over();
}

/* Numbers that are in the same order as the values, so that a step moves a float smoothly. */
static uint64_t to_line(uint64_t bits, uint32_t kind) {
  uint64_t sign = 1ull << (pincers_width(kind) - 1);
  return pincers_is_real(kind) && bits & sign ? -(bits & (sign - 1)) : bits;
}

static uint64_t from_line(uint64_t point, uint32_t kind) {
  uint64_t sign = 1ull << (pincers_width(kind) - 1);
  return pincers_is_real(kind) && point & sign ? -point | sign : point;
}

static void run(const struct descent *descent) {
  uint32_t length = pincers_load(&descent->parent);
  for (uint32_t i = 0; i < descent->count; i++)
    pincers_channel->values[descent->changes[i].slot] = descent->changes[i].value;
  pincers_execute(length, EXTENSION, pincers_fuel_for(&descent->parent));
}

/* 0 if the run takes the edge, and UINT64_MAX if it does not get to the comparison. */
static uint64_t measure(const struct descent *descent) {
  struct edge *edge = &feedback->edges[descent->edge];
  uint64_t record = edge->nearest;
  edge->nearest = UINT64_MAX;
  run(descent);
  uint64_t distance = edge->count ? 0 : edge->nearest;
  edge->nearest = 0; /* so that the review does not keep every step */
  pincers_review(MUTATED);
  if (!edge->buckets) edge->nearest = record;
  return distance;
}

static struct change *change_of(struct descent *descent, uint32_t slot) {
  for (uint32_t i = 0; i < descent->count; i++)
    if (descent->changes[i].slot == slot) return &descent->changes[i];
  if (descent->count == MAX_CHANGES) return NULL;
  descent->changes[descent->count] =
      (struct change){slot, pincers_slots(&descent->parent).values[slot]};
  return &descent->changes[descent->count++];
}

enum effect { WORSE, LOST, SAME, BETTER };

static enum effect try_step(struct descent *descent, struct change *change, uint32_t kind,
                            uint64_t step) {
  if (is_over(descent)) return LOST;
  uint64_t value = change->value, before = descent->distance;
  change->value = pincers_normalise(from_line(to_line(value, kind) + step, kind), kind);
  uint64_t distance = measure(descent);
  if (distance < before) {
    descent->distance = distance;
    return BETTER;
  }
  change->value = value;
  return distance == before ? SAME : distance == UINT64_MAX ? LOST : WORSE;
}

static bool matters(struct descent *descent, struct change *change, uint32_t kind) {
  uint32_t width = pincers_width(kind), large = pincers_is_real(kind) ? width * 3 / 4 : width / 3;
  const uint64_t steps[] = {1, -1ull, 1ull << large, -(1ull << large), 1ull << below(width)};
  for (size_t i = 0; i < (width > 1 ? COUNT(steps) : 1); i++) {
    enum effect effect = try_step(descent, change, kind, steps[i]);
    if (effect == BETTER || effect == WORSE) return true;
  }
  return false;
}

/* Sums and odd products are solved from the lowest bit up, since no higher bit reaches a lower.
   The trailing zeros of an equality's distance count the bits that already agree. */
static void match_low_bits(struct descent *descent, struct change *change, uint32_t kind) {
  uint64_t start = change->value, distance = descent->distance;
  for (uint32_t bit = 0; bit < pincers_width(kind) && distance && !is_over(descent); bit++) {
    change->value ^= 1ull << bit;
    uint64_t flipped = measure(descent);
    if (!flipped || __builtin_ctzll(flipped) > __builtin_ctzll(distance))
      distance = flipped;
    else
      change->value ^= 1ull << bit;
  }
  if (distance)
    change->value = start;
  else
    descent->distance = 0;
}

/* For code that moves bits about, where neighbouring values are not near each other. */
static void flip_bits(struct descent *descent, struct change *change, uint32_t kind) {
  for (uint32_t bit = pincers_width(kind); bit--;) {
    uint64_t mask = 1ull << bit;
    try_step(descent, change, kind, change->value & mask ? -mask : mask);
  }
}

/* From long steps to short ones, so that a plateau around the start is no obstacle. */
static void search_slot(struct descent *descent, uint32_t slot) {
  uint32_t kind = pincers_slots(&descent->parent).kinds[slot], count = descent->count;
  uint64_t before = descent->distance;
  struct change *change = change_of(descent, slot);
  if (change && matters(descent, change, kind)) {
    if (!pincers_is_real(kind)) {
      match_low_bits(descent, change, kind);
      flip_bits(descent, change, kind);
    }
    for (uint32_t shift = pincers_width(kind) - 1; shift-- && !is_over(descent);) {
      uint64_t step = 1ull << shift;
      if (try_step(descent, change, kind, step) != BETTER) step = -step;
      for (int more = 0; more < 4 && try_step(descent, change, kind, step) == BETTER; more++) {
      }
    }
  }
  if (descent->distance == before) descent->count = count;
}

static void search_round(struct descent *descent) {
  uint32_t length = descent->parent.length, start = below(length);
  for (uint32_t i = 0; i < least(length, SLOTS_A_ROUND) && !is_over(descent); i++) {
    uint32_t slot = i % 3 == 0 ? i / 3 : i % 3 == 1 ? length - 1 - i / 3 : below(length);
    search_slot(descent, length <= SLOTS_A_ROUND ? (start + i) % length : slot);
  }
}

bool pincers_descend(void) {
  struct descent descent = {.compactions = fuzz->compactions};
  if (!pincers_pick_target(&descent.edge)) return false;
  struct target *target = &parts.targets[descent.edge];
  descent.parent = fuzz->entries[target->champion - 1];
  fuzz->daring = 0;
  /* After a failure the champion is in a local minimum, so the search starts somewhere near it. */
  if (target->attempts++ && descent.parent.length) {
    uint32_t slot = below(descent.parent.length);
    uint32_t kind = pincers_slots(&descent.parent).kinds[slot];
    change_of(&descent, slot)->value = pincers_normalise(pincers_fresh_value(kind), kind);
  }
  descent.distance = measure(&descent);
  if (descent.distance == UINT64_MAX) return true;
  uint64_t before = UINT64_MAX;
  for (int round = 0; round < ROUNDS && descent.distance < before; round++) {
    before = descent.distance;
    search_round(&descent);
  }
  if (descent.compactions == fuzz->compactions &&
      descent.distance < feedback->edges[descent.edge].nearest) {
    run(&descent);
    pincers_review(MUTATED);
  }
  return true;
}
