"""The text of each part of a module, spelled as LLVM does."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pincers.ir.instructions import (
    BINARY,
    Access,
    AggregatePart,
    Alloca,
    Atomic,
    Call,
    Comparison,
    ElementAddress,
    Fence,
    Instruction,
)
from pincers.ir.model import Function, Global, Module, Symbol
from pincers.ir.text.syntax import quote, spell_name
from pincers.ir.types import PointerType
from pincers.ir.values import CASTS, Expression, Value


def preamble(module: Module) -> Iterator[str]:
    """The lines of the module, less its globals and functions."""
    yield f"target datalayout = {quote(module.data_layout)}"
    yield f"target triple = {quote(module.triple)}"
    for name, body in module.types.items():
        yield f"{name._ir} = type {body._ir if body else 'opaque'}"
    yield from (f"module asm {quote(line)}" for line in module.assembly)
    yield from (f"${spell_name(name)} = comdat {kind}" for name, kind in module.comdats.items())
    for group in module.attribute_groups:
        yield f"attributes #{group.number} = {{ {group._ir} }}"


def global_line(variable: Global) -> str:
    value, model = variable.initializer, variable.thread_model
    words = _words(
        "external" if value is None and variable.linkage == "external" else None,
        *_linking(variable),
        f"thread_local({model})" if model else variable.thread_local and "thread_local",
        *_addressing(variable),
        variable.externally_initialized and "externally_initialized",
        variable.kind,
        variable.type._ir,
    )
    if value and variable.kind in ("alias", "ifunc"):
        words += f", {value._ir if isinstance(value, Expression) else value._typed_ir}"
    elif value:
        words += f" {value._ir}"
    section, *rest = _placement(variable)
    fields = filter(None, (words, section, *variable._options, *rest))
    return f"@{spell_name(variable.name)} = {', '.join(fields)}"


def header(function: Function, defines: bool) -> str:
    """Without the brace that opens a body."""
    pairs = zip(function.parameters, function.parameter_attributes, strict=True)
    parameters = [
        f"{each.type._ir} {attributes._ir}{each._ir if defines else ''}".rstrip()
        for each, attributes in pairs
    ]
    listed = ", ".join([*parameters, *["..."] * function.variadic])
    return _words(
        "define" if defines else "declare",
        *_linking(function),
        function.convention,
        function.result_attributes._ir + function.return_type._ir,
        f"@{spell_name(function.name)}({listed})",
        *_addressing(function),
        f"#{function.attributes.number}" if function.attributes else None,
        *_placement(function),
    )


def function_lines(function: Function) -> list[str]:
    if not function.blocks:
        return [header(function, defines=False)]
    lines = [f"{header(function, defines=True)} {{"]
    for block in function.blocks:
        lines.append(f"{label_name(block.label)}:")
        lines += [instruction_line(each) for each in block.instructions if each.opcode != "declare"]
    return [*lines, "}"]


def instruction_line(instruction: Instruction) -> str:
    text = _PRINTERS[instruction.opcode](instruction)
    return f"{instruction.result._ir} = {text}" if instruction.result else text


def label_name(label: str) -> str:
    return label if label.isidentifier() and label.isascii() else spell_name(label)


def _words(*words: str | bool | None) -> str:
    return " ".join(word for word in words if word and isinstance(word, str))


def _linking(symbol: Symbol) -> tuple[str | None, ...]:
    linkage = None if symbol.linkage == "external" else symbol.linkage
    return linkage, "dso_local" if symbol.dso_local else None, symbol.visibility


def _addressing(symbol: Symbol) -> tuple[str | None, ...]:
    space = symbol.address_space
    return symbol.unnamed_addr, None if space is None else f"addrspace({space})"


def _placement(symbol: Symbol) -> tuple[str | None, ...]:
    comdat = symbol.comdat
    return (
        None if symbol.section is None else f"section {quote(symbol.section)}",
        comdat and ("comdat" if comdat == symbol.name else f"comdat(${spell_name(comdat)})"),
        f"align {symbol.align}" if symbol.align else None,
    )


def _listed(values: Iterable[Value]) -> str:
    return ", ".join([each._typed_ir for each in values])


def _labels(labels: Iterable[str]) -> str:
    return ", ".join([f"label %{label_name(each)}" for each in labels])


def _operands_only(instruction: Instruction) -> str:
    return f"{instruction.opcode} {instruction.flags}{_listed(instruction.operands)}"


def _binary(instruction: Instruction) -> str:
    left, right = instruction.operands
    return f"{instruction.opcode} {instruction.flags}{left._typed_ir}, {right._ir}"


def _comparison(compare: Comparison) -> str:
    left, right = compare.operands
    return f"{compare.opcode} {compare.flags}{compare.predicate} {left._typed_ir}, {right._ir}"


def _cast(cast: Instruction) -> str:
    return f"{cast.opcode} {cast.flags}{cast.operands[0]._typed_ir} to {cast.type._ir}"


def _alloca(alloca: Alloca) -> str:
    space = alloca.type.address_space if isinstance(alloca.type, PointerType) else 0
    fields = (
        alloca.allocated._ir,
        _listed(alloca.operands),
        f"align {alloca.align}" if alloca.align else "",
        f"addrspace({space})" if space else "",
    )
    return f"alloca {', '.join(filter(None, fields))}"


def _access(access: Access) -> str:
    opcode, operands = access.opcode, access.operands
    text = _listed(operands) if opcode != "load" else f"{access.type._ir}, {operands[0]._typed_ir}"
    if access.atomic or access.volatile:
        text = _words(
            opcode in ("load", "store") and access.atomic is not None and "atomic",
            access.weak and "weak",
            access.volatile and "volatile",
            access.operation,
            text,
            _ordering(access.atomic) if access.atomic else None,
        )
    return f"{opcode} {text}, align {access.align}" if access.align else f"{opcode} {text}"


def _ordering(atomic: Atomic) -> str:
    scope = atomic.scope and f"syncscope({quote(atomic.scope)})"
    return _words(scope, atomic.ordering, atomic.failure_ordering)


def _fence(fence: Fence) -> str:
    return f"fence {_ordering(fence.atomic)}"


def _element_address(element: ElementAddress) -> str:
    return f"getelementptr {element.flags}{element.source_type._ir}, {_listed(element.operands)}"


def _aggregate_part(part: AggregatePart) -> str:
    return f"{_operands_only(part)}, {', '.join(map(str, part.indices))}"


def _phi(phi: Instruction) -> str:
    pairs = zip(phi.operands, phi.labels, strict=True)
    incoming = ", ".join(f"[ {value._ir}, %{label_name(label)} ]" for value, label in pairs)
    return f"phi {phi.flags}{phi.type._ir} {incoming}"


def _branch(branch: Instruction) -> str:
    first = label_name(branch.labels[0])
    if not branch.operands:
        return f"br label %{first}"
    second = label_name(branch.labels[1])
    return f"br {branch.operands[0]._typed_ir}, label %{first}, label %{second}"


def _switch(switch: Instruction) -> str:
    pairs = zip(switch.operands, switch.labels, strict=True)
    default, *cases = (f"{value._typed_ir}, label %{label_name(label)}" for value, label in pairs)
    return " ".join(("switch", default, "[", *cases, "]"))


def _call(call: Call) -> str:
    pairs = zip(call.operands, call.argument_attributes, strict=True)
    arguments = ", ".join([f"{each.type._ir} {passed._ir}{each._ir}" for each, passed in pairs])
    text = f"{(call.signature or call.type)._ir} {call.callee._ir}({arguments})"
    if call.states_address_space and isinstance(call.callee.type, PointerType):
        text = f"addrspace({call.callee.type.address_space}) {text}"
    convention = f"{call.convention} " if call.convention else ""
    text = f"{call.opcode} {call.flags}{convention}{call.result_attributes._ir}{text}"
    if call.attributes:
        text += f" #{call.attributes.number}"
    if call.bundles:
        bundles = (f"{quote(tag)}({_listed(values)})" for tag, values in call.bundles)
        text += f" [ {', '.join(bundles)} ]"
    if call.labels:
        text += f" to {_labels(call.labels[:1])} [{_labels(call.labels[1:])}]"
    return f"{call.tail} {text}" if call.tail else text


_PRINTERS: dict[str, Callable[[Any], str]] = {
    **dict.fromkeys(BINARY, _binary),
    **dict.fromkeys(CASTS, _cast),
    **dict.fromkeys(("icmp", "fcmp"), _comparison),
    **dict.fromkeys(("load", "store", "atomicrmw", "cmpxchg"), _access),
    **dict.fromkeys(("call", "callbr"), _call),
    **dict.fromkeys(("extractvalue", "insertvalue"), _aggregate_part),
    **dict.fromkeys(("select", "fneg", "freeze"), _operands_only),
    **dict.fromkeys(("extractelement", "insertelement", "shufflevector"), _operands_only),
    "alloca": _alloca,
    "getelementptr": _element_address,
    "fence": _fence,
    "phi": _phi,
    "br": _branch,
    "switch": _switch,
    "indirectbr": lambda jump: f"indirectbr {_listed(jump.operands)}, [{_labels(jump.labels)}]",
    "ret": lambda leave: f"ret {_listed(leave.operands) or 'void'}",
    "unreachable": lambda _: "unreachable",
    "va_arg": lambda read: f"va_arg {_listed(read.operands)}, {read.type._ir}",
}
