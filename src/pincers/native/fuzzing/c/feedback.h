/* What the fast build records about comparisons. instrument.py numbers the edges.

   An edge is one outcome of a comparison or a switch. A comparison has an even edge for false and
   the next one for true. */
#ifndef PINCERS_FEEDBACK_H
#define PINCERS_FEEDBACK_H

#include "internal.h"

enum { MAX_CLOSER = 256, MAX_OPERANDS = 4096 };

struct edge {
  uint32_t count;   /* in this run */
  uint16_t buckets; /* one bit for each order of magnitude of `count` that some run had */
  uint16_t highest; /* `count` that some run had */
  uint64_t nearest; /* the least distance from which any run missed it; 0 if that is of no use */
};

struct operands {
  uint64_t left, right; /* integers extended to 64 bits, or the bits of two doubles */
  uint32_t edge;        /* the one that was missed */
  uint32_t read : 31;   /* how many slots the run had read */
  uint32_t real : 1;
};

/* The start of the second shared region. The trail follows the edges. */
struct run_feedback {
  int32_t fuel; /* the comparisons that the run may still make */
  uint32_t logging;
  uint32_t trail_length, closer_count, operand_count;
  uint32_t unused[3];
  uint32_t closer[MAX_CLOSER];            /* the edges whose `nearest` this run lowered */
  struct operands operands[MAX_OPERANDS]; /* filled only while `logging` */
  struct edge edges[];
};

struct first_use {
  uint32_t edge;
  uint32_t read; /* how many slots the run had read */
};

extern const uint32_t pincers_edge_count;
extern struct first_use *pincers_trail; /* the edges with a count */
extern bool pincers_fuzzing;

#define feedback ((struct run_feedback *)pincers_region)

/* The log keeps a run's first comparisons in one half, and its last in the other, a ring. */
static inline uint32_t operand_index(uint32_t number) {
  return number < MAX_OPERANDS ? number : MAX_OPERANDS / 2 + number % (MAX_OPERANDS / 2);
}

#endif
