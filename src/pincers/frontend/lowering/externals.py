"""Calls of code that the program does not contain, as steps that cover all it may do."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pincers import libc
from pincers.frontend.lowering import intrinsics, operators
from pincers.frontend.lowering.arithmetic import MODELLED_FLOATS
from pincers.frontend.lowering.builder import EXIT, LIBRARY, Emitter, Overwrite
from pincers.frontend.lowering.calls import returned_by
from pincers.frontend.lowering.context import Context
from pincers.frontend.lowering.pointers import OUTSIDE
from pincers.frontend.lowering.survey import RETURNING_TWICE
from pincers.frontend.lowering.values import Values
from pincers.ir.instructions import Call
from pincers.ir.names import is_intrinsic, names_in_assembly, symbol_name
from pincers.ir.types import (
    DOUBLE,
    FLOAT,
    METADATA,
    PTR,
    PointerType,
    SequenceType,
    StructType,
    Type,
)
from pincers.ir.values import GlobalAddress, InlineAssembly
from pincers.libc import Fact, Row, variables
from pincers.libc.facts import Allocation
from pincers.program.expr import Expr, Op, Variable, const, node
from pincers.program.flow import Allocate, Assume, Copy, Fill, Havoc, Input, Stop
from pincers.program.inputs import ASSUME, ERROR_CALLS
from pincers.program.memory import MemoryObject
from pincers.settings import MALLOC_SUCCEEDS, VOLATILE_IS_MEMORY

SURE_ALLOCATION = 1 << 24
"""Larger requests may fail even under `malloc-succeeds`, since in a test run they do."""
_WRITES_COUNT = re.compile(rb"%[^a-zA-Z%]*[hljztqL]*n")
_WITHOUT_EFFECT = re.compile(
    r"llvm\.(lifetime|dbg|assume|prefetch|stackrestore|va_end|donothing|invariant|var\.annot)"
)
_OF_PROCESSOR = re.compile(r"llvm\.(x86|aarch64|arm|riscv)\.")
_LEAVING = intrinsics.LEAVING_ASSEMBLY | {"syscall", "sysenter", "int", "svc"}
_STOPPING = libc.names_with(Fact.ENDS_RUN | Fact.JUMPS) | ERROR_CALLS | intrinsics.STOPPING


class Externals:
    def __init__(self, context: Context, out: Emitter, values: Values) -> None:
        self._context = context
        self._pointers = context.pointers
        self._out = out
        self._values = values
        self._word = context.layout.pointer_bits

    def call(self, call: Call, target: Variable | None = None) -> Expr | None:
        """Emit the call, and return its value. An input goes straight to the target, if it fits."""
        width = self._context.layout.bits_of(call.type)
        arguments = [self._values.of(each) for each in call.operands if each.type is not METADATA]
        if call.assembly:
            return self._assembly(call.assembly, arguments, width)
        callee = call.called
        assert callee is not None, "a call through a pointer is not external"
        name = symbol_name(callee)
        if callee in self._context.inputs:
            return self._input(callee, call.type, width, target)
        if name in RETURNING_TWICE:
            self._forget_everything(name)
            return self._arbitrary(width, name)
        if callee in self._context.survey.resumable:
            value = self.anything(name, arguments, width)
            self._forget_everything(name)
            return value
        world = self._context.world
        if name in _STOPPING and callee not in world.undefined:
            if Fact.ENDS_RUN in libc.facts_of(name) and world.runs_during(libc.facts_of(name)):
                self._out.call(LIBRARY)
            return self._stop(name, width)
        if is_intrinsic(name):
            return self._intrinsic(name, call, arguments, width)
        if name == ASSUME and arguments:
            prototyped = self._context.module.functions[callee].parameters
            seen = arguments[0].width if prototyped else min(32, arguments[0].width)
            holds = operators.resize(arguments[0], seen)
            self._out.emit(Assume(operators.compare("ne", holds, const(0, holds.width))))
            return self._arbitrary(width, name)
        if callee in world.undefined or not self._is_as_declared(call, callee):
            return self.anything(name, arguments, width)
        if callee in world.unlisted:
            self._context.given_to_unlisted += arguments
        self._set_shared_data(name)
        return self._library(name, call, arguments, width)

    def anything(self, name: str, arguments: Sequence[Expr], width: int) -> Expr | None:
        for argument in arguments:
            self._pointers.escape(argument)
        self._out.emit(Overwrite(self._values.unknown(self._word, name), name))
        self._out.call(LIBRARY)
        return self._values.unknown(width, name) if width else None

    def _set_shared_data(self, name: str) -> None:
        for variable in variables.set_by(libc.facts_of(name)):
            if address := self._context.symbols.constant(GlobalAddress(variable)):
                self._out.emit(Overwrite(address, name))
        for function in sorted(libc.names_with(Fact.LOCATES_ERRNO) & self._context.survey.defined):
            errno = self._out.havoc(self._word, name)
            self._pointers.connect(returned_by(function), errno)
            self._out.emit(Overwrite(errno, name))

    def _is_as_declared(self, call: Call, callee: str) -> bool:
        """A call through an unprototyped pointer may pass arguments that are not seen here."""
        return bool(call.operands) or not self._context.module.functions[callee].variadic

    def _arbitrary(self, width: int, cause: str) -> Variable | None:
        return self._out.havoc(width, cause) if width else None

    def _stop(self, name: str, width: int) -> Expr | None:
        self._out.block.end = Stop()
        self._out.block = self._out.new_block()
        return self._arbitrary(width, name)

    def _input(self, name: str, kind: Type, width: int, target: Variable | None) -> Expr | None:
        read = self._context.inputs[name]
        value = target if target and target.width == read.width else self._out.variable(read.width)
        self._out.emit(Input(value, read))
        if kind is PTR:
            self._pointers.add(value, OUTSIDE)
        if width and (width > max(read.width, 32) or read.is_float != (kind in MODELLED_FLOATS)):
            # Declared with another type than its name says, so what arrives depends on the ABI.
            return self._values.unknown(width, "undefined")
        return operators.resize(value, width, read.signed) if width else None

    def _forget_everything(self, name: str) -> None:
        """Whatever ran before a second return may have changed any variable and all memory."""
        self._out.emit(Overwrite(None, name))
        for variable in (*self._values.locals.values(), *self._context.symbols.variables.values()):
            self._out.emit(Havoc(variable, name))

    def _assembly(self, code: InlineAssembly, arguments: list[Expr], width: int) -> Expr | None:
        touches_memory = code.clobbers_memory and code.template
        words = names_in_assembly(code.template)
        world = self._context.world
        if touches_memory or words & _LEAVING or words & world.pinned:
            return self.anything("asm", arguments, width)
        value = self._writing("asm", arguments, arguments, width)
        # An instruction may give an address to a device, or make it that of a handler.
        for argument in arguments if world.interrupts and code.template else ():
            self._pointers.escape(argument)
        if world.interrupts or code.clobbers_memory or code.has_side_effects:
            self._values.synchronise()
        return value

    def _writing(
        self, name: str, arguments: Sequence[Expr], written: Sequence[Expr], width: int
    ) -> Expr | None:
        """Any pointer that the call is given or reads may end up in what it writes and returns."""
        result = self._out.havoc(width or 1, name)
        for argument in arguments:
            self._pointers.flow(argument, result)
            if written:
                self._pointers.load(argument, result)
        for pointer in written:
            self._pointers.add(result, OUTSIDE)
            self._pointers.store(result, pointer)
            self._out.emit(Overwrite(pointer, name))
        return result if width else None

    def _intrinsic(self, name: str, call: Call, arguments: list[Expr], width: int) -> Expr | None:
        if _WITHOUT_EFFECT.match(name):
            return self._arbitrary(width, "unmodelled")
        if name.startswith(("llvm.memcpy", "llvm.memmove", "llvm.memset")):
            self._transfer(name, arguments)
            return None
        kinds = [call.type, *(operand.type for operand in call.operands)]
        world, value = self._context.world, None
        replaced = intrinsics.called_for(name) in world.implicitly_called
        operation = name.removeprefix("llvm.")
        if arguments and not any(kind.is_vector for kind in kinds):
            if kinds[1] not in MODELLED_FLOATS:
                value = intrinsics.integer_intrinsic(operation, arguments, width, self._undefined)
            elif not (world.any_rounding or replaced):
                value = intrinsics.float_intrinsic(operation, arguments)
        if value is not None:
            return value
        pointers = [
            each for each, kind in zip(arguments, kinds[1:], strict=False) if _holds_pointers(kind)
        ]
        value = self._writing("unmodelled", arguments, pointers, width)
        if value and call.type is PTR:
            self._pointers.add(value, OUTSIDE)
        # A processor's own barriers and waits, such as `_mm_mfence`, have no result.
        if world.interrupts and not width and _OF_PROCESSOR.match(name):
            self._values.synchronise()
        return value

    def _undefined(self, width: int) -> Expr:
        return self._out.havoc(width, "undefined")

    def _transfer(self, name: str, arguments: list[Expr]) -> None:
        address, source, size, volatile = arguments
        size = operators.resize(size, self._word)
        if name.startswith("llvm.memset"):
            self._out.emit(Fill(address, source, size))
            if volatile.value and self._context.world.interrupts:
                self._values.synchronise()
        elif volatile.value and VOLATILE_IS_MEMORY not in self._context.assumptions:
            self._writing("volatile", [source], [address], 0)
            self._values.synchronise()
        elif self._context.world.concurrent:
            self._writing("concurrency", [source], [address], 0)
        else:
            self._out.emit(Copy(address, source, size))

    def _library(self, name: str, call: Call, arguments: list[Expr], width: int) -> Expr | None:
        world, row = self._context.world, libc.lookup(name)
        if name == ASSUME:  # without an argument, it assumes nothing
            return self._confined_result(name, call, arguments, [], width)
        facts = libc.facts_of(name)
        if Fact.EXITS in facts:
            if world.runs_at_exit:
                self._out.call(EXIT)
            return self._stop(name, width)
        is_hooked = (world.hooks_streams and Fact.USES_STREAM in facts) or (
            world.hooks_library and Fact.LEAF not in facts
        )
        if row is None or Fact.CONFINED not in facts or is_hooked:
            # A library's caller may have threads, which call it while this one waits.
            if world.any_state and (call.called in world.unlisted or Fact.WAITS in facts):
                self._values.synchronise()
            return self.anything(name, arguments, width)
        value = self._confined(name, row, call, arguments, width)
        if world.runs_during(facts):
            self._out.call(LIBRARY)
        return value

    def _confined(
        self, name: str, row: Row, call: Call, arguments: list[Expr], width: int
    ) -> Expr | None:
        world, facts = self._context.world, row.facts
        if allocation := facts.allocation:
            factors = row.signature.select(allocation.size, arguments)
            if width == self._word and allocation.copies and not world.hooks_streams:
                originals = row.signature.select([allocation.copies], arguments)
                return self._duplicate(name, allocation, originals, factors)
            sized = factors and len(factors) == len(allocation.size)
            if width == self._word and sized and not allocation.copies:
                return self._allocate(name, allocation, factors)
            return self.anything(name, arguments, width)
        if Fact.ABSOLUTE_VALUE in facts and [each.width for each in arguments] == [width]:
            return intrinsics.absolute(arguments[0])
        exact = not world.any_rounding and [each.type for each in call.operands] == [call.type]
        if exact and (name, call.type) in (("sqrt", DOUBLE), ("sqrtf", FLOAT)):
            return intrinsics.float_intrinsic("sqrt", arguments)
        # In an open world, the call of the library that follows covers what it has kept.
        uses_kept = facts.flags & (Fact.USES_STREAM | Fact.USES_GENERATOR)
        if Fact.WAITS in facts or (uses_kept and world.keeps_addresses and not world.is_open):
            self._values.synchronise()
        written = row.signature.select(facts.writes, arguments)
        if facts.format and (place := row.signature.position(facts.format)) < len(arguments):
            form = self._context.symbols.string(call.operands[place])
            if form is None or _WRITES_COUNT.search(form):
                written += arguments[place + 1 :]
        return self._confined_result(name, call, arguments, written, width)

    def _confined_result(
        self, name: str, call: Call, arguments: list[Expr], written: list[Expr], width: int
    ) -> Expr | None:
        if written or call.type is PTR or Fact.REORDERS_BYTES in libc.facts_of(name):
            return self._writing(name, arguments, written, width)
        return self._arbitrary(width, name)

    def _site(self, name: str, allocation: Allocation, size: Expr | None) -> MemoryObject:
        objects = self._context.symbols.objects
        fixed = size.value if size is not None and size.op is Op.CONST else None
        label = f"{self._out.stored_name}:{name}.{len(objects)}"
        site = MemoryObject(label, "heap", fixed, single=False, align=8, zeroed=allocation.zeroed)
        objects.append(site)
        return site

    def _allocate(self, name: str, allocation: Allocation, factors: list[Expr]) -> Expr:
        wide = 2 * self._word
        size, *others = (operators.resize(each, self._word) for each in factors)
        total = operators.resize(size, wide) if others else size
        for other in others:
            if size.op is other.op is Op.CONST:
                total = const(size.value * other.value, wide)
                size = operators.resize(total, self._word)
            else:
                total = node(Op.MUL, wide, total, operators.resize(other, wide))
                size = node(Op.MUL, self._word, size, other)
        pointer = self._out.variable(self._word)
        self._out.emit(Allocate(pointer, self._site(name, allocation, size), size))
        sure = MALLOC_SUCCEEDS in self._context.assumptions
        if sure and total.op is Op.CONST and total.value <= SURE_ALLOCATION:
            return pointer
        fails: Expr = self._out.havoc(1, "allocation")
        if sure:
            large = operators.compare("ugt", total, const(SURE_ALLOCATION, total.width))
            fails = operators.both(fails, large)
        return operators.choose(fails, const(0, self._word), pointer)

    def _duplicate(
        self, name: str, allocation: Allocation, originals: list[Expr], factors: list[Expr]
    ) -> Expr:
        """`realloc` may return the old block, so the result is no new instance."""
        site = self._site(name, allocation, None)
        pointer = self._out.havoc(self._word, "allocation")
        self._pointers.add(pointer, site)
        for original in originals:
            self._pointers.load(original, site)
            if allocation.resizes:
                self._pointers.flow(original, pointer)
        # A product of sizes may overflow, and then the call fails whatever is assumed.
        if MALLOC_SUCCEEDS in self._context.assumptions and len(allocation.size) <= 1:
            holds = operators.compare("ne", pointer, const(0, self._word))
            for size in factors:
                less_one = node(Op.SUB, size.width, size, const(1, size.width))
                odd_size = operators.compare("uge", less_one, const(SURE_ALLOCATION, size.width))
                holds = operators.either(holds, odd_size)
            self._out.emit(Assume(holds))
        return pointer


def _holds_pointers(kind: Type) -> bool:
    if isinstance(kind, StructType):
        return any(map(_holds_pointers, kind.fields))
    if isinstance(kind, SequenceType):
        return _holds_pointers(kind.element)
    return isinstance(kind, PointerType)
