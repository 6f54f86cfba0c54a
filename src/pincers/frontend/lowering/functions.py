"""One function's instructions as statements."""

from __future__ import annotations

from pincers.analysis.graphs import on_cycles
from pincers.frontend.lowering import operators
from pincers.frontend.lowering.arithmetic import Arithmetic
from pincers.frontend.lowering.builder import Argument, Emitter, Invoke
from pincers.frontend.lowering.context import Context
from pincers.frontend.lowering.externals import Externals
from pincers.frontend.lowering.pointers import OUTSIDE
from pincers.frontend.lowering.symbols import is_volatile
from pincers.frontend.lowering.values import Values
from pincers.ir.debug import Declaration
from pincers.ir.instructions import Access, Alloca, Call, Instruction
from pincers.ir.model import BasicBlock, Function
from pincers.ir.names import is_intrinsic, stored_name
from pincers.ir.values import Local, Value
from pincers.program import flow
from pincers.program.expr import Expr, Op, Variable, const, node
from pincers.program.memory import MemoryObject
from pincers.settings import VOLATILE_IS_MEMORY

_ATOMIC_ARITHMETIC = ("add", "sub", "and", "or", "xor")


class FunctionLowering:
    def __init__(self, function: Function, context: Context, out: Emitter) -> None:
        self._function = function
        self._context = context
        self._layout = context.layout
        self._out = out
        self._values = Values(function, context, out)
        self._arithmetic = Arithmetic(context, out, self._values)
        self._externals = Externals(context, out, self._values)
        self._blocks = {block.label: block for block in function.blocks}
        self._drafts = dict(zip(self._blocks, out.blocks, strict=True))
        self._frame: dict[Value, MemoryObject] = {}
        self._repeated: set[str] | None = None

    def lower(self) -> None:
        self._take_parameters()
        for block in self._function.blocks:
            self._out.block = self._drafts[block.label]
            self._lower_block(block)
        if self._function.name in self._context.world.replaceable:
            self._allow_for_replacement()

    def _allow_for_replacement(self) -> None:
        """Another file's definition may run in place of this one."""
        out, entry = self._out, self._out.blocks[0]
        own = out.split(entry, 0)
        out.block = entry
        out.fork(out.havoc(1, "unmodelled")).end = flow.Jump(own.id)
        end = self._unknown_body(self._function.name)
        out.block.end = end

    def _unknown_body(self, cause: str) -> flow.Return:
        arguments = [each.value for each in self._out.parameters]
        return flow.Return(self._externals.anything(cause, arguments, self._out.result_width))

    def _take_parameters(self) -> None:
        out, function = self._out, self._function
        out.result_width = self._layout.bits_of(function.return_type)
        out.result_passing = self._context.passing(function.return_type)
        for parameter, attributes in zip(
            function.parameters, function.parameter_attributes, strict=True
        ):
            variable = self._local_for(parameter) or out.variable(self._width(parameter))
            out.parameters.append(
                Argument(variable, self._context.passing(parameter.type, attributes))
            )
            value: Expr = variable
            if kind := attributes.byval:
                size = const(self._layout.size_of(kind), self._layout.pointer_bits)
                value = self._stack_object(parameter, size, 1, static=True)
                out.emit(flow.Copy(value, variable, size))
            self._values.fix(parameter, value)

    def _local_for(self, parameter: Local) -> Variable | None:
        """The local that the parameter is stored in at once, which can then stand for it."""
        store = self._values.users.get(parameter)
        if not store or store.opcode != "store" or not self._values.used_once(parameter):
            return None
        slot = store.operands[1]
        in_entry = store in self._function.blocks[0].instructions
        declared = self._declaration(slot)
        if not (
            in_entry and slot in self._values.promotable and declared and declared.is_parameter
        ):
            return None
        return self._promote(slot)

    def _width(self, operand: Value) -> int:
        return self._layout.bits_of(operand.type)

    def _declaration(self, name: Value) -> Declaration | None:
        origin = self._context.origins.get(self._function.name)
        return origin.debug.local(self._function, name) if origin else None

    def _promote(self, slot: Value) -> Variable:
        if slot not in self._values.locals:
            declared = self._declaration(slot)
            width = self._layout.bits_of(self._values.promotable[slot])
            self._values.locals[slot] = self._out.variable(width, *(declared or ())[:2])
        return self._values.locals[slot]

    def _stack_object(self, name: Local, size: Expr, align: int, static: bool) -> Expr:
        # A local's address differs from call to call, which a check of the stack's depth sees.
        moves = name in self._values.measured and self._function.name != "main"
        single = static and not moves and self._function.name not in self._context.survey.recursive
        declared = self._declaration(name)
        label = (
            f"{stored_name(self._function.name)}:{declared.name if declared else ''}%{name.name}"
        )
        made = MemoryObject(label, "stack", size.value if static else None, single, align)
        if declared:
            made.source_name, made.ctype = declared.name, declared.ctype
        self._context.symbols.objects.append(made)
        self._frame[name] = made
        if single:
            self._out.emit(flow.Clobber((made,), "uninitialised"))
            return self._context.symbols.address_of(made)
        pointer = self._out.variable(self._layout.pointer_bits)
        self._out.emit(flow.Allocate(pointer, made, size))
        return pointer

    def _lower_block(self, block: BasicBlock) -> None:
        *body, end = block.instructions
        for instruction in body:
            opcode = instruction.opcode
            if isinstance(instruction, Access) and opcode == "store":
                value, address = instruction.operands
                self._store(self._values.of(value), address)
                if self._context.world.interrupts and (instruction.volatile or instruction.atomic):
                    self._values.synchronise()
            elif isinstance(instruction, Alloca):
                self._alloca(instruction, static=block is self._function.blocks[0])
            elif opcode == "declare":
                self._declare(instruction.operands[0], block)
            elif isinstance(instruction, Call):
                if self._call(instruction, end):
                    return
            elif opcode == "fence":
                self._values.synchronise()
            elif instruction.result:
                self._values.define(instruction.result, self._value_of(instruction))
        self._out.block.end = self._terminator(end)

    def _value_of(self, instruction: Instruction) -> Expr:
        if not isinstance(instruction, Access):
            return self._arithmetic.value_of(instruction)
        if instruction.opcode == "load":
            return self._read(instruction)
        self._values.synchronise()
        return self._atomic(instruction)

    def _read(self, load: Access) -> Expr:
        address = load.operands[0]
        place = self._values.variable_at(address)
        volatile = self._may_change(load.volatile or bool(place and is_volatile(place.ctype)))
        is_shared = self._context.world.interrupts or address not in self._values.locals
        if (volatile or load.atomic) and is_shared:
            self._values.synchronise()
        if place and not volatile:
            return place
        width = self._layout.bits_of(load.type)
        return self._load(place, place or self._values.of(address), width, volatile)

    def _may_change(self, volatile: bool) -> bool:
        return volatile and VOLATILE_IS_MEMORY not in self._context.assumptions

    def _load(self, place: Variable | None, address: Expr, width: int, volatile: bool) -> Expr:
        pointers = self._context.pointers
        if volatile or (self._context.world.concurrent and place is None):
            value = self._out.havoc(width, "volatile" if volatile else "concurrency")
            if place:
                pointers.connect(place, value)
            else:
                pointers.load(address, value)
            if volatile and width >= self._layout.pointer_bits:
                pointers.add(value, OUTSIDE)
            return value
        value = self._out.variable(-(-width // 8) * 8 or 8)
        self._out.emit(flow.Load(value, address))
        return operators.resize(value, width or 8)

    def _store(self, value: Expr, address: Value) -> None:
        if variable := self._values.variable_at(address):
            if variable is not value:
                self._values.before_change(variable)
                self._out.emit(flow.Assign(variable, value))
        elif value.width:
            whole_bytes = operators.resize(value, -(-value.width // 8) * 8)
            self._out.emit(flow.Store(self._values.of(address), whole_bytes))

    def _atomic(self, instruction: Access) -> Expr:
        address, operand, *replacement = map(self._values.of, instruction.operands)
        old = result = self._load(
            None, address, operand.width, self._may_change(instruction.volatile)
        )
        if replacement:
            swaps = operators.compare("eq", old, operand)
            if instruction.weak:
                swaps = operators.both(swaps, self._out.havoc(1, "unmodelled"))
            new = operators.choose(swaps, replacement[0], old)
            padding = self._layout.bits_of(instruction.type) - old.width
            result = operators.join([old, operators.resize(swaps, padding)])
        elif instruction.operation and instruction.operation in _ATOMIC_ARITHMETIC:
            undefined = self._arithmetic.undefined
            new = operators.integer_binary(instruction.operation, old, operand, undefined)
        elif instruction.operation == "xchg":
            new = operand
        else:
            new = self._out.havoc(operand.width, "unmodelled")
            self._context.pointers.flow(operand, new)
        self._out.emit(flow.Store(address, new))
        return result

    def _alloca(self, instruction: Alloca, static: bool) -> None:
        name, word = instruction.result, self._layout.pointer_bits
        assert name
        if name in self._values.promotable:
            self._promote(name)
            return
        size = const(self._layout.size_of(instruction.allocated), word)
        for count in instruction.operands:
            size = node(Op.MUL, word, operators.resize(self._values.of(count), word), size)
        static &= not instruction.operands
        self._values.fix(name, self._stack_object(name, size, instruction.align or 1, static))

    def _declare(self, name: Value, block: BasicBlock) -> None:
        """A local that is declared again, in a loop, has lost its value."""
        if block is self._function.blocks[0]:
            return
        if self._repeated is None:
            self._repeated = on_cycles(
                self._blocks, lambda label: self._blocks[label].instructions[-1].labels
            )
        if block.label not in self._repeated:
            return
        if variable := self._values.locals.get(name):
            self._values.before_change(variable)
            self._out.emit(flow.Havoc(variable, "uninitialised"))
        elif name in self._frame and self._frame[name].size is not None:
            self._out.emit(flow.Clobber((self._frame[name],), "uninitialised"))

    def _call(self, call: Call, end: Instruction) -> bool:
        """Whether the call has ended the block."""
        name = call.called
        declared = name in self._context.module.functions
        target = self._direct_target(call, end)
        if call.assembly or (declared and name not in self._context.survey.defined):
            value = self._externals.call(call, target)
            if call.result and value is not None:
                (self._values.fix if value is target else self._values.define)(call.result, value)
            return False
        callee = self._values.of(call.callee)
        arguments = tuple(
            Argument(self._values.of(each), self._context.passing(each.type, attributes))
            for each, attributes in zip(call.operands, call.argument_attributes, strict=True)
        )
        result = None
        if call.result and (width := self._layout.bits_of(call.type)):
            result = self._values.result_of(call.result, width, target)
        passing = self._context.passing(call.type)
        self._out.block.end = Invoke(callee, arguments, result, passing, self._id(end.labels[0]))
        return True

    def _direct_target(self, call: Call, end: Instruction) -> Variable | None:
        """The variable that the result is stored in next, if that is its only use."""
        if not call.result or is_intrinsic(call.called) or end.opcode != "br":
            return None
        store = self._blocks[end.labels[0]].instructions[0]
        stores_it = store.opcode == "store" and store.operands[0] is call.result
        if stores_it and self._values.used_once(call.result):
            return self._values.locals.get(store.operands[1])
        return None

    def _id(self, label: str) -> int:
        return self._drafts[label].id

    def _terminator(self, end: Instruction) -> flow.Terminator:
        targets = [self._id(label) for label in end.labels]
        if isinstance(end, Call):
            if (value := self._externals.call(end)) is not None and end.result:
                self._values.define(end.result, value)
            choice = self._out.havoc(16, "asm")
            return flow.Switch(choice, tuple(enumerate(targets[1:])), targets[0])
        operands = [self._values.of(operand) for operand in end.operands]
        if end.opcode == "br":
            return flow.Branch(operands[0], *targets) if operands else flow.Jump(*targets)
        if end.opcode == "switch":
            cases = zip((value.value for value in operands[1:]), targets[1:], strict=True)
            return flow.Switch(operands[0], tuple(cases), targets[0])
        if end.opcode == "ret":
            return flow.Return(operands[0] if operands and operands[0].width else None)
        if self._function.has_attribute("naked"):
            return self._unknown_body("asm")  # Its assembly returns.
        return flow.Stop()
