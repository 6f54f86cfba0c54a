/* Decides after each run whether its inputs are worth keeping, and worth reporting. */
#include <string.h>

#include "fuzzer.h"

/* Runs that only reach new counts are also of use to the other engines, but there are many. */
enum { MAX_EXTRAS = 48, LONGEST_EXTRA = 256, KEPT_TAIL = 32 };

struct novelty {
  bool block, edge, count, closer, finding;
  uint32_t read; /* by the time of the last new edge */
};

static uint16_t bucket_of(uint32_t count) {
  static const uint8_t bits[] = {0, 1, 2, 4, 8, 8, 8, 8, 16, 16, 16, 16, 16, 16, 16, 16};
  return count < COUNT(bits) ? bits[count] : count < 32 ? 32 : count < 128 ? 64 : 128;
}

static uint32_t trail_length(void) { return least(feedback->trail_length, pincers_edge_count); }

void pincers_forget_counts(void) {
  for (uint32_t i = trail_length(); i--;)
    if (pincers_trail[i].edge < pincers_edge_count)
      feedback->edges[pincers_trail[i].edge].count = 0;
  feedback->trail_length = 0;
}

static void weigh_edges(struct novelty *novelty) {
  struct edge *edges = feedback->edges;
  for (uint32_t i = 0, length = trail_length(); i < length; i++) {
    struct first_use use = pincers_trail[i];
    if (use.edge >= pincers_edge_count) continue;
    struct edge *edge = &edges[use.edge];
    uint32_t count = edge->count;
    edge->count = 0;
    if (count > edge->highest) edge->highest = (uint16_t)least(count, UINT16_MAX);
    if (!(bucket_of(count) & ~edge->buckets)) continue;
    novelty->count = true;
    if (!edge->buckets) {
      novelty->edge = true;
      novelty->read = use.read;
      edge->nearest = 0;
      pincers_dethrone(use.edge);
    }
    edge->buckets |= bucket_of(count);
  }
  feedback->trail_length = 0;
}

/* The channel's marks are never cleared in a batch, so a difference is a block that is new. */
static bool entered_new_block(bool counts) {
  uint8_t *entered = pincers_channel->entered;
  if (!memcmp(entered, parts.known, parts.control->blocks)) return false;
  memcpy(counts ? parts.known : entered, counts ? entered : parts.known, parts.control->blocks);
  return counts;
}

static bool is_first(uint32_t kind, uint32_t place) {
  uint8_t *seen = &fuzz->findings[pincers_mix((uint64_t)place << 8 | kind) % COUNT(fuzz->findings)];
  return !*seen && (*seen = true);
}

static bool ran_out_of_fuel(void) { return feedback->fuel < 0; }

static bool shows_new_finding(void) {
  struct channel *channel = pincers_channel;
  bool cut_short = ran_out_of_fuel() && fuzz->fuel < MOST_FUEL;
  bool overrun = channel->overrun && is_first(END_COUNT, channel->overrun);
  return (channel->ending >= END_ABORTED && !cut_short &&
          is_first(channel->ending, channel->place)) ||
         overrun;
}

static bool is_still_missed(uint32_t edge) {
  return edge < pincers_edge_count && feedback->edges[edge].nearest;
}

static bool is_unfinished(void) {
  return ran_out_of_fuel() || pincers_channel->ending == END_OUT_OF_INPUTS;
}

static struct novelty weigh(enum origin origin) {
  bool counts = fuzz->clean || !parts.control->clean_only;
  struct novelty novelty = {.block = entered_new_block(counts), .finding = shows_new_finding()};
  if (counts)
    weigh_edges(&novelty);
  else
    pincers_forget_counts();
  /* A walk counts only its last step, and any loop reaches new counts if it is given longer. */
  if (origin == EXPLORED || origin == PROLONGED) novelty.count = novelty.edge;
  for (uint32_t i = least(feedback->closer_count, MAX_CLOSER); i-- && !novelty.closer;)
    novelty.closer = is_still_missed(feedback->closer[i]);
  return novelty;
}

/* A loop that takes inputs for ever need not be followed far past what was new. */
static uint32_t useful_length(const struct novelty *novelty, enum origin origin) {
  uint32_t read = pincers_channel->read;
  bool can_cut = origin == PROLONGED && novelty->edge && !novelty->finding &&
                 pincers_channel->ending == END_OUT_OF_INPUTS;
  return can_cut ? least(read, least(novelty->read, read) + KEPT_TAIL) : read;
}

static bool deserves_report(const struct novelty *novelty, uint32_t length) {
  if (novelty->block || novelty->finding) return true;
  if (!novelty->count || ran_out_of_fuel() || length > LONGEST_EXTRA) return false;
  return fuzz->extras < MAX_EXTRAS && ++fuzz->extras;
}

struct entry *pincers_review(enum origin origin) {
  if (origin == FLOODED && is_unfinished()) { /* an event loop, which shorter tests suit better */
    entered_new_block(false);
    pincers_forget_counts();
    return NULL;
  }
  struct novelty novelty = weigh(origin);
  uint32_t length = useful_length(&novelty, origin);
  bool lasting = novelty.block || novelty.count || origin == ADVANCED || !fuzz->entry_count;
  if (origin != IMPORTED && deserves_report(&novelty, length))
    pincers_report(length, novelty.finding && pincers_channel->ending < END_HANG);
  fuzz->discoveries += novelty.block;
  if (!lasting && !novelty.closer) return NULL;
  struct entry *entry = pincers_keep(length);
  entry->lasting = lasting;
  entry->starved = ran_out_of_fuel();
  entry->unfinished = is_unfinished();
  entry->explored = origin == EXPLORED;
  for (uint32_t i = least(feedback->closer_count, MAX_CLOSER); i--;)
    if (is_still_missed(feedback->closer[i])) pincers_crown(feedback->closer[i], entry);
  return entry;
}
