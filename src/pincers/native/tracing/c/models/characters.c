/* ctype.h, in the "C" locale. */
#include <ctype.h>

#include "model.h"

/* Which nonzero value stands for "yes" is the library's choice, so ask it about a member. */
#define CLASS(name, member, test) \
  int MODEL(name)(int c) { return pick(test, (name)(member), 0); }

CLASS(isalpha, 'a', is_letter(c))
CLASS(isdigit, '0', is_digit(c))
CLASS(isalnum, 'a', is_letter(c) | is_digit(c))
CLASS(isxdigit, '0', is_digit(c) | between(c | 32, 'a', 'f'))
CLASS(islower, 'a', between(c, 'a', 'z'))
CLASS(isupper, 'A', between(c, 'A', 'Z'))
CLASS(isspace, ' ', is_space(c))
CLASS(isblank, ' ', (c == ' ') | (c == '\t'))
CLASS(iscntrl, 0, between(c, 0, 31) | (c == 127))
CLASS(isprint, 'a', between(c, ' ', '~'))
CLASS(isgraph, 'a', between(c, '!', '~'))
CLASS(ispunct, '!', between(c, '!', '~') & !is_letter(c) & !is_digit(c))

/* glibc maps a negative `char` other than EOF to its unsigned value. */
static int as_table_maps(int c) { return pick(between(c, -128, -2), c + ((tolower)(-2) + 2), c); }

int MODEL(tolower)(int c) { return lower_case(as_table_maps(c)); }
int MODEL(toupper)(int c) { return pick(between(c, 'a', 'z'), c - 32, as_table_maps(c)); }

#ifdef __GLIBC__
/* The macros index these tables from -128 to 255. The tracer must know those bounds. */
#define TABLE(name)                                                                        \
  __typeof__(name()) MODEL(name)(void) {                                                   \
    if (!MODEL(size_of)(*name())) MODEL(new_object)(*name() - 128, 384 * sizeof **name()); \
    return name();                                                                         \
  }

TABLE(__ctype_b_loc)
TABLE(__ctype_tolower_loc)
TABLE(__ctype_toupper_loc)
#endif
