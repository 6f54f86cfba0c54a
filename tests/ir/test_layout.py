"""Sizes, alignments and offsets, with clang and LLVM as the judges."""

import llvmlite.binding as llvm
import pytest
from ir_support import TRIPLES, compiled

from pincers.errors import DamagedData
from pincers.ir.builder import module_text
from pincers.ir.layout import Layout
from pincers.ir.model import Module, definition
from pincers.ir.types import (
    FLOATS,
    I8,
    I16,
    PTR,
    ArrayType,
    IntType,
    PointerType,
    StructType,
    VectorType,
)
from pincers.ir.values import Zero

_SCALARS = [
    *map(IntType, (1, 7, 8, 16, 24, 32, 33, 64, 65, 128, 256)),
    *FLOATS,
    PTR,
    PointerType(1),
    PointerType(270),
    *(VectorType(lanes, element) for lanes in (1, 3, 4, 16, 64) for element in (I8, I16)),
]
_TYPES = [
    *_SCALARS,
    StructType(()),
    *(StructType((I8, each, I8), packed) for each in _SCALARS for packed in (False, True)),
    *(StructType((I8, ArrayType(3, StructType((each, I8))), I16)) for each in _SCALARS),
]


def assert_agrees_with_llvm(data_layout):
    module = Module(data_layout=data_layout)
    module.add(*(definition(f"g{at}", Zero(kind)) for at, kind in enumerate(_TYPES)))
    layout, data = Layout(module), llvm.create_target_data(data_layout)
    parsed = llvm.parse_assembly(module_text(module), llvm.create_context())
    for kind, variable in zip(_TYPES, parsed.global_variables, strict=True):
        theirs = variable.global_value_type
        assert layout.size_of(kind) == data.get_abi_size(theirs), kind
        assert layout.align_of(kind) == data.get_abi_alignment(theirs), kind
        for index in range(len(kind.fields) if isinstance(kind, StructType) else 0):
            assert layout.element(kind, index)[0] == data.get_element_offset(theirs, index), kind


@pytest.mark.parametrize("triple", TRIPLES)
def test_each_target_agrees_with_llvm_and_with_clang(triple, tmp_path):
    module = compiled(
        """
        struct s { char c; long long l; char d; long double e; char f; void *p; short h; } s;
        int expected[] = {
          sizeof(void *), sizeof s, __builtin_offsetof(struct s, p),
          __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__,
        };
        void **address(struct s *given) { return &given->p; }
        """,
        tmp_path,
        triple,
    ).parse()
    assert_agrees_with_llvm(module.data_layout)
    layout = Layout(module)
    (member,) = (
        i for i in module.functions["address"].instructions() if i.opcode == "getelementptr"
    )
    assert [each.integer for each in module.globals["expected"].initializer.operands] == [
        layout.pointer_bits // 8,
        layout.size_of(module.globals["s"].type),
        layout.gep(member.source_type, member.operands[1:])[0],
        layout.byte_order == "big",
    ]


@pytest.mark.parametrize("text", ["", "E-p:16:16-p1:32:8-i32:16-f64:32:64-v32:8-a:32", "a0:16"])
def test_defaults_and_rare_entries_agree_with_llvm(text):
    assert_agrees_with_llvm(text)


def test_a_damaged_data_layout_is_named():
    with pytest.raises(DamagedData, match="cannot read p:x in"):
        Layout(Module(data_layout="e-p:x"))
