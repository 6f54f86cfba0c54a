/* The hooks. Most return at once if no operand has a label. */
#include "tracer.h"

#include "calls.h"
#include "memory.h"
#include "nodes.h"
#include "objects.h"
#include "operations.h"
#include "pincers.h"
#include "shadow.h"

#define MAX_BULK_BYTES (1u << 28)

_Alignas(16) u8 __pt_operands[3][MAX_VALUE_BYTES];
u32 __pt_has_input;

/* The parts of an operation's code. */
static inline u32 op_in(u32 code) { return code & 0xff; }
static inline u32 width_in(u32 code) { return code >> 8 & 0xff; }
static inline u32 detail_in(u32 code) { return code >> 16; }

void pincers_on_run(uint32_t mode) {
  (void)mode;
  start_path();
}

static void reuse_favourite(u32 slot, u32 site, u32 width) {
  const u64 *favourites = shared->favourites[site];
  u64 dice = mix(shared->request.reuse_seed, slot);
  if (shared->request.reuse_seed && slot >= pincers_channel->given && favourites[0])
    pincers_channel->values[slot] = favourites[1 + dice % favourites[0] % FAVOURITES] & ones(width);
}

void pincers_on_input(uint32_t slot, uint32_t kind) {
  static const u8 widths[KIND_COUNT] = {1, 8, 8, 16, 16, 32, 32, 64, 64, 32, 64, 64, 64, 64};
  u32 site = (u32)__pt_caller % INPUT_SITES;
  reuse_favourite(slot, site, widths[kind]);
  /* Half of the nodes are kept for what is computed from the inputs. */
  label input = slot < MAX_NODES / 2 ? variable(slot, widths[kind], site) : 0;
  __pt_results[0] = kind == KIND_HIGH ? concat(input, __pt_results[0]) : input;
  __pt_has_input = true;
  note_input(site);
}

void __pt_step(i32 block) { step(block); }

void __pt_branch(u32 holds, label condition, i32 then, i32 otherwise) {
  if (condition)
    branch_on(condition, holds, holds ? then : otherwise, holds ? otherwise : then);
  else
    step(holds ? then : otherwise);
}

void __pt_switch(label value, u32 width, const struct switch_case *cases, u32 count, i32 fallback) {
  if (is_symbolic(value) && width_of(value) == width) {
    switch_on(value, read_bytes(__pt_operands[0], 8) & ones(width), cases, count, fallback);
  } else if (value >= FIRST_OPAQUE) {
    for (u32 i = 0; i <= count; i++)
      blame((struct decision){.other = i < count ? cases[i].block : fallback},
            value - FIRST_OPAQUE);
  }
}

void __pt_assume(label value, u32 width) {
  if (is_symbolic(value) && width_of(value) == width && width <= 64)
    note(RECORD_ASSUME, CALL_SITE, negation(binary_with(OP_EQ, value, 0)),
         read_bytes(__pt_operands[0], 8) & ones(width));
}

void __pt_pin(label value) {
  if (is_symbolic(value)) pin(CALL_SITE, value, read_bytes(__pt_operands[0], 8));
}

label __pt_convert(u32 code, label a) {
  return is_symbolic(a) ? result(convert(op_in(code), width_in(code), detail_in(code), a)) : a;
}

static COLD label apply(u32 site, u32 code, label a, label b, label c) {
  if (!is_symbolic(a) && !is_symbolic(b) && !is_symbolic(c)) return a ? a : b ? b : c;
  u32 op = op_in(code), width = width_in(code);
  a = operand(a, __pt_operands[0], width);
  b = operand(b, __pt_operands[1], width);
  c = op == COMPOUND_FUNNEL_SHIFT ? operand(c, __pt_operands[2], width) : a;
  if (!a || !b || !c) return 0;
  if (op >= OP_UDIV && op <= OP_SREM && NODE(b)->op != OP_CONST) {
    static const u8 zero[MAX_VALUE_BYTES];
    note(RECORD_HAZARD, site, negation(binary_with(OP_EQ, b, 0)),
         !same_bytes((word)__pt_operands[1], (word)zero, (width + 7) / 8));
  }
  return result(combine(op, detail_in(code), a, b, c));
}

label __pt_apply(u32 code, label a, label b) { return a | b ? apply(CALL_SITE, code, a, b, 0) : 0; }

label __pt_apply3(u32 code, label a, label b, label c) { return apply(CALL_SITE, code, a, b, c); }

label __pt_select(u32 width, label condition, label then, label otherwise) {
  return select_value(condition, __pt_operands[0][0] & 1, then, __pt_operands[1], otherwise,
                      __pt_operands[2], width);
}

label __pt_displace(label base, word from, word to) {
  return is_address(base) ? binary_with(OP_ADD, base, to - from) : is_symbolic(base) ? 0 : base;
}

label __pt_index(label address, word actual, label index, u32 width, word stride) {
  if (!is_symbolic(index) || width_of(index) != width)
    return address || is_symbolic(index) ? address : index;
  u64 concrete = sign_extended(read_bytes(__pt_operands[0], 8) & ones(width), width);
  label scaled = binary_with(OP_MUL, resize(OP_SEXT, index, WORD_BITS), stride);
  label rest = binary_with(OP_SUB, operand(address, &actual, WORD_BITS), concrete * stride);
  return result(binary(OP_ADD, scaled, rest));
}

label __pt_load(word actual, u32 size, label address) {
  return address | chunk_count ? load(CALL_SITE, actual, size, address) : 0;
}

void __pt_store(word actual, u32 size, label address, label value) {
  if (address | value | chunk_count)
    store(CALL_SITE, actual, size, address, value, __pt_operands[0]);
}

void __pt_enter(void) { leave_frames_from((word)__builtin_frame_address(0)); }

void __pt_local(word start, word size) {
  add_local(start, size, (word)__builtin_frame_address(0));
  close_journal_over(start, size);
  clear_labels(start, size);
}

void __pt_size(label size) {
  if (is_symbolic(size))
    choose_size(CALL_SITE, size, read_bytes(__pt_operands[0], 8) & ones(width_of(size)));
}

/* Pin the address of a copy or a fill, within its object if that can be told. */
static void pin_range(u32 site, label address, word actual, word size) {
  if (is_address(address) && size && size < MAX_BULK_BYTES &&
      confine(site, address, actual, size).size)
    pin(site, address, actual);
  close_journal_over(actual, size);
}

void __pt_copy(word to, word from, word size, label to_label, label from_label, label size_label) {
  pin(CALL_SITE, size_label, size);
  pin_range(CALL_SITE + 1, to_label, to, size);
  pin_range(CALL_SITE + 2, from_label, from, size);
  if (chunk_count && size < MAX_BULK_BYTES) copy_labels(to, from, size);
}

void __pt_fill(word to, u32 byte, word size, label to_label, label byte_label, label size_label) {
  pin(CALL_SITE, size_label, size);
  pin_range(CALL_SITE + 1, to_label, to, size);
  if (size >= MAX_BULK_BYTES) return;
  byte_label = is_symbolic(byte_label) ? result(resize(OP_ZEXT, byte_label, 8)) : 0;
  fill_labels(to, size, byte_label, byte);
}
