/* Models of the C library. They are traced like the program, but have no goals.

   A model returns what the real function returns. Where it can, it computes its result without
   branching on input, so that the program's own test of that result can be solved in one query. */
#ifndef PINCERS_MODELS_MODEL_H
#define PINCERS_MODELS_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "../linkage.h"
#include "../primitives.h"

#define MODEL(name) __pt_model_##name
#define ALIAS(name, target) \
  __typeof__(MODEL(target)) MODEL(name) __attribute__((alias("__pt_model_" #target)))

#define pick MODEL(pick)
#define is_symbolic MODEL(is_symbolic)
#define concrete MODEL(concrete)

/* Branch on a condition, and give its truth as a concrete value. */
static inline bool decided(bool condition) {
  if (condition) return true;
  return false;
}

static inline bool between(int c, int low, int high) {
  return (unsigned)c - low <= (unsigned)high - low;
}
static inline bool is_space(int c) { return (c == ' ') | between(c, '\t', '\r'); }
static inline bool is_digit(int c) { return between(c, '0', '9'); }
static inline bool is_letter(int c) { return between(c | 32, 'a', 'z'); }
static inline int lower_case(int c) { return pick(between(c, 'A', 'Z'), c + 32, c); }

#endif
