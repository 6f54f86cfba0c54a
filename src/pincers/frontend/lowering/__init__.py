"""From a linked module to the control-flow graphs that the provers read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from pincers.frontend.compile.linking import Linked
from pincers.frontend.lowering.builder import (
    START,
    Draft,
    Emitter,
    Invoke,
    Overwrite,
    Step,
    Synchronise,
)
from pincers.frontend.lowering.calls import (
    connect_call,
    connect_code_in_data,
    resolve_call,
    returned_by,
)
from pincers.frontend.lowering.context import Context
from pincers.frontend.lowering.environment import Environment
from pincers.frontend.lowering.functions import FunctionLowering
from pincers.frontend.lowering.handovers import hands_out_function
from pincers.frontend.lowering.interrupts import Interrupts
from pincers.frontend.lowering.pointers import OUTSIDE, PointsTo
from pincers.frontend.lowering.survey import Survey
from pincers.frontend.lowering.symbols import Symbols, has_volatile_part, is_volatile
from pincers.frontend.world import World
from pincers.ir.attributes import NO_ATTRIBUTES
from pincers.ir.instructions import Call, Instruction
from pincers.ir.layout import Layout
from pincers.ir.model import BasicBlock, Function
from pincers.ir.names import label_number, stored_name
from pincers.ir.types import PTR, VOID
from pincers.ir.values import GlobalAddress, Local, Opaque, Value
from pincers.program import ProofProgram, flow
from pincers.program.expr import Expr, Variable
from pincers.program.inputs import InputKind
from pincers.program.memory import Objects
from pincers.settings import VOLATILE_IS_MEMORY, FrontendSettings


@dataclass(frozen=True)
class Lowered:
    """The proof program, and what was learnt on the way to it."""

    program: ProofProgram
    world: World
    """After its second phase."""
    addressed: set[str]
    """As in `Survey`."""
    results: Mapping[str, Mapping[Value, Expr]]
    """For each function, as in `Emitter`."""


def lower(
    linked: Linked,
    settings: FrontendSettings,
    world: World,
    inputs: Mapping[str, InputKind],
) -> Lowered:
    """The module's blocks must be labelled `b0`, `b1` and so on, in order. It is not changed."""
    survey = Survey(linked.module, world, inputs)
    context = _draft(linked, settings, world, survey, inputs)
    if not world.runs_unseen and hands_out_function(context):
        world = world.with_unseen_runs()
        context = _draft(linked, settings, world, survey, inputs)
    interrupts = Interrupts(context)
    Environment(context).draft_library(interrupts)
    interrupts.insert()
    for draft in context.drafts:
        if isinstance(draft.end, Invoke):
            resolve_call(draft, draft.end, context)
    program = ProofProgram(
        target=settings.target,
        blocks=tuple(map(_Finisher(context).block, context.drafts)),
        functions={name: _function(out) for name, out in context.functions.items()},
        start=START,
        globals=context.symbols.initial,
        objects=tuple(context.symbols.objects),
        is_sequential=not (world.concurrent or survey.jumps),
    )
    results = {name: out.results for name, out in context.functions.items()}
    return Lowered(program, world, survey.addressed, results)


def _draft(
    linked: Linked,
    settings: FrontendSettings,
    world: World,
    survey: Survey,
    inputs: Mapping[str, InputKind],
) -> Context:
    module, layout, pointers = linked.module, Layout(linked.module), PointsTo()
    drafts: list[Draft] = []
    context = Context(
        module=module,
        origins=linked.origins,
        layout=layout,
        world=world,
        survey=survey,
        symbols=Symbols(module, linked.origins, layout, world, survey, pointers),
        pointers=pointers,
        inputs=inputs,
        assumptions=settings.assume,
        drafts=drafts,
    )
    bodies = [function for function in module.functions.values() if function.blocks]
    for function in bodies:
        numbered = [Draft(label_number(block.label), function.name) for block in function.blocks]
        drafts += numbered
        name = function.name if function.name in survey.defined else f"{function.name}.replaced"
        context.functions[name] = Emitter(name, drafts, numbered)
        for draft in numbered:
            draft.function = name
    for function, out in zip(bodies, list(context.functions.values()), strict=True):
        FunctionLowering(function, context, out).lower()
    for name in sorted(
        (survey.addressed & module.functions.keys()) - survey.defined, key=stored_name
    ):
        _lower_forwarder(module.functions[name], context)
    Environment(context).draft_start()
    for draft in drafts:
        _connect(draft, context)
    pointers.solve()
    connect_code_in_data(context)
    pointers.solve()
    return context


