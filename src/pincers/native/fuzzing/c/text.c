/* Changes within a harness's strings and buffers, which leave the inputs around them in place.

   A text is a run of `char` inputs that a zero ends, or that a count precedes. */
#include <string.h>

#include "fuzzer.h"

static uint64_t *const values = pincers_channel->values;
static uint8_t *const kinds = pincers_channel->kinds;

enum { LONGEST_PIECE = 256, LONGEST_COUNTED = 254 };

/* A program with a harness defines this: words that its code looks for, each ended by a zero. */
WEAK const char *pincers_words = "";
WEAK uint32_t pincers_words_size = 0;

struct text {
  uint32_t start, end;
  bool counted;
};

static bool find_text(struct slots slots, struct text *text) {
  if (!slots.length) return false;
  uint32_t at = below(slots.length), steps = 0;
  for (; slots.kinds[at] != KIND_I8; at = at + 1 < slots.length ? at + 1 : 0)
    if (++steps == slots.length) return false;
  uint32_t start = at, end = at;
  while (start && slots.kinds[start - 1] == KIND_I8) start--;
  uint64_t count = start && slots.kinds[start - 1] == KIND_U8 ? slots.values[start - 1] : 0;
  while (end < slots.length && slots.kinds[end] == KIND_I8) end++;
  if (count == end - start && (slots.values[end - 1] || count > 8)) {
    *text = (struct text){start, end, true};
    return true;
  }
  for (*text = (struct text){at, at, false}; text->start > start && slots.values[text->start - 1];)
    text->start--;
  while (text->end < end && slots.values[text->end]) text->end++;
  return true;
}

static uint32_t add_word(uint8_t *piece, uint32_t size) {
  /* Two draws, so that a long word is hardly likelier than a single character. */
  const char *word = pincers_words + below(pincers_words_size);
  for (int skipped = 0; skipped < 2; skipped++) {
    word += strlen(word) + 1;
    if (word >= pincers_words + pincers_words_size) word = pincers_words;
  }
  uint32_t length = least((uint32_t)strlen(word), LONGEST_PIECE - size);
  memcpy(piece + size, word, length);
  return size + length;
}

static uint32_t borrow_piece(uint8_t *piece, struct slots donor, bool whole) {
  struct text text;
  if (!find_text(donor, &text)) return 0;
  uint32_t start = whole ? text.start : text.start + below(text.end - text.start);
  uint32_t size = least(text.end - start, whole ? LONGEST_PIECE : 1 + below(1u << below(5)));
  for (uint32_t i = 0; i < size; i++) piece[i] = (uint8_t)donor.values[start + i];
  return size;
}

static uint32_t choose_piece(uint8_t *piece, struct slots own, bool whole) {
  uint32_t size = 0;
  switch (below(whole ? 4 : 8)) {
  case 0: return borrow_piece(piece, own, whole);
  case 1:
  case 2:
    return borrow_piece(piece, pincers_slots(&fuzz->entries[below(fuzz->entry_count)]), whole);
  case 4: return 0;
  default:
    do size = add_word(piece, size);
    while (one_in(3));
    return size;
  }
}

/* Replaces a part of one text, perhaps an empty part, by a piece. Returns the new length. */
uint32_t pincers_change_text(uint32_t length) {
  struct slots own = {values, kinds, length};
  struct text text;
  uint8_t piece[LONGEST_PIECE];
  if (!find_text(own, &text)) return length;
  bool whole = one_in(8);
  uint32_t size = choose_piece(piece, own, whole);
  uint32_t times = one_in(8) ? 1 + below(1u << below(6)) : 1;
  uint32_t from = whole       ? text.start
                  : one_in(4) ? text.end
                              : text.start + below(text.end - text.start + 1);
  uint32_t to = whole                ? text.end
                : size && !one_in(3) ? from
                                     : least(text.end, from + 1 + below(1u << below(4)));
  uint32_t added = size * times, new_size = text.end - text.start - (to - from) + added;
  if (length + added > MAX_SLOTS || (text.counted && new_size > LONGEST_COUNTED)) return length;
  memmove(&values[from + added], &values[to], (length - to) * sizeof *values);
  memmove(&kinds[from + added], &kinds[to], length - to);
  for (uint32_t i = 0; i < added; i++) {
    values[from + i] = piece[i % size];
    kinds[from + i] = KIND_I8;
  }
  if (text.counted) values[text.start - 1] = new_size;
  return length - (to - from) + added;
}
