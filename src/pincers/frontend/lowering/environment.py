"""The functions that stand for what is outside the program: its start, its exit and libraries."""

from __future__ import annotations

from collections.abc import Sequence

from pincers import libc
from pincers.frontend.lowering import operators
from pincers.frontend.lowering.builder import EXIT, LIBRARY, START, Emitter, Overwrite
from pincers.frontend.lowering.calls import function_at, returned_by
from pincers.frontend.lowering.context import Context
from pincers.frontend.lowering.interrupts import Interrupts
from pincers.frontend.lowering.pointers import OUTSIDE
from pincers.ir.model import CONSTRUCTORS, DESTRUCTORS
from pincers.libc import Fact
from pincers.program.expr import Expr, Variable, const
from pincers.program.flow import Assume, Havoc, Jump, Return, Switch
from pincers.program.memory import MemoryObject


class Environment:
    """Drafts those functions as the `World` says."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._entries = context.world.entries

    def draft_start(self) -> None:
        context, world = self._context, self._context.world
        for name in (START, LIBRARY, EXIT):
            context.functions[name] = Emitter(name, context.drafts)
        context.pointers.each(OUTSIDE, self._expose)
        for name in self._registered(DESTRUCTORS):
            context.pointers.escape(context.symbols.function_address(name))
        for name in libc.names_with(Fact.LOCATES_ERRNO) & context.survey.defined:
            context.pointers.connect(returned_by(name), OUTSIDE)
        out = context.functions[START]
        first, *others = self._choose(out, 1 + len(world.implicitly_called))
        for draft, name in zip(others, world.implicitly_called, strict=True):
            out.block = context.drafts[draft]
            self._forget_everything(out)
            self._call_with_anything(out, name)
        out.block = context.drafts[first]
        if world.runs_before_start:
            out.call(LIBRARY)
        if self._entries.functions:
            self._call_entries(out)
        else:
            for name in self._registered(CONSTRUCTORS):
                self._call_with_anything(out, name)
                if world.is_open:
                    out.call(LIBRARY)
            self._call_with_anything(out, "main")
            if world.runs_at_exit:
                out.call(EXIT)
        context.functions[EXIT].call(LIBRARY)

    def draft_library(self, interrupts: Interrupts) -> None:
        """Any number of calls of the escaped functions, with escaped memory changing between."""
        context = self._context
        callbacks = interrupts.callbacks
        out = context.functions[LIBRARY]
        loop = out.new_block()
        out.block.end, out.block = Jump(loop.id), loop
        interrupts.change_from_outside(out, "unmodelled")
        interrupts.let_tasks_run(out)
        leave, *calls = self._choose(out, 1 + len(callbacks))
        context.drafts[leave].end = Return(None)
        for draft, name in zip(calls, callbacks, strict=True):
            out.block = context.drafts[draft]
            self._call_guarded(out, name, name in context.world.guarded)
            out.block.end = Jump(loop.id)

    def _call_entries(self, out: Emitter) -> None:
        names = (*self._entries.functions, *self._registered(CONSTRUCTORS))
        for draft, name in zip(self._choose(out, len(names)), names, strict=True):
            out.block = self._context.drafts[draft]
            self._call_guarded(out, name, name in self._entries.preconditions)
            self._context.pointers.connect(returned_by(name), OUTSIDE)
            # The caller may go on to call what the function handed out.
            out.call(LIBRARY)

    def _call_guarded(self, out: Emitter, name: str, has_precondition: bool) -> None:
        arguments = self._any_arguments(out, name)
        if has_precondition:
            precondition = self._entries.preconditions[name]
            holds = out.variable(self._context.functions[precondition].result_width)
            self._call_with(out, precondition, arguments, holds)
            out.emit(Assume(operators.compare("ne", holds, const(0, holds.width))))
        self._call_with(out, name, arguments)

    def _expose(self, target: MemoryObject) -> None:
        function = self._context.functions.get(function_at(target))
        if function:
            for parameter in function.parameters:
                self._context.pointers.add(parameter.value, OUTSIDE)
            self._context.pointers.connect(returned_by(function.name), OUTSIDE)

    def _registered(self, table: str) -> list[str]:
        """The constructors or destructors, by priority."""
        found = self._context.module.registered(table)
        return [function for _, function in sorted(found, key=lambda pair: pair[0])]

    def _choose(self, out: Emitter, ways: int) -> list[int]:
        if ways == 1:
            return [out.block.id]
        default, *others = (out.new_block().id for _ in range(ways))
        out.block.end = Switch(out.havoc(32, "unmodelled"), tuple(enumerate(others)), default)
        return [default, *others]

    def _forget_everything(self, out: Emitter) -> None:
        out.emit(Overwrite(None, "unmodelled"))
        for variable in self._context.symbols.variables.values():
            out.emit(Havoc(variable, "unmodelled"))

    def _any_arguments(self, out: Emitter, name: str) -> list[Expr]:
        parameters = self._context.functions[name].parameters
        arguments: list[Expr] = [out.havoc(each.value.width, "unmodelled") for each in parameters]
        for argument in arguments:
            self._context.pointers.add(argument, OUTSIDE)
        return arguments

    def _call_with_anything(self, out: Emitter, name: str) -> None:
        self._call_with(out, name, self._any_arguments(out, name))

    def _call_with(
        self, out: Emitter, name: str, arguments: Sequence[Expr], result: Variable | None = None
    ) -> None:
        parameters = self._context.functions[name].parameters
        for argument, parameter in zip(arguments, parameters, strict=True):
            self._context.pointers.flow(argument, parameter.value)
        out.call(name, arguments, result)
