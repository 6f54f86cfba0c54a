/* Searches the states of a program that reads inputs in a loop, one step at a time.

   A step is what a run does between two reads. After a step along a new path the run is frozen
   into the archive; after one that only leads to new data, into the queue. Each snapshot then goes
   on with every value that its site has let pass. So a deep state costs one step, not its depth,
   and a value that ends the run costs nothing but that step. */
#include <string.h>
#include <unistd.h>

#include "snapshot.h"

enum {
  ARCHIVE_SIZE = 48 << 20,
  QUEUE_SIZE = 16 << 20,
  MAX_ARCHIVED = 1 << 16,
  SEEN_BITS = 1 << 25,
  LONGEST_WALK = 256,
  RECENT = 16,
  NEW_VALUES = 2,      /* tried at each snapshot, besides those that passed */
  FULL_POOL_TRIES = 6, /* a site that lets anything pass has no alphabet to go through */
};

struct explorer {
  pid_t server; /* snapshots hold its addresses */
  uint32_t archived, expanded, archive_used, seen_count;
  uint32_t queue_start, queue_end, queued;
  uint32_t seed_cursor, compactions;
  /* The walk. */
  struct snapshot *origin;
  uint32_t steps_left; /* how many more steps it may take without finding anything */
  uint32_t closer_count;

  uint32_t offsets[MAX_ARCHIVED];
  uint8_t seen[SEEN_BITS / 8]; /* hashes of steps and states */
  _Alignas(16) char current[LARGEST_SNAPSHOT];
  _Alignas(16) char archive[ARCHIVE_SIZE];
  _Alignas(16) char queue[QUEUE_SIZE + LARGEST_SNAPSHOT]; /* a ring; the last may stick out */
};

const size_t pincers_explorer_size = sizeof(struct explorer);
#define state (parts.explorer)

static bool is_new(uint64_t hash) {
  uint32_t bit = pincers_mix(hash) % SEEN_BITS;
  if (state->seen[bit / 8] >> bit % 8 & 1) return false;
  state->seen[bit / 8] |= 1u << bit % 8;
  state->seen_count++;
  return true;
}

/* Sums up the edges since the last read, and starts their counts afresh. */
static uint64_t finish_step(void) {
  uint64_t path = pincers_channel->place;
  for (uint32_t i = 0; i < least(feedback->trail_length, pincers_edge_count); i++) {
    uint32_t number = pincers_trail[i].edge;
    if (number >= pincers_edge_count) continue;
    struct edge *edge = &feedback->edges[number];
    path = (path << 5 | path >> 59) * 0x9e3779b1u + number * 4 + least(edge->count, 3);
    edge->count = 0;
    if (edge->buckets) continue;
    edge->buckets = 1;
    edge->nearest = 0;
  }
  feedback->trail_length = 0;
  return path;
}

static bool archive_is_full(void) {
  return state->archived == MAX_ARCHIVED || state->archive_used + LARGEST_SNAPSHOT > ARCHIVE_SIZE;
}

static bool queue_is_full(void) {
  uint32_t start = state->queue_start, end = state->queue_end;
  return state->queued && end <= start && end + LARGEST_SNAPSHOT > start;
}

static struct snapshot *room_in_archive(uint32_t size) {
  uint32_t offset = state->offsets[state->archived++] = state->archive_used;
  state->archive_used += size;
  return (struct snapshot *)(state->archive + offset);
}

static uint32_t after(uint32_t offset, uint32_t size) {
  return offset + size < QUEUE_SIZE ? offset + size : 0;
}

static struct snapshot *room_in_queue(uint32_t size) {
  struct snapshot *snapshot = (struct snapshot *)(state->queue + state->queue_end);
  state->queue_end = after(state->queue_end, size);
  state->queued++;
  return snapshot;
}

static struct snapshot *room_if_new(uint32_t size) {
  uint64_t path = finish_step();
  bool closer = feedback->closer_count > state->closer_count;
  state->closer_count = feedback->closer_count;
  if (size > LARGEST_SNAPSHOT) return NULL;
  bool new_path = !archive_is_full() && (is_new(path) || closer);
  if (!new_path && queue_is_full()) return NULL;
  bool new_data = is_new(pincers_state_hash() + pincers_channel->place);
  return new_path ? room_in_archive(size) : new_data ? room_in_queue(size) : NULL;
}

static uint32_t cost_so_far(void) {
  uint32_t before = state->origin ? state->origin->cost : 0;
  return least(before + (fuzz->fuel - (uint32_t)feedback->fuel), MOST_FUEL);
}

/* An address below the caller's whole frame. */
__attribute__((noinline)) static const char *frame_below(void) {
  return __builtin_frame_address(0);
}

