/* The common conversions of sscanf and snprintf. A format with any other goes to the library. */
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>

#include "conversions.h"
#include "model.h"
#include "text.h"

struct conversion {
  bool suppressed, left, zeros, plus, space;
  bool has_precision;
  size_t width, precision;
  unsigned size; /* of the integer that it reads or writes */
  char letter;
  const char *set; /* of `%[`, from after the bracket */
};

static size_t take_count(const char **format) {
  size_t count = 0;
  for (; is_digit(**format); ++*format) count = count * 10 + (**format - '0');
  return count;
}

static unsigned take_size(const char **format) {
  char letter = **format;
  if (!is_among(letter, (bytes) "hlzjt")) return sizeof(int);
  bool doubled = *++*format == letter;
  *format += doubled;
  if (letter == 'h') return doubled ? 1 : 2;
  return doubled || letter == 'j' ? sizeof(long long) : sizeof(long);
}

/* Read from after the `%` up to after the letter. */
static struct conversion take_conversion(const char **format) {
  struct conversion read = {0};
  for (; is_among(**format, (bytes) "*-0+ "); ++*format) {
    read.suppressed |= **format == '*';
    read.left |= **format == '-';
    read.zeros |= **format == '0';
    read.plus |= **format == '+';
    read.space |= **format == ' ';
  }
  read.width = take_count(format);
  if ((read.has_precision = **format == '.')) {
    ++*format;
    read.precision = take_count(format);
  }
  bool is_long = **format == 'l';
  read.size = take_size(format);
  read.letter = **format;
  if (is_long && is_among(read.letter, (bytes) "cs[")) read.letter = '?';
  if (is_among(read.letter, (bytes) "feg")) read.size = is_long ? sizeof(double) : sizeof(float);
  *format += read.letter != 0;
  if (read.letter == '[') {
    read.set = *format;
    *format += **format == '^';
    *format += **format == ']';
    while (**format && **format != ']') ++*format;
    read.letter = **format ? '[' : 0;
    *format += **format != 0;
  }
  return read;
}

static bool is_modelled(const char *format, bool scanning) {
  while (*format) {
    if (is_symbolic(*format)) return false;
    if (*format++ != '%') continue;
    struct conversion read = take_conversion(&format);
    if (scanning ? read.left || read.plus || read.space || read.has_precision : read.suppressed)
      return false;
    if (!is_among(read.letter, (bytes)(scanning ? "diuoxXcs[nfeg%" : "diuoxXcs%"))) return false;
  }
  return true;
}

static unsigned base_of(char letter) { return letter == 'o' ? 8 : (letter | 32) == 'x' ? 16 : 10; }

static bool is_in_set(int c, bytes set) {
  bool inverted = *set == '^', found = false;
  set += inverted;
  do {
    bool range = set[1] == '-' && set[2] != ']' && set[0] <= set[2];
    found |= between(c, set[0], set[2 * range]);
    set += 1 + 2 * range;
  } while (*set != ']');
  return (found != inverted) & (c != 0);
}

static bool scan_text(struct cursor *cursor, struct conversion how, char *to) {
  size_t length = 0;
  for (int c; (c = peek(cursor, 0)); advance(cursor, 1), length++) {
    if (how.letter == 's' ? is_space(c) : how.letter == '[' && !is_in_set(c, (bytes)how.set)) break;
    if (to) to[length] = c;
  }
  if (to && length && how.letter != 'c') to[length] = 0;
  return length;
}

static bool scan_integer(struct cursor *cursor, struct conversion how, void *to) {
  struct integer read = take_integer(cursor, how.letter == 'i' ? 0 : base_of(how.letter));
  bool with_sign = how.letter == 'd' || how.letter == 'i';
  unsigned long long most = how.size == sizeof(long long) ? ULLONG_MAX : ULONG_MAX;
  unsigned long long value = clamped(read, most >> with_sign, with_sign);
  if (to && read.found) __builtin_memcpy(to, &value, how.size);
  return read.found;
}

/* The library reads the field, since only it knows `inf`, `nan` and hexadecimal floats. */
static bool scan_float(struct cursor *cursor, struct conversion how, void *to) {
  char format[32];
  union {
    float narrow;
    double wide;
  } real = {0};
  int used = 0;
  bool wide = how.size == sizeof(double);
  snprintf(format, sizeof format, "%%%zu%s%%n", how.width ? how.width : INT_MAX, wide ? "lf" : "f");
  struct cursor field = *cursor;
  struct decimal read = take_decimal(&field);
  if (sscanf(cursor->at, format, &real, &used) != 1) return false;
  advance(cursor, used);
  if (to && wide)
    *(double *)to = traced_value(read, real.wide);
  else if (to)
    *(float *)to = traced_value(read, real.narrow);
  return true;
}

static bool scan_field(struct cursor *cursor, struct conversion how, void *to) {
  cursor->left = how.width ? how.width : how.letter == 'c' ? 1 : SIZE_MAX;
  if (is_among(how.letter, (bytes) "cs[")) return scan_text(cursor, how, to);
  return is_among(how.letter, (bytes) "feg") ? scan_float(cursor, how, to)
                                             : scan_integer(cursor, how, to);
}

