"""Reading and printing, with LLVM itself as the judge."""

import ast
import contextlib
import re
from dataclasses import fields
from pathlib import Path

import llvmlite.binding as llvm
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ir_support import HOSTED, TRIPLES, X86_64, compiled, ir_text, program

import pincers
from pincers.errors import DamagedData
from pincers.ir.builder import module_text
from pincers.ir.instructions import Access, Atomic, Call
from pincers.ir.lazy import LazyModule, SymbolEntry
from pincers.ir.model import CONSTRUCTORS, Module, definition
from pincers.ir.text.common_forms import CommonFormReader
from pincers.ir.types import DOUBLE, FLOAT, FP128, I8, I32, I64, PTR, X86_FP80, NamedType
from pincers.ir.values import Bytes, Expression, Float, GlobalAddress, Integer, Local, Null

SAMPLES = [
    *(("portable.c", triple) for triple in TRIPLES),
    *(("hosted.c", triple) for triple in HOSTED),
]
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


def wrapping(text):
    """Signed arithmetic is printed without its mark, so that it wraps."""
    return text.replace(" nsw ", " ")


def as_llvm_prints(text):
    """Without what the model leaves out or changes: metadata, and the names of numbered locals."""
    module = llvm.parse_assembly(text, llvm.create_context())
    module.verify()
    printed = re.sub(
        r"(?m)^(!|source_filename).*| +; (preds|No pred).*|,? ![\w.]+ !\d+", "", str(module)
    )
    printed = re.sub(r"{\nv\d+:", "{", printed)
    return re.sub(r"(?m)(%|^)v(?=\d)|(?<=metadata !)\d+", r"\1", printed).split()


@pytest.mark.parametrize(("name", "triple"), SAMPLES)
def test_llvm_reads_the_printed_module_as_it_does_the_original(name, triple, tmp_path):
    original = ir_text(program(name), tmp_path, triple)
    printed = module_text(LazyModule(original).parse())
    assert as_llvm_prints(printed) == as_llvm_prints(wrapping(original))
    assert module_text(LazyModule(printed).parse()) == printed


@pytest.mark.parametrize(("name", "triple"), SAMPLES)
def test_each_use_of_a_local_is_the_object_that_defines_it(name, triple, tmp_path):
    module = compiled(program(name), tmp_path, triple).parse()
    for function in module.functions.values():
        code = list(function.instructions())
        used = {value for each in code for value in each.uses if isinstance(value, Local)}
        assert used <= {*function.parameters, *(each.result for each in code)}


@pytest.mark.parametrize("name", ["portable.c", "hosted.c"])
def test_lines_are_spelled_as_clang_does(name, tmp_path):
    """A stored run keeps its proofs only while the printed module stays the same."""
    original = ir_text(program(name), tmp_path)
    plain = " ".join(re.sub(r", ![\w.]+ !\d+", "", wrapping(original)).split())
    for line in module_text(LazyModule(original).parse()).splitlines():
        assert re.sub(r"(%|^)v(?=\d)", r"\1", line) in plain or re.search(r"^v\d+:|!\{", line)


def test_the_quick_reading_of_common_forms_agrees_with_the_full_one(tmp_path, monkeypatch):
    def described():
        code = (each for f in unit.parse().functions.values() for each in f.instructions())
        return [(type(i), [repr(getattr(i, each.name)) for each in fields(i)]) for i in code]

    unit = compiled(program("portable.c"), tmp_path, flags=["-g", "-fwrapv"])
    read, quickly = CommonFormReader.read, []
    monkeypatch.setattr(CommonFormReader, "read", lambda *given: quickly.append(read(*given)))
    in_full = described()
    monkeypatch.undo()
    assert described() == in_full
    opcodes = {each.opcode for each in quickly if each}
    assert opcodes >= {"load", "store", "br", "add", "icmp", "zext", "getelementptr", "call"}


def test_instructions_are_read_into_their_parts():
    function = LazyModule(IR).parse().functions["f"]
    address, load, call, switch = function.blocks[0].instructions
    assert function.parameter_attributes[0].byval is NamedType("struct.s")
    assert (address.source_type, address.debug) == (NamedType("struct.s"), "!4")
    assert (load.type, load.volatile, load.align) == (I64, True, 8)
    assert (load.address, load.atomic) == (address.result, Atomic("seq_cst"))
    inside = Expression(PTR, "getelementptr", (GlobalAddress("text"), Integer(I64, 1)), I8)
    assert (call.called, call.is_variadic, call.operands) == ("g", True, (inside, load.result))
    assert switch.operands == (function.parameters[1], Integer(I32, -1))


def test_symbols_are_read_into_their_fields(tmp_path):
    module = compiled(program("portable.c"), tmp_path, flags=["-O1"]).parse()
    data, functions = module.globals, module.functions
    assert {"my label", "\1verbatim", "f$x", "ünï"} <= functions.keys()
    assert (data["kept"].section, data["kept"].align, data["kept"].is_local) == (
        ".no init",
        16,
        True,
    )
    assert (data["replaceable"].linkage, data["optional"].linkage) == ("weak", "extern_weak")
    assert (data["other_name"].kind, data["other_name"].symbols) == ("alias", ("f$x",))
    text, inside, fixed, null = data["pointers"].initializer.operands
    assert data[text.symbol].initializer == Bytes(b'a\\b", ! =\n\xff\0')
    assert (inside.opcode, inside.symbols, null) == ("getelementptr", ("big",), Null())
    assert [each.has_fixed_address for each in (text, inside, fixed)] == [False, False, True]
    assert (functions["placed"].section, functions["f$x"].section) == (".ram", None)
    assert functions["stop"].has_attribute("noreturn")
    assert functions["hinted"].has_attribute("inlinehint")
    assert module.registered(CONSTRUCTORS) == [(200, "early")]
    calls = (each for each in functions["control"].instructions() if isinstance(each, Call))
    code = next(each.assembly for each in calls if each.assembly)
    assert (code.template, code.constraints[:2]) == ("nop\n\tnop ; , !x", ("=r", "r"))
    assert code.has_side_effects and code.clobbers_memory


