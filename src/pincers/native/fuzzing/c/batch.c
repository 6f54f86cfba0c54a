/* One batch: finds the parts of the shared region, and shares the time among the strategies. */
#include <string.h>
#include <unistd.h>

#include "fuzzer.h"

enum mode { RUN_ONCE, FUZZ, IMPORT };
enum { PART_ALIGNMENT = 4096, HALF_LIFE = 200000, REWARD = 6 };

static const struct {
  bool (*take_turn)(void);
  double weight;
  uint32_t microseconds;
} strategies[STRATEGIES] = {
    {pincers_mutate, 3, 1000},  {pincers_follow_hints, 2, 20000}, {pincers_descend, 1.5, 20000},
    {pincers_prolong, 1, 1000}, {pincers_explore, 2.5, 2000},
};

struct region_parts parts;

void pincers_on_start(void) {
  pincers_trail = (struct first_use *)&feedback->edges[pincers_edge_count];
  pincers_map_arena();
}

static void *next_part(char **free, size_t size) {
  uintptr_t start = ((uintptr_t)*free + PART_ALIGNMENT - 1) & -(uintptr_t)PART_ALIGNMENT;
  *free = (char *)start + size;
  return (void *)start;
}

static void find_parts(void) {
  char *free = (char *)&pincers_trail[pincers_edge_count];
  parts.control = next_part(&free, sizeof(struct control));
  parts.wanted = next_part(&free, pincers_edge_count);
  parts.known = next_part(&free, parts.control->blocks);
  parts.outbox = next_part(&free, OUTBOX_SIZE);
  parts.fuzzer = next_part(&free, sizeof(struct fuzzer));
  parts.targets = next_part(&free, pincers_edge_count * sizeof(struct target));
  parts.frontier = next_part(&free, pincers_edge_count * sizeof(uint32_t));
  parts.corpus = next_part(&free, CORPUS_SIZE);
  parts.explorer = next_part(&free, pincers_explorer_size);
  if (free > (char *)pincers_region + pincers_region_size) pincers_end(END_LIMIT);
}

/* Wall time is cheap to read, and a pause only ends the turn and the batch early. */
bool pincers_turn_is_over(void) {
  return pincers_microseconds(CLOCK_MONOTONIC) >= fuzz->turn_end ||
         parts.control->outbox_used > OUTBOX_SIZE / 8;
}

static uint64_t microseconds_used(void) {
  return pincers_microseconds(CLOCK_THREAD_CPUTIME_ID) + fuzz->children_microseconds;
}

static double yield(const struct share *share) { return share->found / (share->spent + 1000); }

/* A strategy gets up to REWARD times more for having lately found the most in its time. */
static double weight(uint32_t strategy) {
  double best = 1e-6;
  for (uint32_t other = 0; other < STRATEGIES; other++)
    if (yield(&fuzz->shares[other]) > best) best = yield(&fuzz->shares[other]);
  return strategies[strategy].weight * (1 + REWARD * yield(&fuzz->shares[strategy]) / best);
}

static void take_turn(uint64_t now) {
  uint32_t next = 0;
  for (uint32_t other = 1; other < STRATEGIES; other++)
    if (fuzz->shares[other].due < fuzz->shares[next].due) next = other;
  struct share *share = &fuzz->shares[next];
  uint64_t start = microseconds_used();
  uint32_t discoveries = fuzz->discoveries;
  fuzz->turn_end = now + strategies[next].microseconds;
  if (!strategies[next].take_turn()) {
    share->due = fuzz->shares[0].due + 1; /* the first strategy always has work */
    return;
  }
  double spent = (double)(microseconds_used() - start) + 1;
  for (uint32_t each = 0; each < STRATEGIES; each++) {
    fuzz->shares[each].spent *= HALF_LIFE / (HALF_LIFE + spent);
    fuzz->shares[each].found *= HALF_LIFE / (HALF_LIFE + spent);
  }
  share->spent += spent;
  share->found += fuzz->discoveries - discoveries;
  share->due += spent / weight(next);
}

static void run_batch(void) {
  uint64_t now = pincers_microseconds(CLOCK_MONOTONIC), end = now + parts.control->microseconds;
  do take_turn(now);
  while ((now = pincers_microseconds(CLOCK_MONOTONIC)) < end &&
         parts.control->outbox_used <= OUTBOX_SIZE / 8);
}

/* Another engine's test may run for long, but what it does that late is of no use to a parent. */
static void import_test(void) {
  pincers_execute(least(pincers_channel->given, MAX_SLOTS), 0, MOST_FUEL / 8);
  pincers_review(IMPORTED);
}

/* Returns only in a process that is to run the program once. */
void pincers_on_run(uint32_t mode) {
  static jmp_buf to_program;
  feedback->fuel = INT32_MAX;
  if (mode == RUN_ONCE) return;
  if (_setjmp(to_program)) return;
  find_parts();
  if (!fuzz->started) fuzz->random = pincers_mix(parts.control->seed);
  fuzz->started = pincers_fuzzing = true;
  fuzz->running = fuzz->exploring = false;
  feedback->logging = false;
  memcpy(pincers_channel->entered, parts.known, parts.control->blocks);
  pincers_forget_counts();
  pincers_prepare_execution(&to_program);
  if (mode == IMPORT)
    import_test();
  else
    run_batch();
  parts.control->finished = true;
  _exit(0);
}
