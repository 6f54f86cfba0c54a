/* Turns an access at a symbolic address into a choice among cells. */
#include "memory.h"

#include "cells.h"
#include "nodes.h"
#include "path.h"
#include "shadow.h"

#define MAX_RUNS_EACH_WAY 260
#define MAX_WRITTEN_CELLS 256
#define MAX_JOURNAL 48
#define NULL_PAGE 4096
#define FAR_OUTSIDE (1 << 28)
#define SCAN_BLOCK 1024
#define COMMON_SIZE (1 << 20)

/* What one run may spend on such accesses. Afterwards their addresses are pinned. */
static int64_t cell_budget = 40000, scan_budget = 1 << 23;

/* The writes to one object that is too large for a choice in each cell. Its bytes keep the labels
   of what they held before the first of these writes, and a read goes through the list. */
static struct {
  struct object object;
  u32 size, count;
  struct {
    label address, value;
    word actual;
  } writes[MAX_JOURNAL];
} journal;

static void close_journal(void) {
  for (u32 i = 0; i < journal.count; i++) {
    __auto_type write = &journal.writes[i];
    pin(i, result(write->address), write->actual);
    write_label(write->actual, journal.size, result(write->value), (const u8 *)write->actual);
  }
  journal.count = journal.object.size = 0;
}

static bool overlaps_journal(word address, word size) {
  return journal.count && (contains(journal.object, address) ||
                           contains((struct object){address, size}, journal.object.start));
}

void close_journal_over(word address, word size) {
  if (overlaps_journal(address, size)) close_journal();
}

/* Close the journal if it cannot express this access. */
static bool is_journaled(word address, word size) {
  if (!overlaps_journal(address, size)) return false;
  if (size == journal.size && (address - journal.object.start) % size == 0) return true;
  close_journal();
  return false;
}

static label through_journal(label address, label value) {
  for (u32 i = 0; i < journal.count; i++)
    value =
        choose(binary(OP_EQ, address, journal.writes[i].address), journal.writes[i].value, value);
  return value;
}

static void add_to_journal(label address, word actual, label value, const u8 *bytes) {
  write_label(actual, journal.size, read_node(actual, journal.size), bytes);
  journal.writes[journal.count++] = (__typeof__(journal.writes[0])){address, value, actual};
}

struct object confine(u32 site, label address, word actual, u32 size) {
  word base = adds_constant(address) ? NODE(NODE(address)->args[1])->value : 0;
  struct object indexed = object_at(base), object = object_at(actual);
  bool inside = object.size && contains(object, actual + size - 1);
  if (indexed.size >= size && (!inside || object.start == indexed.start)) {
    word last = indexed.start + indexed.size - size;
    if (inside && upper_bound(address) > last)
      note(RECORD_HAZARD, site, lies_within(address, base - FAR_OUTSIDE, base + FAR_OUTSIDE), true);
    note(RECORD_HAZARD, site + 2, lies_within(address, indexed.start, last), inside);
  } else {
    note(RECORD_HAZARD, site, negation(binary_with(OP_ULT, address, NULL_PAGE)),
         actual >= NULL_PAGE);
    if (inside)
      note(RECORD_CHOICE, site,
           lies_within(address, object.start, object.start + object.size - size), true);
  }
  if (inside && cell_budget > 0) return object;
  pin(site, address, actual);
  return (struct object){0, 0};
}

static bool is_plain_repeat(word first, word span, word stride, u32 size) {
  scan_budget -= 1 + span / 64;
  return same_bytes(first, first + stride, span - stride + size) && !has_labels(first, span + size);
}

/* Walk from a cell towards `end`, noting each cell that differs from the one below it. Return the
   cell at which the walk stopped. */
static word find_changes(word from, word end, word stride, u32 size, word *changes, u32 *count) {
  bool up = end > from;
  word block = (SCAN_BLOCK / stride + 1) * stride;
  for (u32 found = 0; from != end && found < MAX_RUNS_EACH_WAY && scan_budget > 0;) {
    word left = up ? end - from : from - end, span = stride;
    if (left % block == 0 && is_plain_repeat(up ? from : from - block, block, stride, size)) {
      span = block;
    } else if (!is_plain_repeat(up ? from : from - stride, stride, stride, size)) {
      changes[(*count)++] = up ? from + stride : from;
      found++;
    }
    from = up ? from + span : from - span;
  }
  return from;
}

