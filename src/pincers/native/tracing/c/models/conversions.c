/* Numbers from text, and small functions of numbers. */
#include "conversions.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

int peek(const struct cursor *cursor, size_t ahead) {
  return ahead < cursor->left ? (unsigned char)cursor->at[ahead] : 0;
}

void advance(struct cursor *cursor, size_t count) {
  cursor->at += count;
  cursor->left -= count;
}

const char *after_space(const char *text) {
  while (is_space((unsigned char)*text)) text++;
  return text;
}

static bool take_minus(struct cursor *cursor) {
  bool negative = decided(peek(cursor, 0) == '-');
  if (negative || peek(cursor, 0) == '+') advance(cursor, 1);
  return negative;
}

/* At least 36 if it is no digit in any base. */
static unsigned digit_value(int c, unsigned base) {
  if (base <= 10) return pick(is_digit(c), c - '0', 36);
  return pick(is_digit(c), c - '0', pick(is_letter(c), (c | 32) - 'a' + 10, 36));
}

static unsigned take_base(struct cursor *cursor, unsigned base) {
  if ((base == 0 || base == 16) && peek(cursor, 0) == '0') {
    if ((peek(cursor, 1) | 32) == 'x' && digit_value(peek(cursor, 2), 16) < 16) {
      advance(cursor, 2);
      return 16;
    }
    return base ? base : 8;
  }
  return base ? base : 10;
}

struct integer take_integer(struct cursor *cursor, unsigned base) {
  struct integer read = {.negative = take_minus(cursor)};
  base = take_base(cursor, base);
  /* The most that so many digits can be: while it fits, no overflow needs tracing. */
  unsigned long long reach = 1;
  bool may_overflow = false;
  for (unsigned digit; (digit = digit_value(peek(cursor, 0), base)) < base; advance(cursor, 1)) {
    may_overflow |= __builtin_mul_overflow(reach, base, &reach);
    if (may_overflow && read.magnitude > ULLONG_MAX / base - (digit > ULLONG_MAX % base))
      read.overflowed = true;
    read.magnitude = read.magnitude * base + digit;
    read.found = true;
  }
  return read;
}

unsigned long long clamped(struct integer read, unsigned long long most, bool with_sign) {
  unsigned long long limit = most + (with_sign && read.negative);
  if (read.overflowed || read.magnitude > limit) {
    errno = ERANGE;
    return with_sign && read.negative ? -limit : limit;
  }
  return read.negative ? -read.magnitude : read.magnitude;
}

static unsigned long long to_integer(const char *text, char **end, int base,
                                     unsigned long long most, bool with_sign) {
  if (base < 0 || base == 1 || base > 36) return strtoull(text, end, base);
  struct cursor cursor = {after_space(text), SIZE_MAX};
  struct integer read = take_integer(&cursor, base);
  if (end) *end = (char *)(read.found ? cursor.at : text);
  return clamped(read, most, with_sign);
}

#define CONVERSION(name, type, most, with_sign)              \
  type MODEL(name)(const char *text, char **end, int base) { \
    return to_integer(text, end, base, most, with_sign);     \
  }                                                          \
  ALIAS(__isoc23_##name, name)

CONVERSION(strtol, long, LONG_MAX, true);
CONVERSION(strtoul, unsigned long, ULONG_MAX, false);
CONVERSION(strtoll, long long, LLONG_MAX, true);
CONVERSION(strtoull, unsigned long long, ULLONG_MAX, false);
CONVERSION(strtoimax, intmax_t, INTMAX_MAX, true);
CONVERSION(strtoumax, uintmax_t, UINTMAX_MAX, false);

int MODEL(atoi)(const char *text) { return MODEL(strtol)(text, NULL, 10); }
long MODEL(atol)(const char *text) { return MODEL(strtol)(text, NULL, 10); }
long long MODEL(atoll)(const char *text) { return MODEL(strtoll)(text, NULL, 10); }

static void take_digits(struct cursor *cursor, struct decimal *read, int weight) {
  for (; is_digit(peek(cursor, 0)); advance(cursor, 1)) {
    read->digits = read->digits * 10 + (peek(cursor, 0) - '0');
    read->count++;
    read->exponent -= weight;
  }
}

struct decimal take_decimal(struct cursor *cursor) {
  struct decimal read = {.negative = take_minus(cursor)};
  take_digits(cursor, &read, 0);
  if (peek(cursor, 0) == '.') {
    advance(cursor, 1);
    take_digits(cursor, &read, 1);
  }
  if (read.count && (peek(cursor, 0) | 32) == 'e') {
    struct cursor rest = *cursor;
    advance(&rest, 1);
    struct integer power = take_integer(&rest, 10);
    if (power.found) {
      int size = power.overflowed || power.magnitude > 9999 ? 9999 : concrete(power.magnitude);
      read.exponent += power.negative ? -size : size;
      *cursor = rest;
    }
  }
  return read;
}

double traced_value(struct decimal read, double real) {
  if (!is_symbolic(read.digits) || read.count > 15 || read.exponent < -22 || read.exponent > 22)
    return real;
  double scale = 1, value = (long long)read.digits;
  for (int i = abs(read.exponent); i > 0; i--) scale *= 10;
  if (read.exponent) value = read.exponent < 0 ? value / scale : value * scale;
  value = read.negative ? -value : value;
  return concrete(value == real) ? value : real;
}

double MODEL(strtod)(const char *text, char **end) {
  struct cursor cursor = {after_space(text), SIZE_MAX};
  char *real_end;
  struct decimal read = take_decimal(&cursor);
  double real = strtod(text, &real_end);
  if (end) *end = real_end;
  return traced_value(read, real);
}

float MODEL(strtof)(const char *text, char **end) {
  int before = errno;
  float rounded = MODEL(strtod)(text, NULL);
  errno = before;
  float real = strtof(text, end);
  return concrete(rounded == real) ? rounded : real;
}

double MODEL(atof)(const char *text) { return MODEL(strtod)(text, NULL); }

int MODEL(abs)(int value) { return __builtin_elementwise_abs(value); }
long MODEL(labs)(long value) { return __builtin_elementwise_abs(value); }
long long MODEL(llabs)(long long value) { return __builtin_elementwise_abs(value); }

uint16_t MODEL(htons)(uint16_t value) { return __builtin_bswap16(value); }
uint32_t MODEL(htonl)(uint32_t value) { return __builtin_bswap32(value); }
ALIAS(ntohs, htons);
ALIAS(ntohl, htonl);

int MODEL(ffs)(int value) { return __builtin_ffs(value); }

/* What the macros of math.h call in older preprocessed files. */
#define FLOAT_TESTS(type, suffix)                                        \
  int MODEL(__isnan##suffix)(type x) { return __builtin_isnan(x); }      \
  int MODEL(__finite##suffix)(type x) { return __builtin_isfinite(x); }  \
  int MODEL(__isinf##suffix)(type x) { return __builtin_isinf_sign(x); } \
  int MODEL(__fpclassify##suffix)(type x) { return __builtin_fpclassify(0, 1, 4, 3, 2, x); }

FLOAT_TESTS(float, f)
FLOAT_TESTS(double, )
FLOAT_TESTS(long double, l)
