/* The labels of memory, in chunks that are made when they are first needed.

   An entry holds a label, which byte of that node it is, and the value that the byte had. If the
   byte has another value now, code that is not traced has written it. */
#include "shadow.h"

#include "nodes.h"

#define CHUNK_BYTES 16384
#define MAX_CHUNKS 1024

typedef u32 entry;
_Static_assert(MAX_NODES <= 1 << 20, "a label must fit in an entry");

static entry chunks[MAX_CHUNKS][CHUNK_BYTES];
INTERNAL_VARIABLE u32 chunk_count;
static struct {
  word key;
  entry *entries;
} directory[2 * MAX_CHUNKS];

u32 __pt_untraced;

static inline entry entry_of(label l, u32 index, u8 byte) { return l << 12 | index << 8 | byte; }
static inline label label_in(entry e) { return e >> 12; }
static inline u32 index_in(entry e) { return e >> 8 & 15; }
static inline word left_in_chunk(word address) { return CHUNK_BYTES - address % CHUNK_BYTES; }

static inline entry *entries_at(word address, bool create) {
  word key = address / CHUNK_BYTES + 1;
  for (word at = key;; at++) {
    __auto_type slot = &directory[at % (2 * MAX_CHUNKS)];
    if (!slot->key && create && chunk_count < MAX_CHUNKS) {
      slot->entries = chunks[chunk_count++];
      slot->key = key;
    }
    if (slot->key == key) return slot->entries + address % CHUNK_BYTES;
    if (!slot->key) return NULL;
  }
}

static inline entry entry_at(word address) {
  entry *found = entries_at(address, false);
  return found ? *found : 0;
}

static void set_entry(word address, entry e) {
  entry *found = entries_at(address, e != 0);
  if (found) *found = e;
}

bool has_labels(word address, word size) {
  for (word part; size; address += part, size -= part) {
    part = smaller(size, left_in_chunk(address));
    const entry *entries = entries_at(address, false);
    for (word i = 0; entries && i < part; i++)
      if (entries[i]) return true;
  }
  return false;
}

void clear_labels(word address, word size) {
  for (word part; chunk_count && size; address += part, size -= part) {
    part = smaller(size, left_in_chunk(address));
    entry *entries = entries_at(address, false);
    for (word i = 0; entries && i < part; i++)
      if (entries[i]) entries[i] = 0;
  }
}

void copy_labels(word to, word from, word size) {
  if (!has_labels(from, size)) return clear_labels(to, size);
  for (word i = 0; i < size; i++) {
    word offset = to < from ? i : size - 1 - i;
    set_entry(to + offset, entry_at(from + offset));
  }
}

void fill_labels(word address, word size, label l, u8 byte) {
  if (!l) return clear_labels(address, size);
  for (word i = 0; i < size; i++) set_entry(address + i, entry_of(l, 0, byte));
}

void write_label(word address, u32 size, label l, const u8 *bytes) {
  if (is_symbolic(l)) l = width_of(l) <= 8 * size ? extend(OP_ZEXT, l, 8 * size) : 0;
  if (!l) return clear_labels(address, size);
  for (u32 i = 0; i < size; i++)
    set_entry(address + i, entry_of(l, is_symbolic(l) ? i : 0, bytes[i]));
}

static entry checked_entry(word address) {
  entry e = entry_at(address);
  u8 byte = e ? *(const u8 *)address : 0;
  if (byte != (u8)e) {
    e = entry_of(FIRST_OPAQUE + __pt_untraced, 0, byte);
    set_entry(address, e);
  }
  return e;
}

static bool continues(entry first, entry later, u32 distance) {
  if (!is_symbolic(label_in(first))) return !is_symbolic(label_in(later));
  return label_in(later) == label_in(first) && index_in(later) == index_in(first) + distance;
}

label read_label(word address, u32 size) {
  entry entries[MAX_VALUE_BYTES];
  label opaque = 0, value = 0;
  bool symbolic = false;
  for (u32 i = 0; i < size; i++) {
    label l = label_in(entries[i] = checked_entry(address + i));
    symbolic |= is_symbolic(l);
    opaque = l >= FIRST_OPAQUE ? l : opaque;
  }
  if (!symbolic) return opaque;
  for (u32 at = 0, length; at < size; at += length) {
    for (length = 1; at + length < size && continues(entries[at], entries[at + length], length);)
      length++;
    label l = label_in(entries[at]);
    label piece = is_symbolic(l) ? extract(l, 8 * index_in(entries[at]), 8 * length)
                                 : operand(l, (const u8 *)address + at, 8 * length);
    value = at ? concat(piece, value) : piece;
  }
  return value;
}

label read_node(word address, u32 size) {
  return operand(read_label(address, size), (const void *)address, 8 * size);
}
