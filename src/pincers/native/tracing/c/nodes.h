/* Expression nodes: each is made once, and simplified where that is cheap.

   A constructor returns 0 if a limit is passed or an operand is 0, so the value turns concrete. */
#ifndef PINCERS_TRACING_NODES_H
#define PINCERS_TRACING_NODES_H

#include "region.h"

/* Labels from here on name no node. They mark a concrete value that an untraced call gave. */
#define FIRST_OPAQUE (MAX_NODES - MAX_SOURCES)
#define NODE(l) (&shared->nodes[l])

static inline bool is_symbolic(label l) { return l - 1 < FIRST_OPAQUE - 1; }
static inline u32 width_of(label l) { return NODE(l)->width; }
static inline bool is_constant(label l) {
  return l && NODE(l)->op == OP_CONST && NODE(l)->width <= 64;
}

static inline bool is_address(label l) { return is_symbolic(l) && width_of(l) == WORD_BITS; }

/* Whether the node is `x + constant`, with no part that an untraced call gave. */
INTERNAL bool adds_constant(label a);

INTERNAL label constant(u64 value, u32 width);
/* The input in this slot, which was read at this site. */
INTERNAL label variable(u32 slot, u32 width, u32 site);
/* The node for a value of up to 128 bits that has this label and these bytes. */
INTERNAL label operand(label l, const void *bytes, u32 width);
/* The label that the program carries for a node. */
INTERNAL label result(label l);

/* The node as given, not simplified. */
INTERNAL label make(u32 op, u32 width, u32 arity, label a, label b, label c, u64 value);
INTERNAL label unary(u32 op, u32 width, label a);
/* Comparisons become EQ, ULT and SLT, so that a condition and its opposite share a node. */
INTERNAL label binary(u32 op, label a, label b);
/* `a op value`. */
INTERNAL label binary_with(u32 op, label a, u64 value);
INTERNAL label negation(label a);
INTERNAL label choose(label condition, label then, label otherwise);

/* `op` is OP_ZEXT or OP_SEXT. `resize` may also cut. */
INTERNAL label extend(u32 op, label a, u32 width);
INTERNAL label resize(u32 op, label a, u32 width);
/* The bits from `low` upwards. */
INTERNAL label extract(label a, u32 low, u32 width);
INTERNAL label concat(label high, label low);

#endif
