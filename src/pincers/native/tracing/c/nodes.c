/* The table of nodes, and the rules that simplify them. */
#include "nodes.h"

#define MAX_DEPTH 3000

static u32 node_count = 1;
/* Only a prefix is in use, so that a short run touches few pages. */
static label node_table[2 * MAX_NODES];
static u32 node_table_size = 1024;

static label *node_slot(u64 hash) {
  for (u32 at = (u32)hash;; at++) {
    label *slot = &node_table[at & (node_table_size - 1)];
    if (!*slot || NODE(*slot)->hash == hash) return slot;
  }
}

static void grow_node_table(void) {
  for (u32 at = 0; at < node_table_size; at++) node_table[at] = 0;
  node_table_size *= 2;
  for (label l = 1; l < node_count; l++) *node_slot(NODE(l)->hash) = l;
}

/* 0 if a limit is passed. */
static label intern(struct node *made) {
  label *slot = node_slot(made->hash);
  if (*slot) return *slot;
  if (node_count >= FIRST_OPAQUE || made->depth > MAX_DEPTH) {
    shared->outcome.limits |= made->depth > MAX_DEPTH ? LIMIT_DEPTH : LIMIT_NODES;
    return 0;
  }
  label l = *slot = node_count++;
  *NODE(l) = *made;
  shared->outcome.nodes = node_count;
  if (2 * node_count > node_table_size) grow_node_table();
  return l;
}

label make(u32 op, u32 width, u32 arity, label a, label b, label c, u64 value) {
  struct node made = {.op = op, .width = width, .args = {a, b, c}, .value = value};
  made.hash = made.shape = mix(op << 16 | width, value);
  for (u32 i = 0; i < arity; i++) {
    if (!made.args[i]) return 0;
    const struct node *arg = NODE(made.args[i]);
    made.hash = mix(made.hash, arg->hash);
    made.shape = mix(made.shape, arg->shape);
    made.depth = arg->depth >= made.depth ? arg->depth + 1 : made.depth;
    made.source = arg->source ? arg->source : made.source;
  }
  return intern(&made);
}

static label constant_from(u64 value, u32 width, u32 source) {
  struct node made = {.op = OP_CONST, .width = width, .source = source};
  made.value = value & ones(width);
  made.hash = made.shape = mix((u64)source << 32 | width, made.value);
  return intern(&made);
}

label constant(u64 value, u32 width) { return constant_from(value, width, 0); }

label variable(u32 slot, u32 width, u32 site) {
  struct node made = {.op = OP_VARIABLE, .width = width, .site = site, .value = slot};
  made.shape = mix(OP_VARIABLE << 16 | width, 0);
  made.hash = mix(made.shape, slot);
  return intern(&made);
}

label unary(u32 op, u32 width, label a) { return make(op, width, 1, a, 0, 0, 0); }

label negation(label a) {
  if (is_constant(a)) return constant(~NODE(a)->value, width_of(a));
  return a && NODE(a)->op == OP_NOT ? NODE(a)->args[0] : unary(OP_NOT, width_of(a), a);
}

label extend(u32 op, label a, u32 width) {
  if (!a || width_of(a) == width) return a;
  const struct node *inner = NODE(a);
  if (is_constant(a) && width <= 64)
    return constant(op == OP_SEXT ? sign_extended(inner->value, inner->width) : inner->value,
                    width);
  if (inner->op == op || inner->op == OP_ZEXT) return unary(inner->op, width, inner->args[0]);
  return unary(op, width, a);
}

label extract(label a, u32 low, u32 width) {
  if (!a || low + width > width_of(a)) return 0;
  const struct node *whole = NODE(a);
  if (width == whole->width) return a;
  if (is_constant(a)) return constant_from(whole->value >> low, width, whole->source);
  if (whole->op == OP_EXTRACT) return extract(whole->args[0], low + whole->value, width);
  if (whole->op == OP_ZEXT || whole->op == OP_SEXT) {
    u32 inner = width_of(whole->args[0]);
    if (low + width <= inner) return extract(whole->args[0], low, width);
    if (low == 0) return extend(whole->op, whole->args[0], width);
    if (low >= inner && whole->op == OP_ZEXT) return constant(0, width);
  }
  if (whole->op == OP_CONCAT) {
    u32 split = width_of(whole->args[1]);
    if (low + width <= split) return extract(whole->args[1], low, width);
    if (low >= split) return extract(whole->args[0], low - split, width);
  }
  return make(OP_EXTRACT, width, 1, a, 0, 0, low);
}

label resize(u32 op, label a, u32 width) {
  return width < width_of(a) ? extract(a, 0, width) : extend(op, a, width);
}

label concat(label high, label low) {
  u32 width = width_of(high) + width_of(low);
  if (is_constant(high) && NODE(high)->value == 0 && !NODE(high)->source)
    return extend(OP_ZEXT, low, width);
  return make(OP_CONCAT, width, 2, high, low, 0, 0);
}

