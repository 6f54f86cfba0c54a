import random

import pytest
from differential import bench
from operator_cases import integer, real
from support import IS_X86, both_widths

HEADER = """
#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <setjmp.h>
#include <string.h>
#ifdef __SIZEOF_INT128__
typedef __int128 wide; typedef unsigned __int128 uwide;
#else
typedef long long wide; typedef u64 uwide;
#endif
typedef int ints __attribute__((vector_size(16)));
typedef short shorts __attribute__((vector_size(16)));
typedef float floats __attribute__((vector_size(8)));
static double from_bits(u64 x) { double d; memcpy(&d, &x, 8); return d; }
static u64 bits(double d) { u64 x = 1; if (d == d) memcpy(&x, &d, 8); return x; }
static u64 fold(uwide x) { return (u64)x + 3 * (u64)(x >> 32 >> 31); }
#define READ u64 a = __VERIFIER_nondet_ulonglong(), b = __VERIFIER_nondet_ulonglong(); \\
  double x = from_bits(a), y = from_bits(b);
struct pair { int i; float f; short s; };
struct big { u64 cell[5]; };
static struct pair swap(struct pair p) { return (struct pair){p.s, p.f, p.i}; }
static struct big shift(struct big v) { v.cell[0] += v.cell[4]; return v; }
static u64 sum(const char *kinds, ...) {
  va_list list; va_start(list, kinds); u64 total = 0;
  for (; *kinds; kinds++)
    total = 3 * total + (*kinds == 'i' ? va_arg(list, int) : *kinds == 'l' ? va_arg(list, u64)
      : *kinds == 'd' ? bits(va_arg(list, double)) : *kinds == 'L' ? bits(va_arg(list, long double))
      : va_arg(list, struct big).cell[3]);
  va_end(list); return total;
}
static u64 twice(u64 v) { return 2 * v; }
static u64 less(u64 v) { return v - 9; }
static jmp_buf back;
static unsigned huge[1 << 20];
"""
TYPES = ("signed char", "unsigned short", "int", "unsigned", "long long", "u64")
ARITHMETIC = ["p + q", "p - q", "p * q", "p & q", "p | q", "p ^ q", "~p", "-p", "!p",
              "p << (q & 7)", "p >> (q & 7)", "p / (q & 63 | 1)", "p % (q & 63 | 1)",
              "p + 3 - 7 == 5", "p * 1 + 0",
              *(f"p {test} q" for test in ("==", "!=", "<", "<=", ">", ">="))]  # fmt: skip
