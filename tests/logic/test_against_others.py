"""The meaning of each operator must also be the processor's, and Z3's."""

import platform
import subprocess

import pytest
import z3
from bitwuzla import Bitwuzla
from operator_cases import INTEGER_WIDTHS, cases

from pincers import toolchain
from pincers.logic.evaluate import is_specified, meaning
from pincers.logic.terms import Terms
from pincers.program.expr import Op
from pincers.target import host_target

OPERATORS = [op for op in Op if op >= Op.ADD]
LONG_DOUBLE = 80 if platform.machine() == "x86_64" else 128
FLOAT_TYPES = {32: "float", 64: "double", LONG_DOUBLE: "long double"}
SUFFIXES = {32: "f", 64: "", LONG_DOUBLE: "l"}
ROUNDINGS = ("nearbyint", "round", "floor", "ceil", "trunc")

# Each operator in C, and how it reads its operands and gives its result: Unsigned, Signed or Float.
IN_C = {
    Op.ADD: ("a + b", "UU"), Op.SUB: ("a - b", "UU"), Op.MUL: ("1ull * a * b", "UU"),
    Op.UDIV: ("a / b", "UU"), Op.SDIV: ("a / b", "SS"), Op.UREM: ("a % b", "UU"),
    Op.SREM: ("a % b", "SS"), Op.SHL: ("1ull * a << b", "UU"), Op.LSHR: ("a >> b", "UU"),
    Op.ASHR: ("a >> b", "SS"), Op.AND: ("a & b", "UU"), Op.OR: ("a | b", "UU"),
    Op.XOR: ("a ^ b", "UU"), Op.EQ: ("a == b", "UU"), Op.NE: ("a != b", "UU"),
    Op.ULT: ("a < b", "UU"), Op.ULE: ("a <= b", "UU"), Op.SLT: ("a < b", "SU"),
    Op.SLE: ("a <= b", "SU"), Op.NOT: ("~a", "UU"), Op.ZEXT: ("a", "UU"), Op.SEXT: ("a", "SS"),
    Op.POPCOUNT: ("__builtin_popcountg(a)", "UU"),
    Op.CLZ: ("__builtin_clzg(a, (int)(8 * sizeof a))", "UU"),
    Op.CTZ: ("__builtin_ctzg(a, (int)(8 * sizeof a))", "UU"),
    Op.FADD: ("a + b", "FF"), Op.FSUB: ("a - b", "FF"), Op.FMUL: ("a * b", "FF"),
    Op.FDIV: ("a / b", "FF"), Op.FSQRT: ("sqrt{suffix}(a)", "FF"), Op.FNEG: ("-a", "FF"),
    Op.FABS: ("fabs{suffix}(a)", "FF"), Op.FROUND: ("{rounding}{suffix}(a)", "FF"),
    Op.FEQ: ("a == b", "FU"), Op.FLT: ("a < b", "FU"), Op.FLE: ("a <= b", "FU"),
    Op.FISNAN: ("a != a", "FU"), Op.FCONVERT: ("a", "FF"), Op.SINT_TO_FLOAT: ("a", "SF"),
    Op.UINT_TO_FLOAT: ("a", "UF"), Op.FLOAT_TO_SINT: ("a", "FS"), Op.FLOAT_TO_UINT: ("a", "FU"),
}  # fmt: skip


def specified(op, count, **choices):
    for case in cases(op, count, **choices):
        result = meaning(op, case.width, case.widths[-1], case.value)(*case.operands)
        if is_specified(op, case.width, case.widths[-1], case.operands, result):
            yield case, result


@pytest.mark.parametrize("op", OPERATORS, ids=lambda op: op.name)
def test_z3_finds_the_same_result_for_the_terms(op):
    for case, result in specified(op, 8):
        terms = Terms()
        operands = map(terms.constant, case.operands, case.widths)
        term = terms.apply(op, case.width, *operands, value=case.value)
        differs = terms.apply(Op.NE, 1, term, terms.constant(result, case.width))
        printer = Bitwuzla(terms.manager)
        for formula in (*terms.definitions, differs.native):
            printer.assert_formula(formula)
        solver = z3.Solver()
        solver.from_string(printer.print_formula())
        assert solver.check() == z3.unsat, case


def c_type(kind, width):
    if kind == "F":
        return FLOAT_TYPES[width]
    return f"{'un' * (kind == 'U')}signed _BitInt({max(width, 8)})"


def is_defined_in_c(op, case):
    size, last = case.widths[0], case.operands[-1]
    if op >= Op.FADD:
        # The C library does not have to accept x87 numbers whose leading bit is wrong.
        return (
            op is not Op.FROUND or size != 80 or bool(last >> 63 & 1) == bool(last >> 64 & 0x7FFF)
        )
    if op in (Op.UDIV, Op.UREM, Op.SDIV, Op.SREM) and last in (0, (1 << size) - 1):
        return False
    return size in INTEGER_WIDTHS and (op not in (Op.SHL, Op.LSHR, Op.ASHR) or last < size)


def c_statement(op, case):
    text, (reads, gives) = IN_C[op]
    text = text.format(suffix=SUFFIXES.get(case.width), rounding=ROUNDINGS[case.value])
    operands = "".join(
        f"{c_type(reads, width)} {name};"
        f"load(&{name}, sizeof {name}, {bits >> 64}u, {bits % 2**64}u);"
        for name, width, bits in zip("ab", case.widths, case.operands, strict=False)
    )
    return (
        f"{{ {operands} {c_type(gives, case.width)} r = {text}; show(&r, {-(-case.width // 8)}); }}"
    )


PRELUDE = """
#include <math.h>
#include <stdio.h>
#include <string.h>
static void load(void *to, size_t size, unsigned long long high, unsigned long long low) {
  unsigned long long halves[] = {low, high};
  memcpy(to, halves, size);
}
static void show(void *value, int size) {
  while (size--) printf("%02x", ((unsigned char *)value)[size]);
  puts("");
}
"""


def test_the_processor_computes_the_same_results(tmp_path):
    tried = [
        (op, case, result)
        for op in IN_C
        for case, result in specified(op, 60, float_widths=tuple(FLOAT_TYPES))
        if is_defined_in_c(op, case)
    ]
    statements = "\n".join(c_statement(op, case) for op, case, _ in tried)
    (tmp_path / "cases.c").write_text(f"{PRELUDE}int main(void) {{\n{statements}\n}}\n")
    command = [
        "cc",
        *toolchain.target_flags(host_target(64)),
        "-O0",
        "-w",
        "-fwrapv",
        "cases.c",
        "-o",
        "cases",
    ]
    built = toolchain.zig([*command, "-lm"], tmp_path)
    assert built.returncode == 0, built.stderr
    printed = subprocess.check_output(tmp_path / "cases", text=True).split()
    wrong = [each for each, text in zip(tried, printed, strict=True) if each[2] != int(text, 16)]
    assert len(tried) > 1500
    assert wrong == []