label choose(label condition, label then, label otherwise) {
  if (is_constant(condition)) return NODE(condition)->value ? then : otherwise;
  if (then == otherwise) return then;
  return make(OP_ITE, width_of(then), 3, condition, then, otherwise, 0);
}

static label equal_to(label a, u64 value) {
  const struct node *left = NODE(a);
  label first = left->args[0];
  if (left->op == OP_CONST) return constant(left->value == value, 1);
  if (left->width == 1) return value ? a : negation(a);
  if (left->op == OP_ZEXT || left->op == OP_SEXT) {
    u64 narrow = value & ones(width_of(first));
    u64 wide = left->op == OP_SEXT ? sign_extended(narrow, width_of(first)) : narrow;
    return (wide & ones(left->width)) == value ? equal_to(first, narrow) : constant(0, 1);
  }
  if (left->op == OP_ADD && is_constant(left->args[1]) && !left->source)
    return equal_to(first, (value - NODE(left->args[1])->value) & ones(left->width));
  return make(OP_EQ, 1, 2, a, constant(value, left->width), 0, 0);
}

bool adds_constant(label a) {
  return NODE(a)->op == OP_ADD && is_constant(NODE(a)->args[1]) && !NODE(a)->source;
}

/* `a op value` in a simpler form, or 0 if there is none. */
static label with_constant(u32 op, label a, u64 value) {
  u32 width = width_of(a);
  bool zero = value == 0, full = value == ones(width);
  switch (op) {
  case OP_EQ: return equal_to(a, value);
  case OP_SUB: return binary(OP_ADD, a, constant(-value, width));
  case OP_ADD:
    if (is_constant(a)) return constant(NODE(a)->value + value, width);
    if (adds_constant(a))
      return binary(op, NODE(a)->args[0], constant(NODE(NODE(a)->args[1])->value + value, width));
    return zero ? a : 0;
  case OP_MUL: return zero ? constant(0, width) : value == 1 ? a : 0;
  case OP_AND: return zero ? constant(0, width) : full ? a : 0;
  case OP_OR: return zero ? a : full ? constant(value, width) : 0;
  case OP_XOR: return zero ? a : full ? negation(a) : 0;
  case OP_SHL:
  case OP_LSHR:
  case OP_ASHR: return zero ? a : 0;
  default: return 0;
  }
}

static bool is_comparison(u32 op) {
  return (op >= OP_EQ && op <= OP_SLE) || (op >= OP_FEQ && op <= OP_FLE);
}

static bool commutes(u32 op) {
  return op == OP_ADD || op == OP_MUL || op == OP_EQ || (op >= OP_AND && op <= OP_XOR);
}

label binary(u32 op, label a, label b) {
  if (!a || !b || width_of(a) != width_of(b)) return 0;
  if (op == OP_NE) return negation(binary(OP_EQ, a, b));
  if (op == OP_ULE || op == OP_SLE) return negation(binary(op == OP_ULE ? OP_ULT : OP_SLT, b, a));
  if (commutes(op) && is_constant(a) && !is_constant(b)) return binary(op, b, a);
  u32 width = is_comparison(op) ? 1 : width_of(a);
  if (is_constant(b) && !NODE(b)->source) {
    label simpler = with_constant(op, a, NODE(b)->value);
    if (simpler) return simpler;
  } else if (op == OP_ADD && adds_constant(a)) {
    return binary(op, binary(op, NODE(a)->args[0], b), NODE(a)->args[1]);
  } else if (op == OP_ADD && adds_constant(b)) {
    return binary(op, binary(op, a, NODE(b)->args[0]), NODE(b)->args[1]);
  }
  if (a == b && (op == OP_SUB || op == OP_XOR || op == OP_EQ || op == OP_ULT || op == OP_SLT))
    return constant(op == OP_EQ, width);
  return make(op, width, 2, a, b, 0, 0);
}

label binary_with(u32 op, label a, u64 value) {
  return binary(op, a, constant(value, width_of(a)));
}

label operand(label l, const void *bytes, u32 width) {
  if (is_symbolic(l) && width_of(l) == width) return l;
  u32 source = l >= FIRST_OPAQUE ? l - FIRST_OPAQUE : 0, size = (width + 7) / 8;
  if (width <= 64) return constant_from(read_bytes(bytes, size), width, source);
  label high = constant(read_bytes((const u8 *)bytes + 8, size - 8), width - 64);
  return concat(high, constant_from(read_bytes(bytes, 8), 64, source));
}

label result(label l) {
  if (!l || NODE(l)->op != OP_CONST) return l;
  return NODE(l)->source ? FIRST_OPAQUE + NODE(l)->source : 0;
}
