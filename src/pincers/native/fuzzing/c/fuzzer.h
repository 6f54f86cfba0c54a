/* The fuzzer. A batch is one child of the fork server, which runs the program many times.

   All that changes lives in the second shared region: it must outlast the batch, and the
   executable's own data is restored before every run. fuzzer.py mirrors `struct control`. */
#ifndef PINCERS_FUZZER_H
#define PINCERS_FUZZER_H

#include <setjmp.h>

#include "feedback.h"

enum {
  MAX_SLOTS = PINCERS_MAX_SLOTS - 2,
  MAX_ENTRIES = 1 << 15,
  CORPUS_SIZE = 64 << 20,
  OUTBOX_SIZE = 24 << 20,
  SITES = 1 << 11,
  POOL_SIZE = 32,
  LEAST_FUEL = 1 << 16,
  MOST_FUEL = 1 << 28, /* about a second */
  FUEL_LEVELS = 5,
  STRATEGIES = 5,
  MOST_RESTORED_DATA = 2 << 20, /* beyond this, a fork is cheaper than a copy */
};

struct control {
  uint64_t seed;
  uint32_t microseconds; /* that the batch should take */
  uint32_t restartable;  /* `main` may run many times in one process */
  uint32_t clean_only;   /* only runs that exit with status 0 count as coverage */
  uint32_t blocks;
  uint32_t outbox_used;
  uint32_t finished; /* the batch came to its end */
  uint64_t runs;
  uint32_t has_inputs;
  uint32_t guarded; /* the program keeps arguments in guarded slots, which no snapshot holds */
};

/* Values with their kinds. */
struct slots {
  uint64_t *values;
  uint8_t *kinds;
  uint32_t length;
};

struct entry {
  uint32_t offset, length;
  uint32_t cost;     /* in fuel */
  uint32_t picks;    /* as a parent */
  uint32_t champion; /* of how many edges */
  bool lasting;      /* it found coverage, and stays whether or not it is a champion */
  bool unfinished;   /* it ran out of inputs or fuel */
  bool starved;      /* it ran out of fuel */
  bool studied, explored;
};

/* What is known of an edge that no run has taken. */
struct target {
  uint32_t champion; /* one more than the index of the entry that came nearest; 0 if none */
  uint32_t attempts; /* of descent */
  bool listed;       /* in the frontier */
};

struct pool {
  uint32_t count;
  uint64_t values[POOL_SIZE];
};

/* A place at which the program reads inputs. */
struct site {
  uint32_t place;      /* plus one; 0 while unused */
  struct pool passing; /* values after which a run went on to read another */
  struct pool hinted;  /* values that one from here was compared with */
  uint64_t run, last;  /* the latest run to generate a value here, and that value */
};

struct share {
  double due;          /* the time that it has had, divided by its weight */
  double spent, found; /* lately */
};

struct fuzzer {
  bool started;
  uint64_t random;
  uint32_t discoveries; /* runs that entered a new block */
  uint32_t extras;      /* runs reported without a new block or finding */
  uint32_t floods;
  struct share shares[STRATEGIES];
  uint64_t spent_at_level[FUEL_LEVELS];

  /* The turn. */
  uint64_t turn_end, children_microseconds;
  /* The run. */
  jmp_buf home;
  bool running, exploring, clean;
  bool needs_own_process;
  uint32_t fuel, cost;
  uint32_t daring; /* of 1024 generated values, how many are not from a pool */
  bool on_trial;   /* the latest value joins its pool if the run reads another */
  uint32_t pattern_seed;

  uint32_t corpus_used, entry_count, frontier_count, study_cursor;
  uint32_t compactions; /* each makes copies of entries stale */
  struct entry entries[MAX_ENTRIES];
  uint8_t findings[1 << 16]; /* by a hash of kind and place */
  struct site sites[SITES];
  uint16_t slot_sites[1 << 12]; /* of the latest slots, as a ring */
};

