/* The functions that the fast build calls at each comparison. They are the hot path of fuzzing. */
#include "feedback.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define RARELY(condition) __builtin_expect(condition, 0)

/* A loop's comparisons are logged on its first rounds and just after each input. */
enum { LOGGED_ROUNDS = 4, LOGGED_AFTER_INPUT = 16 };

uint32_t *pincers_trail;
bool pincers_fuzzing;

void pincers_on_start(void) { pincers_trail = (uint32_t *)&feedback->edges[pincers_edge_count]; }

/* So the edge with the highest count after a hang lies in the loop that did not end. */
void pincers_on_half_time(void) {
  if (pincers_fuzzing) return;
  for (uint32_t edge = 0; edge < pincers_edge_count; edge++) feedback->edges[edge].count = 0;
}

ALWAYS_INLINE void take(uint32_t edge) {
  struct run_feedback *state = feedback;
  if (!state->edges[edge].count++ && state->trail_length < pincers_edge_count)
    pincers_trail[state->trail_length++] = edge;
  if (RARELY(--state->fuel < 0)) pincers_end(END_HANG);
}

__attribute__((noinline)) static void come_closer(uint32_t edge, uint64_t distance) {
  struct run_feedback *state = feedback;
  uint32_t count = state->closer_count;
  state->edges[edge].nearest = distance;
  if (count < MAX_CLOSER && (!count || state->closer[count - 1] != edge))
    state->closer[state->closer_count++] = edge;
}

__attribute__((noinline)) static void log_operands(uint32_t edge, uint64_t left, uint64_t right,
                                                   bool real) {
  static uint32_t last_read, since_input;
  struct run_feedback *state = feedback;
  uint32_t read = pincers_channel->read;
  since_input = read == last_read ? since_input + 1 : 0;
  last_read = read;
  if (!read || (since_input >= LOGGED_AFTER_INPUT && state->edges[edge ^ 1].count > LOGGED_ROUNDS))
    return;
  state->operands[state->operand_count++ % MAX_OPERANDS] =
      (struct operands){left, right, edge, read, real};
}

ALWAYS_INLINE void miss(uint32_t edge, uint64_t distance, uint64_t left, uint64_t right,
                        bool real) {
  if (RARELY(distance < feedback->edges[edge].nearest)) come_closer(edge, distance);
  if (RARELY(feedback->logging)) log_operands(edge, left, right, real);
}

ALWAYS_INLINE void compared(uint32_t first, bool holds, uint64_t distance, uint64_t left,
                            uint64_t right) {
  take(first + holds);
  miss(first + !holds, distance, left, right, false);
}

#define COMPARISONS(bits)                                                                        \
  void pincers_eq##bits(uint32_t edge, int##bits##_t a, int##bits##_t b) {                       \
    uint##bits##_t up = (uint##bits##_t)a - (uint##bits##_t)b, down = -up;                       \
    compared(edge, a == b, (up < down ? up : down) + (a == b), (uint64_t)a, (uint64_t)b);        \
  }                                                                                              \
  void pincers_slt##bits(uint32_t edge, int##bits##_t a, int##bits##_t b) {                      \
    uint##bits##_t up = (uint##bits##_t)a - (uint##bits##_t)b;                                   \
    compared(edge, a < b, a < b ? -up : up + (up + 1 != 0), (uint64_t)a, (uint64_t)b);           \
  }                                                                                              \
  void pincers_ult##bits(uint32_t edge, uint##bits##_t a, uint##bits##_t b) {                    \
    uint##bits##_t up = a - b;                                                                   \
    compared(edge, a < b, a < b ? -up : up + (up + 1 != 0), (uint64_t)(int##bits##_t)a,          \
             (uint64_t)(int##bits##_t)b);                                                        \
  }

COMPARISONS(32)
COMPARISONS(64)

/* The bits of a positive double grow with it, and a NaN's are the highest of all. */
void pincers_real(uint32_t edge, uint32_t holds, double a, double b) {
  uint64_t distance = pincers_real_bits(__builtin_fabs(a - b), KIND_F64) + 1;
  take(edge + holds);
  miss(edge + !holds, distance, pincers_real_bits(a, KIND_F64), pincers_real_bits(b, KIND_F64),
       true);
}

void pincers_step(uint32_t edge) { take(edge); }

/* The default's edge is `first`, and those of the cases follow it. */
void pincers_switch(uint32_t first, int64_t value, const int64_t *cases, uint32_t count) {
  uint32_t taken = first;
  for (uint32_t i = 0; i < count; i++) {
    uint64_t up = (uint64_t)value - (uint64_t)cases[i];
    if (up)
      miss(first + 1 + i, up < -up ? up : -up, (uint64_t)value, (uint64_t)cases[i], false);
    else
      taken = first + 1 + i;
  }
  take(taken);
}

/* Not every processor traps. */
void pincers_divisor(uint32_t edge, int64_t divisor) {
  pincers_eq64(edge, divisor, 0);
  if (!divisor) pincers_end(END_DIVISION_BY_ZERO);
}

/* The run goes on, as it would in a plain build. */
void pincers_index(uint32_t edge, uint64_t index, uint64_t length) {
  pincers_ult64(edge, index, length);
  if (index >= length && !pincers_channel->overrun)
    pincers_channel->overrun = pincers_channel->place;
}
