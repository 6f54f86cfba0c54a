/* Studies each new entry: where an input met a comparison, tries the value that it was met with. */
#include <string.h>

#include "fuzzer.h"

enum { REACH = 2048, MATCHES = 6, LAST_SLOTS = 2, CLOSING = 24, EXTENSION = 64, TRIED = 1 << 12 };

struct study {
  struct entry parent;
  uint32_t compactions;
  uint32_t count;
  struct operands log[MAX_OPERANDS]; /* the latest first */
  uint16_t sites[COUNT(((struct fuzzer *)0)->slot_sites)];
  uint32_t tried[TRIED];
};

static bool is_over(const struct study *study) {
  return study->compactions != fuzz->compactions || pincers_turn_is_over();
}

static bool is_untried(struct study *study, uint64_t change) {
  uint64_t hash = pincers_mix(change);
  uint32_t *seen = &study->tried[hash % TRIED], mark = (uint32_t)(hash >> 32) | 1;
  return *seen != mark && (*seen = mark);
}

/* One more round of a loop than ever before is progress, though too small for the buckets. */
static void run(const struct study *study, uint32_t length, uint32_t edge) {
  pincers_choose_temper();
  pincers_execute(length, EXTENSION, pincers_fuel_for(&study->parent));
  struct edge *aim = &feedback->edges[edge];
  bool advanced = aim->count > aim->highest && aim->count < 256 && !study->parent.unfinished;
  pincers_review(advanced ? ADVANCED : MUTATED);
}

static void try_value(struct study *study, uint32_t edge, uint32_t slot, uint64_t value) {
  if (is_over(study)) return;
  struct slots slots = pincers_slots(&study->parent);
  value = pincers_normalise(value, slots.kinds[slot]);
  if (value == slots.values[slot] || !is_untried(study, pincers_mix(value) + slot)) return;
  pincers_load(&study->parent);
  pincers_channel->values[slot] = value;
  run(study, slots.length, edge);
  /* A zero byte may end a text that is read up to there, and which has to grow. */
  if (is_over(study) || slots.values[slot] || pincers_width(slots.kinds[slot]) != 8) return;
  if (slots.length == MAX_SLOTS) return;
  pincers_load(&study->parent);
  uint64_t *at = &pincers_channel->values[slot];
  memmove(at + 1, at, (slots.length - slot) * sizeof *at);
  *at = value;
  run(study, slots.length + 1, edge);
}

static bool holds(uint64_t value, uint32_t kind, uint64_t operand, bool real) {
  if (real && pincers_is_real(kind))
    return pincers_real_bits(pincers_real_value(value, kind), KIND_F64) == operand;
  if (real)
    return (double)pincers_signed_value(value, kind) == pincers_real_value(operand, KIND_F64);
  return value == operand || (uint64_t)pincers_signed_value(value, kind) == operand;
}

static uint64_t as_kind(uint64_t operand, uint32_t kind, bool real) {
  if (!real) return operand;
  double value = pincers_real_value(operand, KIND_F64);
  if (pincers_is_real(kind)) return pincers_real_bits(value, kind);
  return __builtin_fabs(value) < 0x1p63 ? (uint64_t)(int64_t)value : 0;
}

static void substitute(struct study *study, struct operands met, uint64_t own, uint64_t other) {
  struct slots slots = pincers_slots(&study->parent);
  uint32_t end = least(met.read, slots.length), matches = 0;
  for (uint32_t slot = end; slot-- && end - slot < REACH && matches < MATCHES && !is_over(study);) {
    uint32_t kind = slots.kinds[slot];
    if (!holds(slots.values[slot], kind, own, met.real)) continue;
    uint64_t value = as_kind(other, kind, met.real);
    struct site *site = &fuzz->sites[study->sites[slot % COUNT(study->sites)] % SITES];
    if (!matches++) pincers_pool_add(&site->hinted, pincers_normalise(value, kind));
    try_value(study, met.edge, slot, value);
    try_value(study, met.edge, slot, value + 1);
    try_value(study, met.edge, slot, value - 1);
  }
}

/* For an operand that is one of the latest inputs plus, minus or xor something. */
static void shift(struct study *study, struct operands met) {
  struct slots slots = pincers_slots(&study->parent);
  uint32_t end = least(met.read, slots.length);
  for (uint32_t slot = end - least(end, LAST_SLOTS); slot < end && !is_over(study); slot++) {
    uint64_t value = slots.values[slot], gap = met.right - met.left;
    try_value(study, met.edge, slot, value + gap);
    try_value(study, met.edge, slot, value - gap);
    try_value(study, met.edge, slot, value ^ met.left ^ met.right);
  }
}

static void follow(struct study *study, struct operands met, bool promising) {
  substitute(study, met, met.left, met.right);
  substitute(study, met, met.right, met.left);
  if (promising && !met.real) shift(study, met);
}

static void log_run(struct study *study) {
  feedback->logging = true;
  pincers_execute(pincers_load(&study->parent), 0, pincers_fuel_for(&study->parent));
  feedback->logging = false;
  uint32_t logged = feedback->operand_count;
  study->count = 0;
  for (uint32_t back = 1; back <= least(logged, MAX_OPERANDS); back++) {
    uint32_t number = (back <= MAX_OPERANDS / 2 ? logged : least(logged, MAX_OPERANDS)) - back;
    struct operands met = feedback->operands[operand_index(number)];
    if (met.edge < pincers_edge_count) study->log[study->count++] = met;
  }
  memcpy(study->sites, fuzz->slot_sites, sizeof study->sites);
  memset(study->tried, 0, sizeof study->tried);
  pincers_review(MUTATED);
}

/* The newest entry if it is unstudied, since it tends to lead furthest; or else the oldest. */
static struct entry *next_subject(void) {
  if (fuzz->entry_count && one_in(2) && !fuzz->entries[fuzz->entry_count - 1].studied)
    return &fuzz->entries[fuzz->entry_count - 1];
  for (; fuzz->study_cursor < fuzz->entry_count; fuzz->study_cursor++) {
    struct entry *entry = &fuzz->entries[fuzz->study_cursor];
    if (!entry->studied && (entry->lasting || entry->champion)) return entry;
  }
  return NULL;
}

bool pincers_follow_hints(void) {
  struct entry *subject = next_subject();
  if (!subject) return false;
  subject->studied = true;
  struct study study;
  study.parent = *subject;
  study.compactions = fuzz->compactions;
  log_run(&study);
  /* First the comparisons that ended the run and those never yet flipped, then the others. */
  for (int first = 1; first >= 0; first--) {
    for (uint32_t i = 0; i < study.count && !is_over(&study); i++) {
      bool promising = i < CLOSING || feedback->edges[study.log[i].edge].nearest;
      if (promising == first) follow(&study, study.log[i], promising);
    }
  }
  return true;
}