/* Where the parts of the region are. The same in every batch. */
struct region_parts {
  struct control *control;
  uint8_t *wanted; /* for each edge: it leads towards an open goal */
  uint8_t *known;  /* for each block: some run has entered it */
  uint8_t *outbox;
  struct fuzzer *fuzzer;
  struct target *targets;
  uint32_t *frontier; /* the edges that have had a champion */
  uint8_t *corpus;
  struct explorer *explorer;
};
extern struct region_parts pincers_parts;
#define parts pincers_parts
#define fuzz (parts.fuzzer)

static inline uint64_t random_bits(void) {
  return pincers_mix(fuzz->random += 0x9e3779b97f4a7c15u);
}
static inline uint32_t below(uint32_t bound) {
  return (uint32_t)((uint64_t)(uint32_t)random_bits() * bound >> 32);
}
static inline bool one_in(uint32_t odds) { return !below(odds); }
static inline uint32_t least(uint32_t a, uint32_t b) { return a < b ? a : b; }
static inline uint32_t most(uint32_t a, uint32_t b) { return a > b ? a : b; }

/* batch.c */
bool pincers_turn_is_over(void);

/* execute.c */
/* A forked run jumps to `to_program`, and so leaves the batch for the constructors. */
void pincers_prepare_execution(jmp_buf *to_program);
bool pincers_runs_in_process(void);
/* Runs the channel's first `given` values and up to `extension` generated ones. */
void pincers_execute(uint32_t given, uint32_t extension, uint32_t fuel);

/* Starts a run afresh, or by `resume`, which must not return. */
void pincers_run_in_process(void (*resume)(void));
void pincers_begin_run(uint32_t given, uint32_t extension, uint32_t fuel);

/* memory.c: the program's data, heap and stack, for runs within one process. */
struct span {
  char *start;
  size_t size;
};
void pincers_capture_memory(void);
void pincers_reset_memory(void);
struct span pincers_data(void);

/* arena.c */
void pincers_map_arena(void);
void pincers_use_arena(void);
void pincers_clear_arena(void);
struct span pincers_heap(void);

/* corpus.c */
struct entry *pincers_keep(uint32_t length);
struct slots pincers_slots(const struct entry *entry);
uint32_t pincers_load(const struct entry *entry);
uint32_t pincers_fuel_for(const struct entry *entry);
void pincers_crown(uint32_t edge, struct entry *entry);
void pincers_dethrone(uint32_t edge);
bool pincers_pick_target(uint32_t *edge);
struct entry *pincers_pick_entry(void);
void pincers_report(uint32_t length, bool finding);

/* review.c */
enum origin { MUTATED, PROLONGED, FLOODED, EXPLORED, IMPORTED, ADVANCED };
/* Keeps and reports the latest run as it deserves. Returns its entry, if it was kept. */
struct entry *pincers_review(enum origin origin);
void pincers_forget_counts(void);

/* values.c */
uint32_t pincers_width(uint32_t kind);
int64_t pincers_signed_value(uint64_t bits, uint32_t kind);
uint64_t pincers_fresh_value(uint32_t kind);
uint64_t pincers_nudged_value(uint64_t value, uint32_t kind);

/* text.c */
extern uint32_t pincers_words_size;
uint32_t pincers_change_text(uint32_t length);

/* sites.c */
void pincers_choose_temper(void);
struct site *pincers_site_of(uint32_t slot);
void pincers_pool_add(struct pool *pool, uint64_t value);
uint64_t pincers_site_value(struct site *site, uint32_t kind);

/* The strategies. Each takes one turn, and returns false if it had nothing to do. */
bool pincers_mutate(void);
bool pincers_prolong(void);
bool pincers_follow_hints(void);
bool pincers_descend(void);
bool pincers_explore(void);

/* explore.c */
extern const size_t pincers_explorer_size;
void pincers_visit(uint32_t slot, uint32_t kind);

#endif
