/* Generates the values that a run reads past its given ones, from what each site has let pass. */
#include "fuzzer.h"

enum { PROBES = 8 };
enum pattern { CONSTANT, RISING, FALLING }; /* three of sixteen */

/* A long run needs nearly every value to pass, while a short one can afford to try new ones. */
void pincers_choose_temper(void) {
  static const uint16_t daring[] = {1024, 1024, 512, 128, 32, 4, 0, 0};
  fuzz->daring = daring[below(COUNT(daring))];
  fuzz->pattern_seed = (uint32_t)random_bits();
}

static uint32_t find_site(uint32_t place) {
  uint32_t index = place * 0x9e3779b1u >> 16;
  for (int probe = 0; probe < PROBES; probe++, index++) {
    struct site *site = &fuzz->sites[index % SITES];
    if (!site->place) site->place = place + 1;
    if (site->place == place + 1) break;
  }
  return index % SITES;
}

/* As of the latest run, and right only for its last few thousand slots. */
struct site *pincers_site_of(uint32_t slot) {
  return &fuzz->sites[fuzz->slot_sites[slot % COUNT(fuzz->slot_sites)] % SITES];
}

void pincers_pool_add(struct pool *pool, uint64_t value) {
  uint32_t count = least(pool->count, POOL_SIZE);
  for (uint32_t i = 0; i < count; i++)
    if (pool->values[i] == value) return;
  pool->values[count < POOL_SIZE ? pool->count++ : below(POOL_SIZE)] = value;
}

static uint64_t draw(const struct pool *pool) {
  return pool->values[below(least(pool->count, POOL_SIZE))];
}

static uint64_t new_value(struct site *site, uint32_t kind) {
  if (site->hinted.count && one_in(3)) return draw(&site->hinted);
  if (site->passing.count && one_in(6)) return pincers_nudged_value(draw(&site->passing), kind);
  return pincers_fresh_value(kind);
}

uint64_t pincers_site_value(struct site *site, uint32_t kind) {
  return site->passing.count && one_in(3) ? draw(&site->passing) : new_value(site, kind);
}

/* Now and then a site repeats or counts for a whole run, as for an equal or a sorted array. */
static uint64_t generate(struct site *site, uint32_t kind) {
  uint32_t pattern = (site->place ^ fuzz->pattern_seed) * 0x9e3779b1u >> 28;
  if (site->run == parts.control->runs && pattern <= FALLING) {
    int step = (pattern == RISING) - (pattern == FALLING);
    if (!pincers_is_real(kind)) return site->last + (uint64_t)step;
    return pincers_real_bits(pincers_real_value(site->last, kind) + step, kind);
  }
  site->run = parts.control->runs;
  fuzz->on_trial = !site->passing.count || below(1024) < fuzz->daring;
  return fuzz->on_trial ? new_value(site, kind) : draw(&site->passing);
}

void pincers_on_input(uint32_t slot, uint32_t kind) {
  if (!pincers_fuzzing) return;
  struct channel *channel = pincers_channel;
  if (fuzz->on_trial && slot)
    pincers_pool_add(&pincers_site_of(slot - 1)->passing, channel->values[slot - 1]);
  fuzz->slot_sites[slot % COUNT(fuzz->slot_sites)] = (uint16_t)find_site(channel->place);
  if (fuzz->exploring) pincers_visit(slot, kind);
  /* Given values are put on trial only while a new entry is studied. */
  fuzz->on_trial = feedback->logging || (fuzz->exploring && slot + 1 == channel->given);
  if (slot < channel->given) return;
  struct site *site = pincers_site_of(slot);
  channel->values[slot] = site->last = pincers_normalise(generate(site, kind), kind);
}
