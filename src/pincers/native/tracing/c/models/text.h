/* What other models share with those of string.h. */
#ifndef PINCERS_MODELS_TEXT_H
#define PINCERS_MODELS_TEXT_H

#include "model.h"

typedef const unsigned char *bytes;

/* Whether the string `set` has this character, without a branch on the character. */
INTERNAL bool is_among(unsigned char c, bytes set);
/* As `strnlen`, but with a branch at each byte, so that the result is concrete. */
INTERNAL size_t decided_length(bytes text, size_t limit);
/* Copy at most `limit` characters and end them. Return where they end. */
INTERNAL char *copy_text(char *to, bytes from, size_t limit);

#endif
