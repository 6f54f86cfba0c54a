import contextlib
from dataclasses import astuple

import llvmlite.binding as llvm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pincers.ir.parse import parse_module
from support import both_widths, load

from pincers.errors import DamagedData
from pincers.ir import constants, instructions
from pincers.ir.layout import Layout
from pincers.ir.model import Operand
from pincers.target import host_target

IR = """\
%struct.s = type { i8, i64 }
@text = private constant [4 x i8] c"a, \\00", align 1
define i32 @f(ptr noundef byval(%struct.s) align 8 %p, i32 %n) {
entry:
  %a = getelementptr inbounds %struct.s, ptr %p, i32 0, i32 1, !dbg !4
  %v = load atomic volatile i64, ptr %a seq_cst, align 8
  %r = call i32 (ptr, ...) @g(ptr noundef getelementptr (i8, ptr @text, i64 1), i64 %v) #2
  switch i32 %n, label %end [
    i32 -1, label %end
  ]
end:
  ret i32 %r
}
declare i32 @g(ptr, ...)
"""


def test_instructions_are_read_into_their_parts():
    function = parse_module(IR).functions["f"]
    address, load_, call, switch = function.blocks[0].instructions
    assert function.parameters[0] == Operand("ptr", "%p", "noundef byval(%struct.s) align 8")
    assert (address.detail, address.debug) == ("%struct.s", "!4")
    assert (load_.type, load_.volatile, load_.operands[0].value) == ("i64", True, "%a")
    assert call.detail == "@g"
    assert [each.value for each in call.operands] == ["getelementptr (i8, ptr @text, i64 1)", "%v"]
    assert [each.value for each in switch.operands] == ["%n", "-1"]


@settings(max_examples=400)
@given(st.integers(0, len(IR)), st.integers(0, 12), st.text('%@!"[]{}<>(), =i1x\n:', max_size=5))
def test_damaged_ir_raises_only_our_own_error(start, length, noise):
    with contextlib.suppress(DamagedData):
        module = parse_module(IR[:start] + noise + IR[start + length :])
        assert module.text().endswith("\n")


def test_a_function_that_is_cut_off_is_refused():
    with pytest.raises(DamagedData):
        parse_module(IR[: IR.index("end:\n")])


@both_widths
def test_sizes_agree_with_llvm(bits, tmp_path):
    module = load(
        """
        typedef int v4 __attribute__((vector_size(16)));
        struct a { char c; long long l; short s; } a;
        struct b { char c; long double d; struct a inner[3]; } b;
        struct __attribute__((packed)) c { char c; double d; } c;
        struct d { char c; v4 v; unsigned bits : 20; void *p; } d;
        int main(void) { return a.c + b.c + c.c + d.c; }
        """,
        tmp_path,
        bits=bits,
    ).module
    theirs, data = llvm.parse_assembly(module.text()), llvm.create_target_data(module.data_layout)
    for name in "abcd":
        expected = data.get_abi_size(theirs.get_global_variable(name).global_value_type)
        assert Layout(module, host_target(bits)).size_of(module.globals[name].type) == expected


@pytest.mark.parametrize(
    ("kind", "text", "bits"),
    [
        ("float", "1.500000e+00", 0x3FC00000),
        ("float", "0x3FB99999A0000000", 0x3DCCCCCD),
        ("float", "0xFFF8000000000000", 0xFFC00000),
        ("double", "-0.000000e+00", 1 << 63),
        ("x86_fp80", "0xK3FFF8000000000000000", 0x3FFF8000000000000000),
        ("fp128", "0xL00000000000000003FFF000000000000", 0x3FFF << 112),
    ],
)
def test_float_constants(kind, text, bits):
    assert constants.number(Operand(kind, text)) == bits


PLAIN = (
    "br label %a",
    "br i1 %c, label %a, label %b",
    "%x = icmp slt i32 -4, %y",
    "%x = sub i8 %y, 1",
    "%x = xor i1 %y, true",
    "store i32 %y, ptr @g.1, align 4",
    "%x = call i32 @f(ptr noundef @g, i8 signext -1, double 1.000000e+00)",
)


@pytest.mark.parametrize("line", PLAIN)
def test_the_quick_reading_of_plain_instructions_agrees_with_the_full_one(line, monkeypatch):
    assert instructions._plain(line.removeprefix("%x = "))
    quick = astuple(instructions.InstructionReader({}).read(f"{line}, !dbg !7"))
    monkeypatch.setattr(instructions, "_plain", lambda _: None)
    assert quick == astuple(instructions.InstructionReader({}).read(f"{line}, !dbg !7, !x !8"))
