/* Steps the monitors, groups the inputs that conditions tie together, and writes the records. */
#include "path.h"

#include "abstraction.h"
#include "nodes.h"
#include "pincers.h"
#include "shadow.h"

#define ANYWHERE (-1)
#define FORBIDDEN (-2)
#define HEAT_SLOTS 4096
#define MAX_STATE_BYTES (1 << 20)

i32 __pt_caller = NO_BLOCK;

static i32 states[MAX_MONITORS];
static u32 monitor_count;
static bool is_watching; /* false until the first input, unless there are monitors */
static u32 steps, step_limit;
static u32 moment, record_count;
static u32 recent_steps, steps_since_input, entered_set, state_hash;
static bool state_is_stale = true;
static u16 heat[HEAT_SLOTS];

/* For each group of inputs that conditions tie together, the sums of their hashes. */
static struct group {
  u64 hash, shape;
  u32 merged;
} groups[MAX_NODES];

void start_path(void) {
  shared->outcome =
      (struct outcome){.nodes = 1, .last_block = NO_BLOCK, .forbidden_block = NO_BLOCK};
  monitor_count = shared->request.monitor_count;
  is_watching = monitor_count;
}

void note_input(u32 site) {
  is_watching = true;
  step_limit = shared->request.step_limit;
  steps_since_input = site;
  state_is_stale = true;
}

static i32 next_state(u32 index, i32 state, i32 block) {
  if (state < 0) return state;
  const struct monitor *monitor = &shared->request.monitors[index];
  const i32 *blocks = shared->tables + monitor->blocks;
  i32 low = shared->tables[monitor->offsets + state];
  i32 high = shared->tables[monitor->offsets + state + 1];
  while (low < high) {
    i32 middle = (low + high) / 2;
    if (blocks[middle] == block) return shared->tables[monitor->targets + middle];
    if (blocks[middle] < block)
      low = middle + 1;
    else
      high = middle;
  }
  return FORBIDDEN;
}

static COLD void step_monitors(i32 block) {
  for (u32 i = 0; i < monitor_count; i++) {
    states[i] = next_state(i, states[i], block);
    if (states[i] == FORBIDDEN) {
      states[i] = ANYWHERE;
      if (shared->outcome.forbidden_block == NO_BLOCK) shared->outcome.forbidden_block = block;
    }
  }
}

static COLD void watch_step(i32 block) {
  u32 scattered = (u32)block * 0x9e3779b1u;
  recent_steps = recent_steps << 2 ^ scattered;
  steps_since_input = (steps_since_input << 5) - steps_since_input + scattered;
  if (block >= 0 && !pincers_channel->entered[block]) {
    pincers_channel->entered[block] = 1;
    entered_set += mix(0, block);
  }
  if (block >= 0 && monitor_count) step_monitors(block);
  if (step_limit && ++steps > step_limit) {
    shared->outcome.limits |= LIMIT_STEPS;
    pincers_end(END_LIMIT);
  }
}

void step(i32 block) {
  if (block >= 0) shared->outcome.last_block = block;
  if (is_watching)
    watch_step(block);
  else if (block >= 0)
    pincers_channel->entered[block] = 1;
}

static u32 hash_state(void) {
  static u32 hashed_bytes;
  u32 hash = 0;
  for (u32 i = 0; i < pincers_traced_state_count && hashed_bytes < MAX_STATE_BYTES; i++) {
    const struct state_part *part = &pincers_traced_state[i];
    hashed_bytes += part->size;
    if (part->shadow ? is_symbolic(*part->shadow) : has_labels((word)part->bytes, part->size))
      hash = hash * 0x01000193u + 1;
    else
      for (word at = 0; at < part->size; at++) hash = (hash ^ part->bytes[at]) * 0x01000193u;
  }
  return hash;
}

static label root_of(label input) {
  while (NODE(input)->group != input) input = NODE(input)->group;
  return input;
}

/* Parents never change, so that Pincers can tell the groups as they were at any record. */
static label merge_groups(label a, label b) {
  if (!a || !b || a == b) return a ? a : b;
  if (groups[a].merged < groups[b].merged) return merge_groups(b, a);
  groups[a].hash += groups[b].hash;
  groups[a].merged += groups[b].merged + 1;
  NODE(b)->group = a;
  NODE(b)->joined = record_count;
  return a;
}

/* Merge the groups of all inputs below a node. 0 if there are none. */
static label group_of(label l) {
  struct node *node = NODE(l);
  if (!node->group && node->op == OP_VARIABLE) node->group = l;
  if (node->group) return root_of(node->group);
  label group = 0;
  for (u32 i = 0; i < 3 && node->args[i]; i++) group = merge_groups(group, group_of(node->args[i]));
  return node->group = group;
}