INTEGER = [
    *(f"{type_} p = a, q = b; return {each};" for type_ in TYPES for each in ARITHMETIC),
    *(f"{type_} p = (wide)a * 0x1234567 * 0x7654321, q = (long long)b; return fold({each});"
      for type_ in ("wide", "uwide") for each in ARITHMETIC),
    *(f"{type_} p = a, q = b, r; return __builtin_{op}_overflow(p, q, &r) + 2ull * r;"
      for type_ in TYPES for op in ("add", "sub", "mul")),
    *(f"return __builtin_elementwise_{op}(({type_})a, ({type_})b);"
      for type_ in ("int", "u64") for op in ("add_sat", "sub_sat", "min", "max")),
    *(f"return __builtin_{name}(a | 16);" for name in (
        "clz", "clzll", "ctz", "ctzll", "popcount", "popcountll", "parity", "ffs", "clrsb",
        "bswap16", "bswap32", "bswap64", "bitreverse32", "abs")),
    "return __builtin_rotateleft32(a, b) + __builtin_rotateright64(a, b);",
    "return __builtin_expect(a, 1);",
    "_BitInt(19) p = a, q = b; return p * q;",
    "struct { unsigned u : 3; int s : 11; } r = {a, b}; r.s += r.u; return r.s;",
    "union { u64 all; short part[4]; char byte[8]; } u = {a}; u.byte[3] = b; return u.part[1];",
    "struct pair p = swap((struct pair){a, 1, b}); return p.i * 5 + p.s;",
    "return shift((struct big){{a, 1, 2, 3, b}}).cell[0];",
    'return sum("iliiiiilil", (int)a, b, 1, 2, 3, 4, (int)b, a, 7, b);',
    "atomic_uint v = a; return atomic_fetch_add(&v, b) + 3ull * atomic_fetch_xor(&v, 5) + v;",
    "unsigned v = a; __atomic_fetch_nand(&v, b, 0); __atomic_fetch_max(&v, 77, 0); return v;",
    "atomic_uint v = a & 1; unsigned e = b & 1; atomic_compare_exchange_strong(&v, &e, b); "
    "return atomic_exchange(&v, 1) + e;",
    "ints v = {a, b, 3, a >> 32}, w = v * v + (v > 5); return w[0] + w[1] + w[3];",
    "ints v = {a, b, 3, 4}; shorts s = (shorts)v; return s[1] + s[2];",
    "ints v = {a, b, 3, 4}; v[b & 3] = a; "
    "return __builtin_shufflevector(v, v, 3, 0)[1] + v[a & 3];",
    "ints v = {a, b, 3, 4}; return __builtin_reduce_add(v);",
    "volatile u64 v = a; if (!setjmp(back)) { v += b; longjmp(back, 1); } return v;",
    'asm("" : "+r"(a)); return a;',
    "u64 (*f[])(u64) = {twice, less}; return f[b & 1](a);",
    "switch (a & 7) { case 1: case 5: return b; case 2: return ~b; default: return a; }",
    "short t[] = {4, 4, 9, b, 9, 1, 1, 1}; return t[a & 7];",
    "int t[3][5] = {{1, 2}, {3}, {4, 5, 6}}; t[b % 3][a % 5] = b; return t[a % 3][1];",
    "struct pair t[4] = {0}, *p = t + (a & 3); p->s = b; return t[2].s + (p - t);",
    "huge[77] = 5; huge[a & 127] += b; huge[3] = 1; huge[(b & 1) << 19] ^= 8; "
    "return huge[b & 127] + huge[77] + huge[0];",
    "char t[8] = {0}; memset(t + 1, a, 3); memmove(t, t + 2, 4); "
    "u64 r; memcpy(&r, t, 8); return r;",
    "int t[(a & 3) + 1]; t[0] = b; return sizeof t + t[0];",
]  # fmt: skip
REAL_TYPES = (("float", "f"), ("double", ""), ("long double", "l"))
REAL = [
    *(f"{type_} p = x, q = y; return bits({each.replace('#', suffix)});"
      for type_, suffix in REAL_TYPES
      for each in (
          "p + q", "p - q", "p * q", "p / q", "-p", "sqrt#(p)", "fabs#(p)", "floor#(p)",
          "ceil#(p)", "trunc#(p)", "round#(p)", "rint#(p)", "nearbyint#(p)",
          "fmin#(p, q) + 0", "fmax#(p, q) + 0", "copysign#(p, q == q ? q : 1)")),
    *(f"{type_} p = x, q = y; return {each};"
      for type_, _ in REAL_TYPES
      for each in (
          *(f"p {test} q" for test in ("==", "!=", "<", "<=", ">", ">=")), "__builtin_isnan(p)",
          "__builtin_isinf(p)", "__builtin_isfinite(p)", "__builtin_isnormal(p)",
          "__builtin_issubnormal(p)", "p == p && __builtin_signbit(p)",
          "__builtin_islessgreater(p, q)", "__builtin_isunordered(p, q)",
          "fabsl(p) < 1e9 ? (int)p : 0", "p > 0 && p < 1e19 ? (u64)p : 0",
          "fabsl(p) < 1e9 ? lround(p) + 3 * lrint(p) : 0")),
    *(f"return bits(({type_})({source})a);"
      for type_, _ in REAL_TYPES for source in ("int", "unsigned", "long long", "u64")),
    "floats v = {x, y}; v = v * v; return bits(v[0]) + bits(v[1]);",
    'return sum("dddddddddd", x, 1., 2., 3., 4., 5., 6., 7., y, x);',
    *(['return sum("iLsi", 1, (long double)x, (struct big){{0, 0, 0, b}}, (int)a);'] * IS_X86),
]  # fmt: skip


@both_widths
@pytest.mark.parametrize("cases", [INTEGER, REAL], ids=["integers", "reals"])
def test_the_formula_of_each_operation_gives_the_native_result(cases, bits, tmp_path):
    rng = random.Random(bits)

    def operand():
        if cases is REAL:
            return real(rng, 64)
        return integer(rng, rng.choice((8, 32, 64, 64)))

    with bench(HEADER, [f"READ {case}" for case in cases], bits, tmp_path) as subject:
        for number, case in enumerate(cases):
            compared = 0
            for _ in range(60):
                first, *others = [(operand(), operand()) for _ in range(7)]
                try:
                    compared += subject.compare(number, first, others)
                except AssertionError as error:
                    pytest.fail(f"{case}: {error}")
                if compared >= 6:
                    break
            assert compared >= 6, case