def test_assembly_and_atomics_are_read_into_their_fields(tmp_path):
    module = compiled(program("hosted.c"), tmp_path).parse()
    assert module.assembly == [".globl from_assembly", 'from_assembly: .ascii "x"']
    assert module.functions["bare"].has_attribute("naked")
    assert module.globals["elsewhere"].thread_local and not module.globals["shared"].thread_local
    code = module.functions["atomics"].instructions()
    add, swap, store, _ = (each for each in code if isinstance(each, Access) and each.atomic)
    assert (add.operation, add.atomic.ordering) == ("add", "monotonic")
    assert (swap.weak, swap.atomic) == (True, Atomic("acq_rel", "acquire"))
    assert (store.volatile, store.address.symbol, store.accessed) == (True, "shared", I32)


@pytest.mark.parametrize(
    ("triple", "declaration"),
    [
        (X86_64, "__attribute__((interrupt)) void handler(void *frame)"),
        ("thumbv7m-none-eabi", "__attribute__((interrupt)) void handler(void)"),
        ("riscv32-unknown-elf", "__attribute__((interrupt)) void handler(void)"),
        ("avr", "__attribute__((signal)) void handler(void)"),
        ("msp430", "__attribute__((interrupt(3))) void handler(void)"),
    ],
)
def test_interrupt_handlers_are_known_on_each_target(triple, declaration, tmp_path):
    module = compiled(f"{declaration} {{}} void plain(void) {{}}", tmp_path, triple).parse()
    assert [each.is_interrupt_handler for each in module.functions.values()] == [True, False]


def test_the_symbol_table_agrees_with_the_parsed_module(tmp_path):
    unit = compiled(program("portable.c"), tmp_path, flags=["-g"])
    module = unit.parse()
    data = {
        name: SymbolEntry(each.linkage, each.initializer is not None, False)
        for name, each in module.globals.items()
    }
    assert unit.symbols == data | {
        name: SymbolEntry(f.linkage, bool(f.blocks), True, bool(f.parameters or f.variadic))
        for name, f in module.functions.items()
    }


def test_listing_symbols_reads_no_body():
    unit = LazyModule(IR.replace("ret i32 %r", "nonsense"))
    assert (list(unit.symbols), unit.defined_functions) == (["text", "f", "g"], ["f"])
    with pytest.raises(DamagedData, match="nonsense"):
        unit.parse()


@settings(max_examples=120, derandomize=True)
@given(st.integers(0, len(IR)), st.integers(0, 12), st.text('%@!"[]{}<>(), =i1x\n:', max_size=5))
def test_damaged_ir_raises_only_our_own_error(start, length, noise):
    with contextlib.suppress(DamagedData):
        module = LazyModule(IR[:start] + noise + IR[start + length :]).parse()
        assert module_text(module).endswith("\n")


def test_a_function_that_is_cut_off_is_refused():
    with pytest.raises(DamagedData):
        LazyModule(IR[: IR.index("end:\n")]).parse()


@pytest.mark.parametrize(
    ("kind", "text", "bits"),
    [
        (FLOAT, "1.500000e+00", 0x3FC00000),
        (FLOAT, "0x3FB99999A0000000", 0x3DCCCCCD),
        (FLOAT, "0xFFF8000000000000", 0xFFC00000),
        (DOUBLE, "-0.000000e+00", 1 << 63),
        (X86_FP80, "0xK3FFF8000000000000000", 0x3FFF8000000000000000),
        (FP128, "0xL00000000000000003FFF000000000000", 0x3FFF << 112),
    ],
)
def test_float_constants(kind, text, bits):
    assert LazyModule(f"@x = constant {kind} {text}").parse().globals["x"].initializer.bits == bits


# Subnormal doubles are left out: several decimals are exact for each, and LLVM may pick another.
_FLOATS = st.one_of(
    st.builds(Float, st.just(FLOAT), st.integers(0, 2**32 - 1)),
    st.builds(Float, st.just(DOUBLE), st.integers(2**52, 2**63 - 1)),
)
_NAMES = st.text(st.characters(min_codepoint=1, codec="utf-8"), min_size=1)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(
    _NAMES.filter(lambda name: not name.isdigit()),
    _FLOATS | st.binary(min_size=1).filter(any).map(Bytes),
)
def test_any_name_and_constant_is_spelled_as_llvm_does(name, value):
    module = Module()
    module.add(definition(name, value))
    text = module_text(module)
    theirs = llvm.parse_assembly(text).get_global_variable(name)
    assert str(theirs).strip() == text.splitlines()[-1]
    assert LazyModule(text).parse().globals[name].initializer == value


def test_no_other_package_reads_the_spelling_of_a_type_or_a_value():
    root = Path(pincers.__file__).parent
    readers = {
        path.relative_to(root).parts[0]
        for path in root.rglob("*.py")
        if "_ir" in (text := path.read_text())
        for node in ast.walk(ast.parse(text))
        if isinstance(node, ast.Attribute) and node.attr in ("_ir", "_typed_ir", "_metadata_ir")
    }
    assert readers == {"ir"}