/* Count a visit. Past the limit only visits 2^n are worth a record. */
static bool is_cool(u32 key, u32 limit) {
  u16 *visits = &heat[mix(key, 0) % HEAT_SLOTS];
  *visits += *visits < UINT16_MAX;
  return *visits <= limit || (*visits & (*visits - 1)) == 0;
}

static struct record *append_record(struct decision decision, label condition, bool holds) {
  if (record_count >= MAX_RECORDS) {
    shared->outcome.limits |= LIMIT_RECORDS;
    return NULL;
  }
  if (state_is_stale) state_hash = hash_state();
  state_is_stale = false;
  struct record *record = &shared->records[record_count];
  *record = (struct record){
      .condition = condition,
      .group = is_symbolic(condition) ? group_of(condition) : 0,
      .moment = moment,
      .site = decision.site,
      .block = decision.block,
      .other = decision.other,
      .caller = __pt_caller,
      .kind = decision.kind,
      .holds = holds,
      .failed = decision.failed,
      .read = pincers_channel->read,
      .contexts = {recent_steps, mix(state_hash, steps_since_input), entered_set},
      .abstract_state = abstract_state(),
  };
  for (u32 i = 0; i < monitor_count; i++)
    record->states[i] = decision.other < 0 ? states[i] : next_state(i, states[i], decision.other);
  return record;
}

static bool is_wanted(i32 block) { return block >= 0 && shared->wanted[block]; }

void blame(struct decision decision, u32 source) {
  if (!source || !is_wanted(decision.other) || !is_cool(~decision.other, 0)) return;
  decision.kind = RECORD_UNTRACED;
  decision.site = source;
  if (append_record(decision, 0, false)) shared->outcome.records = ++record_count;
}

/* Record that the condition has this truth value, and that the other one is worth a thought. */
static void decide(struct decision decision, label condition, bool holds) {
  if (!condition) return;
  if (NODE(condition)->op == OP_NOT) return decide(decision, NODE(condition)->args[0], !holds);
  struct node *node = NODE(condition);
  blame(decision, node->source);
  if (node->op == OP_CONST) return;
  if (node->known) {
    if (!is_wanted(decision.other) || !is_cool(decision.site + 1, 1)) return;
    decision.kind = RECORD_IMPLIED;
  } else if (!is_cool(decision.site, shared->request.hot_limit)) {
    shared->outcome.limits |= LIMIT_HOT;
    return;
  }
  struct record *record = append_record(decision, condition, holds);
  if (!record || !record->group) return;
  struct group *group = &groups[record->group];
  record->alone = !group->merged;
  record->binding = decision.kind != RECORD_IMPLIED && decision.kind != RECORD_SIZE;
  record->query = record->alone ? mix(group->shape, mix(node->shape, !holds))
                                : mix(group->hash, mix(node->hash, !holds));
  /* What is known of the input belongs to the state: it decides which sides can be taken. */
  if (record->alone && record->abstract_state) record->abstract_state += (u32)group->shape << 1;
  if (record->binding) {
    node->known = 1 + holds;
    group->hash += mix(node->hash, holds);
    group->shape += mix(node->shape, holds);
  }
  shared->outcome.records = ++record_count;
}

void note(u32 kind, u32 site, label condition, bool holds) {
  moment++;
  struct decision decision = {kind, mix(site, kind), shared->outcome.last_block, NO_BLOCK, !holds};
  decide(decision, condition, holds);
}

void pin(u32 site, label l, u64 value) {
  if (is_symbolic(l) && width_of(l) <= 64)
    note(RECORD_CHOICE, site, binary_with(OP_EQ, l, value), true);
}

COLD void branch_on(label condition, bool holds, i32 block, i32 other) {
  struct decision decision = {RECORD_BRANCH, mix(block, other), block, other, false};
  moment++;
  if (!is_symbolic(condition))
    blame(decision, condition - FIRST_OPAQUE);
  else if (width_of(condition) == 1)
    decide(decision, condition, holds);
  step(block);
}

void switch_on(label value, u64 concrete, const struct switch_case *cases, u32 count,
               i32 fallback) {
  i32 taken = fallback;
  for (u32 i = 0; i < count; i++) taken = cases[i].value == concrete ? cases[i].block : taken;
  label any = constant(0, 1), chosen = any;
  moment++;
  for (u32 i = 0; i < count; i++) {
    i32 block = cases[i].block;
    if (block == fallback) continue;
    chosen = binary(OP_OR, chosen, binary_with(OP_EQ, value, cases[i].value));
    if (i + 1 < count && cases[i + 1].block == block) continue;
    if (block != taken)
      decide((struct decision){RECORD_BRANCH, mix(taken, block), taken, block, false}, chosen,
             false);
    any = binary(OP_OR, any, chosen);
    chosen = constant(0, 1);
  }
  if (taken != fallback)
    decide((struct decision){RECORD_BRANCH, mix(taken, fallback), taken, fallback, false}, any,
           true);
}