/* A balanced choice among runs of equal cells, given by their first addresses. */
static label select_run(label offset, word first, const word *starts, u32 count, u32 size) {
  if (count == 1) return read_node(starts[0], size);
  u32 half = count / 2;
  return choose(binary_with(OP_ULT, offset, starts[half] - first),
                select_run(offset, first, starts, half, size),
                select_run(offset, first, starts + half, count - half, size));
}

static label read_cells(u32 site, label address, word actual, u32 size, struct cells cells) {
  static word starts[2 * MAX_RUNS_EACH_WAY + 1];
  u32 count = 0;
  word first = find_changes(actual, cells.first, cells.stride, size, starts, &count);
  starts[count++] = first;
  for (u32 i = 0; i < count / 2; i++) {
    word lower = starts[count - 1 - i];
    starts[count - 1 - i] = starts[i];
    starts[i] = lower;
  }
  word last = find_changes(actual, cells.last, cells.stride, size, starts, &count);
  if (first != cells.first || last != cells.last)
    note(RECORD_CHOICE, site + 1, lies_within(address, first, last), true);
  cell_budget -= count;
  u32 bits = 64 - __builtin_clzll((last - first) | 1);
  label offset = extract(binary_with(OP_SUB, address, first), 0, bits);
  return select_run(offset, first, starts, count, size);
}

COLD label load(u32 site, word actual, u32 size, label address) {
  if (!address && !journal.count && !has_labels(actual, size)) return 0;
  bool journaled = is_journaled(actual, size);
  struct object object = {0, 0};
  if (is_address(address)) object = confine(site, address, actual, size);
  label value;
  if (object.size) {
    value = read_cells(site, address, actual, size, cells_in(object, address, actual, size));
  } else if (journaled) {
    value = read_node(actual, size);
    address = constant(actual, WORD_BITS);
  } else {
    value = read_label(actual, size);
    return value ? value : is_symbolic(address) ? 0 : address;
  }
  return result(journaled ? through_journal(address, value) : value);
}

static void write_cells(label address, word actual, u32 size, struct cells cells, label value,
                        const u8 *bytes) {
  cell_budget -= cell_count(cells);
  for (word cell = cells.first; cell <= cells.last; cell += cells.stride) {
    label chosen = choose(binary_with(OP_EQ, address, cell), value, read_node(cell, size));
    write_label(cell, size, result(chosen), cell == actual ? bytes : (const u8 *)cell);
  }
}

COLD void store(u32 site, word actual, u32 size, label address, label l, const u8 *bytes) {
  if (journal.count == MAX_JOURNAL) close_journal();
  bool journaled = is_journaled(actual, size);
  struct object object = {0, 0};
  if (is_address(address)) object = confine(site, address, actual, size);
  if (!object.size && !journaled) return write_label(actual, size, l, bytes);
  label value = operand(is_symbolic(l) ? resize(OP_ZEXT, l, 8 * size) : l, bytes, 8 * size);
  if (journaled)
    return add_to_journal(object.size ? address : constant(actual, WORD_BITS), actual, value,
                          bytes);
  struct cells cells = cells_in(object, address, actual, size);
  if (cells.stride >= size && cell_count(cells) <= MAX_WRITTEN_CELLS)
    return write_cells(address, actual, size, cells, value, bytes);
  if (cells.stride % size || (actual - object.start) % size) {
    pin(site, address, actual);
    return write_label(actual, size, l, bytes);
  }
  close_journal();
  journal.object = object;
  journal.size = size;
  add_to_journal(address, actual, value, bytes);
}

void choose_size(u32 site, label size, u64 actual) {
  if (!is_symbolic(size) || width_of(size) > 64) return;
  if (actual > COMMON_SIZE)
    note(RECORD_ASSUME, site, binary_with(OP_ULE, size, COMMON_SIZE), false);
  else
    note(RECORD_SIZE, site, binary_with(OP_EQ, size, actual), true);
}
