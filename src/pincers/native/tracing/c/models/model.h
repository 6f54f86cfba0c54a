/* Models of the C library. They are traced like the program, but have no goals.

   A model returns what the real function returns. Where it can, it computes its result without
   branching on input, so that the program's own test of that result can be solved in one query. */
#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MODEL(name) __pt_model_##name
#define ALIAS(name, target) \
  __typeof__(MODEL(target)) MODEL(name) __attribute__((alias("__pt_model_" #target)))

/* The tracer's primitives: see calls.h. */
long MODEL(pick)(bool condition, long then, long otherwise);
bool MODEL(is_symbolic)(int64_t value);
int64_t MODEL(concrete)(int64_t value);
bool MODEL(merges_scans)(void);
bool MODEL(is_readable)(const char *start, size_t offset);
size_t MODEL(size_of)(const void *address);
void MODEL(choose_size)(size_t size);
void MODEL(new_object)(const void *start, size_t size);
void MODEL(forget)(void *start, size_t size);
void MODEL(moved)(void *to, uintptr_t from, size_t size);

#define pick MODEL(pick)
#define is_symbolic MODEL(is_symbolic)
#define concrete MODEL(concrete)

/* Branch on a condition, and give its truth as a concrete value. */
static bool decided(bool condition) {
  if (condition)
    return true;
  return false;
}

static bool between(int c, int low, int high) { return (unsigned)c - low <= (unsigned)high - low; }
static bool is_space(int c) { return (c == ' ') | between(c, '\t', '\r'); }
static bool is_digit(int c) { return between(c, '0', '9'); }
static bool is_letter(int c) { return between(c | 32, 'a', 'z'); }
static int lower_case(int c) { return pick(between(c, 'A', 'Z'), c + 32, c); }
