/* The functions that the fast build calls at each comparison. They are the hot path of fuzzing. */
#include "feedback.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define RARELY(condition) __builtin_expect(condition, 0)

/* An edge that comes closer on each round of a loop is listed once, if the loop is this short. */
enum { CLOSER_MEMORY = 8 };
enum { HARMLESS_SHORTFALL = 1024 };

struct first_use *pincers_trail;
bool pincers_fuzzing;

/* So the edge with the highest count after a hang lies in the loop that did not end. */
void pincers_on_half_time(void) {
  if (pincers_fuzzing) return;
  for (uint32_t edge = 0; edge < pincers_edge_count; edge++) feedback->edges[edge].count = 0;
}

ALWAYS_INLINE void take(uint32_t edge) {
  struct run_feedback *state = feedback;
  if (!state->edges[edge].count++ && state->trail_length < pincers_edge_count)
    pincers_trail[state->trail_length++] = (struct first_use){edge, pincers_channel->read};
  if (RARELY(--state->fuel < 0)) pincers_end(END_HANG);
}

__attribute__((noinline)) static void come_closer(uint32_t edge, uint64_t distance) {
  struct run_feedback *state = feedback;
  uint32_t count = state->closer_count;
  for (uint32_t back = 1; back <= CLOSER_MEMORY && back <= count && count <= MAX_CLOSER; back++) {
    if (state->closer[count - back] != edge) continue;
    state->edges[edge].nearest = distance;
    return;
  }
  if (count >= MAX_CLOSER) return; /* a later run will be its champion */
  state->edges[edge].nearest = distance;
  state->closer[state->closer_count++] = edge;
}

__attribute__((noinline)) static void log_operands(uint32_t edge, uint64_t left, uint64_t right,
                                                   bool real) {
  struct run_feedback *state = feedback;
  uint32_t read = pincers_channel->read;
  if (!read) return;
  state->operands[operand_index(state->operand_count++)] =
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

#define COMPARISONS(bits)                                                                 \
  void pincers_eq##bits(uint32_t edge, int##bits##_t a, int##bits##_t b) {                \
    uint##bits##_t up = (uint##bits##_t)a - (uint##bits##_t)b, down = -up;                \
    compared(edge, a == b, (up < down ? up : down) + (a == b), (uint64_t)a, (uint64_t)b); \
  }                                                                                       \
  void pincers_slt##bits(uint32_t edge, int##bits##_t a, int##bits##_t b) {               \
    uint##bits##_t up = (uint##bits##_t)a - (uint##bits##_t)b;                            \
    compared(edge, a < b, a < b ? -up : up + (up + 1 != 0), (uint64_t)a, (uint64_t)b);    \
  }                                                                                       \
  void pincers_ult##bits(uint32_t edge, uint##bits##_t a, uint##bits##_t b) {             \
    uint##bits##_t up = a - b;                                                            \
    compared(edge, a < b, a < b ? -up : up + (up + 1 != 0), (uint64_t)(int##bits##_t)a,   \
             (uint64_t)(int##bits##_t)b);                                                 \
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

/* Comes before `memcmp`, `strcmp` or `strncmp`. Each byte that matches brings it nearer. */
void pincers_bytes(uint32_t edge, const uint8_t *a, const uint8_t *b, size_t length, int text) {
  size_t at = 0;
  while (at < length && a[at] == b[at] && (a[at] || !text)) at++;
  if (at == length || a[at] == b[at]) {
    take(edge + 1);
    return;
  }
  uint64_t distance = (~(uint64_t)at << 8) + (uint64_t)__builtin_abs(a[at] - b[at]) - 1;
  compared(edge, false, distance, a[at], b[at]);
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

static void note_overrun(void) {
  if (!pincers_channel->overrun) pincers_channel->overrun = pincers_channel->place;
}

/* Comes before a variable-length array. With a slightly negative size a plain build goes on. */
void pincers_reserve(intptr_t size) {
  if (size < 0) note_overrun();
  if (size < -HARMLESS_SHORTFALL || size > (intptr_t)pincers_stack_size)
    pincers_end(END_STACK_OVERFLOW);
}

/* The run goes on, as it would in a plain build. */
void pincers_index(uint32_t edge, uint64_t index, uint64_t length) {
  pincers_ult64(edge, index, length);
  if (index >= length) note_overrun();
}
