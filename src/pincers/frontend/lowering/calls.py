"""Calls, direct or through pointers, as direct calls whose arguments fit."""

from __future__ import annotations

from pincers.frontend.lowering import operators
from pincers.frontend.lowering.builder import LIBRARY, Draft, Emitter, Invoke, Overwrite
from pincers.frontend.lowering.context import Context
from pincers.frontend.lowering.pointers import OUTSIDE
from pincers.program.expr import Address, Expr, const
from pincers.program.flow import Assume, Call, Havoc, Jump, Stop
from pincers.program.memory import MemoryObject, Objects


def returned_by(function: str) -> tuple[str, str]:
    """The place, for the points-to analysis, that holds what a function returns."""
    return "returned", function


def function_at(target: MemoryObject) -> str:
    """The module's name for the function that the object is. Empty if it is data."""
    return (target.source_name or "") if target.kind == "function" else ""


def connect_call(call: Invoke, context: Context) -> None:
    """Let pointers flow to and from each function that the callee turns out to be."""

    def connect(target: MemoryObject) -> None:
        if target.kind == "function":
            _connect(call, context.functions.get(function_at(target)), context)
        elif target is OUTSIDE:
            _connect(call, None, context)

    context.pointers.each_target(call.callee, connect)


def connect_code_in_data(context: Context) -> None:
    """Code in a buffer or at a plain number is unknown code, and may be a copy of a function.

    The pointers must have been solved.
    """
    pointers = context.pointers
    calls = [draft.end for draft in context.drafts if isinstance(draft.end, Invoke)]
    of_data = [call for call in calls if _is_data(pointers.targets(call.callee))]
    runs_buffer = any(pointers.targets(call.callee) for call in of_data)
    for source in tuple(pointers.read_addresses):
        read = pointers.targets(source)
        if runs_buffer or all(each.kind == "function" for each in read):
            for function in (each for each in read if each.kind == "function"):
                pointers.add(OUTSIDE, function)
    for call in of_data:
        _connect(call, None, context)


def callees_of(draft: Draft, context: Context) -> list[str]:
    if isinstance(draft.end, Call):
        return [draft.end.callee]
    if not isinstance(draft.end, Invoke):
        return []
    targets = context.pointers.targets(draft.end.callee)
    functions = [function_at(each) for each in targets if each.kind == "function"]
    is_unknown = OUTSIDE in targets or (targets and not functions)
    return [*functions, LIBRARY] if is_unknown else functions


def _is_data(targets: Objects) -> bool:
    return all(target.kind != "function" for target in targets)


def _is_buffer(target: MemoryObject) -> bool:
    element = target.ctype.target if target.ctype and target.ctype.kind == "array" else None
    return target.kind == "global" and element is not None and element.kind == "int"


def _connect(call: Invoke, callee: Emitter | None, context: Context) -> None:
    pointers = context.pointers
    fitting = _fitting(call, callee) if callee else 0
    for index, argument in enumerate(call.arguments):
        passed = callee.parameters[index].value if callee and index < fitting else OUTSIDE
        pointers.flow(argument.value, passed)
    for parameter in callee.parameters[fitting:] if callee else ():
        pointers.add(parameter.value, OUTSIDE)
    if call.result and callee:
        pointers.connect(returned_by(callee.name), call.result)
    elif call.result:
        pointers.add(call.result, OUTSIDE)


def resolve_call(draft: Draft, call: Invoke, context: Context) -> None:
    out = context.functions[draft.function]
    out.block = draft
    if isinstance(call.callee, Address) and function_at(call.callee.target) in context.functions:
        _call(out, call, context.functions[function_at(call.callee.target)])
        return
    targets = context.pointers.targets(call.callee)
    for target in targets:
        if function_at(target) in context.functions:
            address = context.symbols.address_of(target)
            other = out.fork(operators.compare("eq", call.callee, address))
            _call(out, call, context.functions[function_at(target)])
            out.block = other
    if OUTSIDE in targets:
        _call(out, call, context.functions[LIBRARY])
    elif _is_data(targets) or any(map(_is_buffer, targets)):
        out.emit(Assume(operators.compare("ne", call.callee, const(0, call.callee.width))))
        for argument in call.arguments:
            out.emit(Overwrite(argument.value, "unmodelled"))
        _call(out, call, context.functions[LIBRARY])
    else:
        out.block.end = Stop()


def _fitting(call: Invoke, callee: Emitter) -> int:
    """How many arguments arrive as they were passed. One of a wrong type displaces the rest."""
    pairs = list(zip(call.arguments, callee.parameters, strict=False))
    wrong = (index for index, (given, taken) in enumerate(pairs) if given.passing != taken.passing)
    return next(wrong, len(pairs))


def _call(out: Emitter, call: Invoke, callee: Emitter) -> None:
    fitting = _fitting(call, callee)
    arguments: list[Expr] = [argument.value for argument in call.arguments[:fitting]]
    arguments += [out.havoc(each.value.width, "undefined") for each in callee.parameters[fitting:]]
    if call.result is None or call.result_passing == callee.result_passing:
        out.block.end = Call(callee.name, tuple(arguments), call.result, call.next)
        return
    after = out.new_block()
    after.statements.append(Havoc(call.result, "undefined"))
    after.end = Jump(call.next)
    out.block.end = Call(callee.name, tuple(arguments), None, after.id)
