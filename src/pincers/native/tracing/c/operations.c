/* Builds the compound operations from nodes. */
#include "operations.h"

#include "nodes.h"

enum { IF_EQUAL = 1, IF_GREATER = 2, IF_LESS = 4, IF_UNORDERED = 8 };

static label is_nan(label a) { return unary(OP_FISNAN, 1, a); }
static label sign_of(label a) { return extract(a, width_of(a) - 1, 1); }

/* The predicate is a set of the four outcomes, as in LLVM. */
static label compare_floats(u32 outcomes, label a, label b) {
  if (outcomes & IF_UNORDERED) return negation(compare_floats(~outcomes & 7, a, b));
  switch (outcomes) {
  case IF_EQUAL: return binary(OP_FEQ, a, b);
  case IF_LESS:
  case IF_LESS | IF_EQUAL: return binary(outcomes & IF_EQUAL ? OP_FLE : OP_FLT, a, b);
  case IF_GREATER:
  case IF_GREATER | IF_EQUAL: return binary(outcomes & IF_EQUAL ? OP_FLE : OP_FLT, b, a);
  case IF_LESS | IF_GREATER: return binary(OP_OR, binary(OP_FLT, a, b), binary(OP_FLT, b, a));
  case IF_LESS | IF_GREATER | IF_EQUAL: return negation(binary(OP_OR, is_nan(a), is_nan(b)));
  default: return 0;
  }
}

/* The classes are those of `llvm.is.fpclass`: two of NaN, then four a sign from -inf to +inf. */
static label in_float_classes(u32 classes, label a) {
  u32 width = width_of(a);
  u32 exponent_bits = width == 16 ? 5 : width == 32 ? 8 : width == 64 ? 11 : 15;
  u32 fraction_bits = width - 1 - exponent_bits - (width == 80);
  label exponent = extract(a, width - 1 - exponent_bits, exponent_bits);
  label top = binary_with(OP_EQ, exponent, ones(exponent_bits));
  label bottom = binary_with(OP_EQ, exponent, 0);
  label whole = binary_with(OP_EQ, extract(a, 0, fraction_bits), 0);
  label quiet = extract(a, fraction_bits - 1, 1);
  label magnitudes[] = {binary(OP_AND, bottom, whole), binary(OP_AND, bottom, negation(whole)),
                        negation(binary(OP_OR, top, bottom)), binary(OP_AND, top, whole)};
  label nan = binary(OP_AND, top, negation(whole)), any = constant(0, 1);
  for (u32 bit = 0; bit < 10; bit++) {
    if (!(classes >> bit & 1)) continue;
    label member = bit < 2   ? binary(OP_AND, nan, bit ? quiet : negation(quiet))
                   : bit < 6 ? binary(OP_AND, magnitudes[5 - bit], sign_of(a))
                             : binary(OP_AND, magnitudes[bit - 6], negation(sign_of(a)));
    any = binary(OP_OR, any, member);
  }
  return any;
}

static label reversed(label a, u32 unit) {
  label made = extract(a, 0, unit);
  for (u32 low = unit; low < width_of(a); low += unit) made = concat(made, extract(a, low, unit));
  return made;
}

static label exact(u32 op, u32 extension, label a, label b) {
  u32 width = op == OP_MUL ? 2 * width_of(a) : width_of(a) + 1;
  return binary(op, extend(extension, a, width), extend(extension, b, width));
}

static label overflows(u32 op, u32 extension, label a, label b) {
  label wide = exact(op, extension, a, b);
  return binary(OP_NE, wide, extend(extension, extract(wide, 0, width_of(a)), width_of(wide)));
}

static label saturated(u32 op, u32 extension, label a, label b) {
  u32 width = width_of(a);
  label negative = sign_of(exact(op, extension, a, b));
  label bound = extension == OP_SEXT
                    ? concat(negative, extend(OP_SEXT, negation(negative), width - 1))
                    : extend(OP_SEXT, constant(op == OP_ADD, 1), width);
  return choose(overflows(op, extension, a, b), bound, binary(op, a, b));
}

static label funnel_shift(bool left, label a, label b, label amount) {
  u32 width = width_of(a);
  amount = extend(OP_ZEXT, binary_with(OP_UREM, amount, width), 2 * width);
  return extract(binary(left ? OP_SHL : OP_LSHR, concat(a, b), amount), left ? width : 0, width);
}

/* The processor takes the amount modulo the width. */
static label shift(u32 op, label a, label amount) {
  u32 width = width_of(a);
  if (width == 32 || width == 64)
    amount = is_constant(amount) ? constant(NODE(amount)->value % width, width)
                                 : binary_with(OP_AND, amount, width - 1);
  return binary(op, a, amount);
}

label convert(u32 op, u32 width, u32 detail, label a) {
  switch (op) {
  case OP_ZEXT:
  case OP_SEXT: return resize(op, a, width);
  case OP_FROUND: return make(op, width, 1, a, 0, 0, detail);
  case COMPOUND_ABS: return choose(sign_of(a), binary(OP_SUB, constant(0, width), a), a);
  case COMPOUND_FLOAT_CLASS: return in_float_classes(detail, a);
  case COMPOUND_REVERSE: return reversed(a, detail);
  case COMPOUND_ROUND_TO_INT:
    return unary(OP_FLOAT_TO_SINT, width, make(OP_FROUND, width_of(a), 1, a, 0, 0, detail));
  default: return unary(op, width, a);
  }
}

label combine(u32 op, u32 detail, label a, label b, label c) {
  switch (op) {
  case OP_SHL:
  case OP_LSHR:
  case OP_ASHR: return shift(op, a, b);
  case COMPOUND_COMPARE_FLOATS: return compare_floats(detail, a, b);
  case COMPOUND_COPY_SIGN: return concat(sign_of(b), extract(a, 0, width_of(a) - 1));
  case COMPOUND_MIN: return choose(binary(detail, a, b), a, b);
  case COMPOUND_MAX: return choose(binary(detail, b, a), a, b);
  case COMPOUND_FLOAT_MIN: return choose(binary(OP_OR, is_nan(b), binary(OP_FLT, a, b)), a, b);
  case COMPOUND_FLOAT_MAX: return choose(binary(OP_OR, is_nan(b), binary(OP_FLT, b, a)), a, b);
  case COMPOUND_NAND: return negation(binary(OP_AND, a, b));
  case COMPOUND_SIGNED_OVERFLOW:
  case COMPOUND_UNSIGNED_OVERFLOW:
    return overflows(detail, op == COMPOUND_SIGNED_OVERFLOW ? OP_SEXT : OP_ZEXT, a, b);
  case COMPOUND_SIGNED_SATURATION:
  case COMPOUND_UNSIGNED_SATURATION:
    return saturated(detail, op == COMPOUND_SIGNED_SATURATION ? OP_SEXT : OP_ZEXT, a, b);
  case COMPOUND_FUNNEL_SHIFT: return funnel_shift(detail, a, b, c);
  default: return binary(op, a, b);
  }
}

label select_value(label condition, bool holds, label then, const void *then_bytes, label otherwise,
                   const void *otherwise_bytes, u32 width) {
  if (!is_symbolic(condition) || width_of(condition) != 1) {
    label chosen = holds ? then : otherwise;
    return chosen || is_symbolic(condition) ? chosen : condition;
  }
  return result(choose(condition, operand(then, then_bytes, width),
                       operand(otherwise, otherwise_bytes, width)));
}
