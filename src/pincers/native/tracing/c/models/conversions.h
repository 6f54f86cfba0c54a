/* Reading numbers from text, for `strtol` and its like and for `sscanf`. */
#ifndef PINCERS_MODELS_CONVERSIONS_H
#define PINCERS_MODELS_CONVERSIONS_H

#include "model.h"

/* Text of which at most `left` more characters may be read. */
struct cursor {
  const char *at;
  size_t left;
};

/* The character that lies so far ahead, or 0 past the end. */
INTERNAL int peek(const struct cursor *cursor, size_t ahead);
INTERNAL void advance(struct cursor *cursor, size_t count);
INTERNAL const char *after_space(const char *text);

/* An integer as it was written. `found` is false if it had no digit. */
struct integer {
  unsigned long long magnitude;
  bool negative, overflowed, found;
};

/* Read a sign and digits. A base of 0 is taken from the prefix, as in `strtol`. */
INTERNAL struct integer take_integer(struct cursor *cursor, unsigned base);
/* The value in a type whose greatest is `most`. If it does not fit, the nearest, with ERANGE. */
INTERNAL unsigned long long clamped(struct integer read, unsigned long long most, bool with_sign);

/* `digits`, of which there are `count`, times ten to the `exponent`. */
struct decimal {
  unsigned long long digits;
  int count, exponent;
  bool negative;
};

/* Follow the syntax of a decimal, so that the path says which characters belong to it. */
INTERNAL struct decimal take_decimal(struct cursor *cursor);
/* The library's value, as a formula of the digits where one rounding gives exactly that. */
INTERNAL double traced_value(struct decimal read, double real);

#endif
