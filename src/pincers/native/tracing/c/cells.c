/* Estimates the values of a node from the top of its expression. */
#include "cells.h"

#include "nodes.h"

#define ANALYSIS_DEPTH 7

/* The values `low`, `low + stride` and so on up to `high`; a stride of 0 for a single value. */
struct progression {
  u64 low, high, stride;
};

static u64 common_divisor(u64 a, u64 b) { return b ? common_divisor(b, a % b) : a; }

static struct progression united(struct progression a, struct progression b) {
  u64 gap = a.low > b.low ? a.low - b.low : b.low - a.low;
  return (struct progression){a.low < b.low ? a.low : b.low, a.high > b.high ? a.high : b.high,
                              common_divisor(common_divisor(a.stride, b.stride), gap)};
}

/* Where the arithmetic may wrap, the bounds are lost and the stride is kept. */
static struct progression values_of(label l, u32 depth) {
  const struct node *node = NODE(l);
  struct progression all = {0, ones(node->width), 1};
  if (is_constant(l)) return (struct progression){node->value, node->value, 0};
  if (depth == 0 || node->width > 64 || !node->args[0]) return all;
  struct progression a = values_of(node->args[node->op == OP_ITE ? 2 : 0], depth - 1);
  struct progression b = node->args[1] ? values_of(node->args[1], depth - 1) : all, made;
  bool wraps;
  if (node->op == OP_SHL && !b.stride && b.low < 64) b.low = b.high = (u64)1 << b.low;
  switch (node->op) {
  case OP_ITE: return united(a, b);
  case OP_ZEXT: return a;
  case OP_SEXT: all.stride = a.stride; return a.high <= ones(width_of(node->args[0]) - 1) ? a : all;
  case OP_AND: return (struct progression){0, a.high < b.high ? a.high : b.high, 1};
  case OP_UREM: return b.low ? (struct progression){0, b.high - 1, 1} : all;
  case OP_LSHR: return b.low < 64 ? (struct progression){0, a.high >> b.low, 1} : all;
  case OP_ADD:
    made = (struct progression){a.low + b.low, 0, common_divisor(a.stride, b.stride)};
    wraps = __builtin_add_overflow(a.high, b.high, &made.high);
    break;
  case OP_SHL:
  case OP_MUL:
    if (b.stride) return all;
    made = (struct progression){a.low * b.low, 0, a.stride * b.low};
    wraps = __builtin_mul_overflow(a.high, b.low, &made.high);
    break;
  default: return all;
  }
  all.stride = made.stride;
  return wraps || made.high > all.high ? all : made;
}

u64 upper_bound(label l) { return values_of(l, ANALYSIS_DEPTH).high; }

struct cells cells_in(struct object object, label address, word actual, u32 size) {
  struct progression values = values_of(address, ANALYSIS_DEPTH);
  word low = object.start, high = object.start + object.size - size;
  if (values.low <= actual && actual <= values.high) {
    low = values.low > low ? values.low : low;
    high = values.high < high ? values.high : high;
  }
  word stride = values.stride && values.stride <= object.size ? values.stride : 1;
  if (stride < size && actual % size == 0) stride = size;
  return (struct cells){actual - (actual - low) / stride * stride,
                        actual + (high - actual) / stride * stride, stride};
}

label lies_within(label address, word first, word last) {
  return binary_with(OP_ULE, binary_with(OP_SUB, address, first), last - first);
}