def _lower_forwarder(declared: Function, context: Context) -> None:
    """Give a library function whose address is taken a body, so that a pointer can call it."""
    result = None if declared.return_type is VOID else Local(declared.return_type, "result")
    unseen = (Opaque(PTR),) if declared.variadic else ()
    attributes = declared.parameter_attributes + (NO_ATTRIBUTES,) * len(unseen)
    call = Call(
        "call", result, declared.parameters + unseen, GlobalAddress(declared.name), attributes
    )
    leave = Instruction("ret", None, (result,) if result else ())
    body = replace(declared, blocks=[BasicBlock("", [call, leave])])
    out = context.functions[declared.name] = Emitter(declared.name, context.drafts)
    FunctionLowering(body, context, out).lower()


def _connect(draft: Draft, context: Context) -> None:
    pointers = context.pointers
    for statement in draft.statements:
        if isinstance(statement, flow.Assign):
            pointers.flow(statement.value, statement.target)
        elif isinstance(statement, flow.Load):
            pointers.load(statement.address, statement.target)
        elif isinstance(statement, flow.Store):
            pointers.store_value(statement.value, statement.address)
        elif isinstance(statement, flow.Fill):
            pointers.store_value(statement.byte, statement.address)
        elif isinstance(statement, flow.Copy):
            pointers.load(statement.source, statement)
            pointers.store(statement, statement.address)
        elif isinstance(statement, flow.Allocate):
            pointers.add(statement.target, statement.site)
    if isinstance(draft.end, Invoke):
        connect_call(draft.end, context)
    elif isinstance(draft.end, flow.Return) and draft.end.value is not None:
        pointers.flow(draft.end.value, returned_by(draft.function))


class _Finisher:
    """Fills in the objects that each access may touch."""

    def __init__(self, context: Context) -> None:
        self._pointers = context.pointers
        self._everything = tuple(context.symbols.objects)
        data = () if VOLATILE_IS_MEMORY in context.assumptions else self._everything
        self._volatile = {each for each in data if is_volatile(each.ctype)}
        # Debug information does not give the type of a global that is only declared.
        self._partly_volatile = {
            each
            for each in data
            if has_volatile_part(each.ctype) or (each.kind == "global" and each.size is None)
        }
        self._known: dict[tuple[int, bool], Objects] = {}

    def block(self, draft: Draft) -> flow.Block:
        assert not isinstance(draft.end, Invoke)
        statements: Iterable[flow.Statement] = filter(None, map(self._statement, draft.statements))
        if self._partly_volatile:
            statements = self._refreshed(statements)
        return flow.Block(draft.id, draft.function, tuple(statements), draft.end)

    def _refreshed(self, statements: Iterable[flow.Statement]) -> Iterator[flow.Statement]:
        """A volatile object holds anything, also for a read that casts the qualifier away."""
        for statement in statements:
            changed: Objects = ()
            if isinstance(statement, flow.Load):
                changed = tuple(filter(self._volatile.__contains__, statement.objects))
            elif isinstance(statement, flow.Copy):
                changed = tuple(filter(self._partly_volatile.__contains__, statement.sources))
            if changed:
                yield flow.Clobber(changed, "volatile")
            yield statement

    def _statement(self, statement: Step) -> flow.Statement | None:
        if isinstance(statement, Synchronise):
            return None
        if isinstance(statement, Overwrite):
            written = self._data(statement.pointer, written=True)
            return flow.Clobber(written, statement.cause) if written else None
        if isinstance(statement, flow.Copy):
            statement = replace(statement, sources=self._data(statement.source, written=False))
        if isinstance(statement, flow.Load | flow.Store | flow.Fill | flow.Copy):
            objects = self._data(statement.address, written=not isinstance(statement, flow.Load))
            return replace(statement, objects=objects)
        return statement

    def _data(self, pointer: Expr | None, written: bool) -> Objects:
        targets = self._everything if pointer is None else self._pointers.targets(pointer)
        key = id(targets), written
        if key not in self._known:
            self._known[key] = tuple(
                each
                for each in targets
                if each is not OUTSIDE
                and each.kind != "function"
                and not (written and each.constant)
            )
        return self._known[key]


def _function(out: Emitter) -> flow.Function:
    parameters = tuple(each.value for each in out.parameters if isinstance(each.value, Variable))
    blocks = tuple(draft.id for draft in out.blocks)
    return flow.Function(out.name, parameters, tuple(out.variables), out.result_width, blocks)