/* Returns a second time, and more, when the snapshot is thawed. */
void pincers_visit(uint32_t slot, uint32_t kind) {
  const char *frame = frame_below();
  struct snapshot *snapshot = room_if_new((uint32_t)pincers_snapshot_size(slot, frame));
  if (!snapshot) {
    if (slot < pincers_channel->given || state->steps_left--) return;
    pincers_channel->read = slot;
    pincers_end(END_OUT_OF_INPUTS);
  }
  snapshot->kind = kind;
  snapshot->cost = cost_so_far();
  if (!_setjmp(snapshot->registers)) pincers_freeze(snapshot, slot, frame);
}

static void thaw_origin(void) { pincers_thaw(state->origin); }

static void walk(struct snapshot *origin, uint32_t given, uint32_t fuel) {
  state->origin = origin;
  state->closer_count = 0;
  state->steps_left = one_in(8) ? 1u << below(6) : 0;
  pincers_choose_temper();
  fuzz->daring /= 4;
  pincers_begin_run(given, LONGEST_WALK, fuel);
  fuzz->exploring = true;
  pincers_run_in_process(origin ? thaw_origin : NULL);
  fuzz->exploring = false;
  fuzz->cost = cost_so_far();
  pincers_review(EXPLORED);
}

static void walk_with(struct snapshot *snapshot, uint64_t value) {
  pincers_channel->values[snapshot->slot] = pincers_normalise(value, snapshot->kind);
  walk(snapshot, snapshot->slot + 1, 16 * LEAST_FUEL);
}

static void expand(struct snapshot *snapshot) {
  if (snapshot->size > LARGEST_SNAPSHOT || snapshot->slot > LARGEST_SNAPSHOT) return;
  struct site *site = &fuzz->sites[snapshot->site % SITES];
  uint32_t count = least(site->passing.count, POOL_SIZE), first = below(count);
  for (uint32_t i = 0; i < (count < POOL_SIZE ? count : FULL_POOL_TRIES); i++)
    walk_with(snapshot, site->passing.values[(first + i) % count]);
  for (int i = 0; i < NEW_VALUES; i++)
    walk_with(snapshot, pincers_site_value(site, snapshot->kind));
}

static void expand_archived(uint32_t index) {
  expand((struct snapshot *)(state->archive + state->offsets[index]));
}

/* From a copy, since its walks may need the room. */
static void expand_queued(void) {
  struct snapshot *first = (struct snapshot *)(state->queue + state->queue_start);
  uint32_t size = least(first->size, LARGEST_SNAPSHOT);
  memcpy(state->current, first, size);
  state->queue_start = after(state->queue_start, size);
  state->queued--;
  expand((struct snapshot *)state->current);
}

/* Runs an entry that was found in some other way, to freeze the states along it. */
static bool sow(void) {
  if (state->compactions != fuzz->compactions) state->seed_cursor = 0;
  state->compactions = fuzz->compactions;
  for (; state->seed_cursor < fuzz->entry_count; state->seed_cursor++) {
    struct entry *entry = &fuzz->entries[state->seed_cursor];
    if (entry->explored || !entry->lasting || entry->length * 9 > LARGEST_SNAPSHOT) continue;
    entry->explored = true;
    walk(NULL, pincers_load(entry), pincers_fuel_for(entry));
    return true;
  }
  return false;
}

static void start_afresh(void) {
  memset(state, 0, offsetof(struct explorer, offsets));
  memset(state->seen, 0, sizeof state->seen);
  state->server = getppid();
  for (uint32_t i = 0; i < fuzz->entry_count; i++) fuzz->entries[i].explored = false;
}

static bool is_worn_out(void) {
  bool archive_done = archive_is_full() && state->expanded >= state->archived / 2;
  return archive_done || state->seen_count > SEEN_BITS / 8 || state->server != getppid();
}

bool pincers_explore(void) {
  if (!pincers_runs_in_process() || parts.control->guarded) return false;
  if (pincers_data().size > LARGEST_SNAPSHOT / 2) return false;
  if (is_worn_out()) start_afresh();
  do {
    uint32_t recent = least(state->archived, RECENT);
    bool waiting = state->expanded < state->archived;
    if ((!waiting || one_in(8)) && sow()) continue;
    if (waiting && !one_in(8))
      expand_archived(state->expanded++);
    else if (state->queued && !one_in(4))
      expand_queued();
    else if (state->archived)
      expand_archived(state->archived - 1 - below(one_in(2) ? recent : state->archived));
    else
      return false;
  } while (!pincers_turn_is_over());
  return true;
}
