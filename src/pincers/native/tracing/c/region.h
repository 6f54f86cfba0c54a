/* The memory that the tracer shares with Pincers. layout.py describes the same layout. */
#ifndef PINCERS_TRACING_REGION_H
#define PINCERS_TRACING_REGION_H

#include "basics.h"
#include "numbers.h"

/* An expression over the inputs. */
struct node {
  u8 op;
  u8 known; /* 1 + the truth value that the path gives this condition */
  u16 width;
  u16 depth;
  u16 source; /* an untraced function that the value depends on */
  label args[3];
  label group; /* an input below the node; for an input, its parent among the merged groups */
  u32 joined;  /* for an input, the record at which it got that parent */
  u32 site;    /* for an input, where it was read */
  u64 value;   /* for an input, its slot */
  u64 hash;    /* the same for equal expressions in all runs */
  u64 shape;   /* like `hash`, but blind to which input is which */
};

/* A decision on the path, which Pincers may try to flip. */
struct record {
  label condition;
  label group; /* the root of the inputs that the path ties to the condition */
  u32 moment;  /* counts the decisions of the run, also those without a record */
  u32 site;    /* a hash of the place and the side taken */
  i32 block;   /* the side taken; for what is no branch, the latest step */
  i32 other;   /* the side not taken */
  i32 caller;
  u8 kind;
  u8 holds;
  u8 alone;                 /* the group has a single input */
  u8 binding;               /* later flips must keep this condition as it is */
  i32 states[MAX_MONITORS]; /* had the run taken the other side */
  u32 contexts[CONTEXTS];   /* hashes of the situation: see `append_record` */
  u32 abstract_state;       /* see abstraction.h */
  u32 unused;
  u32 read;   /* the slots read so far */
  u32 failed; /* an assumption or a hazard did not go well */
  u64 query;  /* a hash of what must be solved to flip it; if `alone`, whichever the input is */
};

struct monitor {
  u32 offsets, blocks, targets; /* where its arrays start in `tables` */
};

/* Bytes of a state part. Without classes, each value is one. */
struct tracked {
  u32 part, offset, size, first_class, classes, unused;
};

/* What Pincers sets before a run. */
struct request {
  u32 step_limit;
  u32 hot_limit;
  u32 merge_scans;
  u32 reuse_seed; /* 0: inputs past the given ones are not taken from `favourites` */
  u32 tracked_count;
  u32 monitor_count;
  struct monitor monitors[MAX_MONITORS];
};

/* What a run leaves, however it ends. */
struct outcome {
  u32 nodes;
  u32 records;
  u32 limits;
  i32 last_block;
  i32 forbidden_block;
};

struct region {
  struct request request;
  struct outcome outcome;
  u64 favourites[INPUT_SITES][1 + FAVOURITES]; /* a count, then the values */
  struct tracked tracked[MAX_TRACKED];
  u64 class_starts[MAX_CLASSES];
  struct node nodes[MAX_NODES];
  struct record records[MAX_RECORDS];
  i32 tables[MAX_TABLE_WORDS];
  u8 wanted[]; /* for each block */
};

_Static_assert(sizeof(struct node) == 56 && sizeof(struct record) == 80 &&
                   offsetof(struct region, favourites) == 80,
               "the layout must be the same on every target");

INTERNAL struct region *shared;

#endif