int MODEL(vsscanf)(const char *text, const char *format, va_list arguments) {
  if (!is_modelled(format, true)) return vsscanf(text, format, arguments);
  struct cursor cursor = {text, SIZE_MAX};
  int assigned = 0;
  while (*format) {
    char literal = *format++;
    struct conversion how = literal == '%' ? take_conversion(&format) : (struct conversion){0};
    if (how.letter ? !is_among(how.letter, (bytes) "c[n") : is_space(literal))
      cursor.at = after_space(cursor.at);
    if (is_space(literal)) continue;
    bool is_literal = !how.letter || how.letter == '%';
    void *to = is_literal || how.suppressed ? NULL : va_arg(arguments, void *);
    if (how.letter == 'n') {
      long long used = cursor.at - text;
      __builtin_memcpy(to, &used, to ? how.size : 0);
      continue;
    }
    if (!*cursor.at) return assigned ? assigned : EOF;
    if (is_literal ? *cursor.at++ != literal : !scan_field(&cursor, how, to)) break;
    assigned += to != NULL;
  }
  return assigned;
}

int MODEL(sscanf)(const char *text, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int assigned = MODEL(vsscanf)(text, format, arguments);
  va_end(arguments);
  return assigned;
}

ALIAS(__isoc99_sscanf, sscanf);
ALIAS(__isoc23_sscanf, sscanf);
ALIAS(__isoc99_vsscanf, vsscanf);
ALIAS(__isoc23_vsscanf, vsscanf);

struct output {
  char *start;
  size_t size, length;
};

static void put(struct output *out, char c) {
  if (out->length + 1 < out->size) out->start[out->length] = c;
  out->length++;
}

static void pad(struct output *out, char c, size_t from, size_t to) {
  for (; from < to; from++) put(out, c);
}

static void put_field(struct output *out, struct conversion how, char sign, size_t zeros,
                      const char *text, size_t length) {
  size_t total = (sign != 0) + zeros + length;
  pad(out, ' ', total, how.left ? 0 : how.width);
  if (sign) put(out, sign);
  pad(out, '0', 0, zeros);
  for (size_t i = 0; i < length; i++) put(out, text[i]);
  pad(out, ' ', total, how.left ? how.width : 0);
}

static void put_integer(struct output *out, struct conversion how, unsigned long long value) {
  bool with_sign = how.letter == 'd' || how.letter == 'i';
  unsigned long long mask = ULLONG_MAX >> (64 - 8 * how.size);
  char sign = !with_sign ? 0 : how.plus ? '+' : how.space ? ' ' : 0;
  if (with_sign && (value & mask) > mask / 2) {
    sign = '-';
    value = -value;
  }
  value &= mask;
  char digits[24], *first = digits + sizeof digits;
  unsigned base = base_of(how.letter);
  /* Comparing with powers keeps division out of the conditions that decide the length. */
  for (unsigned long long power = 1; value >= power;) {
    /* Narrow division is much easier to solve. */
    unsigned digit =
        how.size <= 4 ? (unsigned)value / (unsigned)power % base : value / power % base;
    *--first = base <= 10
                   ? '0' + digit
                   : pick(digit < 10, '0' + digit, (how.letter == 'X' ? 'A' : 'a') + digit - 10);
    if (__builtin_mul_overflow(power, base, &power)) break;
  }
  size_t length = digits + sizeof digits - first, least = how.has_precision ? how.precision : 1;
  if (how.zeros && !how.left && !how.has_precision && how.width > least + (sign != 0))
    least = how.width - (sign != 0);
  put_field(out, how, sign, least > length ? least - length : 0, first, length);
}

int MODEL(vsnprintf)(char *to, size_t size, const char *format, va_list arguments) {
  if (!is_modelled(format, false)) return vsnprintf(to, size, format, arguments);
  struct output out = {to, size, 0};
  while (*format) {
    char c = *format++;
    struct conversion how = c == '%' ? take_conversion(&format) : (struct conversion){0};
    if (!how.letter || how.letter == '%') {
      put(&out, c);
    } else if (how.letter == 'c') {
      c = va_arg(arguments, int);
      put_field(&out, how, 0, 0, &c, 1);
    } else if (how.letter == 's') {
      const char *text = va_arg(arguments, const char *);
      text = text ? text : "(null)";
      put_field(&out, how, 0, 0, text,
                decided_length((bytes)text, how.has_precision ? how.precision : SIZE_MAX));
    } else {
      put_integer(&out, how,
                  how.size == sizeof(long long) ? va_arg(arguments, unsigned long long)
                                                : va_arg(arguments, unsigned));
    }
  }
  if (size) to[out.length < size ? out.length : size - 1] = 0;
  return out.length;
}

int MODEL(vsprintf)(char *to, const char *format, va_list arguments) {
  return MODEL(vsnprintf)(to, INT_MAX, format, arguments);
}

int MODEL(snprintf)(char *to, size_t size, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int length = MODEL(vsnprintf)(to, size, format, arguments);
  va_end(arguments);
  return length;
}

int MODEL(sprintf)(char *to, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  int length = MODEL(vsprintf)(to, format, arguments);
  va_end(arguments);
  return length;
}
