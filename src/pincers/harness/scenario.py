"""The calls that one run makes: a function under test, or an object and a few calls on it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from pincers.harness import ctext
from pincers.harness.ctext import is_scalar, pointee
from pincers.harness.extents import LENGTHS, words
from pincers.harness.handles import Constructor, Handle, Way, destroys
from pincers.harness.library import Routine, Slot
from pincers.harness.plan import precondition_name
from pincers.harness.usage import Use
from pincers.harness.values import ROOM, Values
from pincers.harness.writer import Call
from pincers.ir.ctype import CType

MOST_STEPS = 8
_MOST_SETUP_STEPS = 3
_MOST_REPEATS = 255
_DEEPEST_OBJECT = 4
_MOST_VARIADIC = 8
_TEXT = ctext.pointer_to(ctext.CHAR)
_LONG = CType("int", "long", 4, signed=True)


class Scenario(Values):
    def write(self) -> None:
        starts = self.starts()
        labels = list(starts)
        for index in self.writer.choice(labels):
            starts[labels[index]]()

    def starts(self) -> dict[str, Callable[[], object]]:
        """The ways in which a run can begin, by their labels."""
        plan = self.plan
        starts: dict[str, Callable[[], object]] = {}
        for routine in plan.selected:
            if plan.handles.subject_of(routine) is None:
                starts[routine.name] = partial(self._test, routine, {})
        for handle, consumers in plan.consumers.items():
            for constructor in handle.constructors:
                starts[constructor.routine.name] = partial(self._life, handle, constructor)
            if handle.is_plain:
                starts[f"any {handle.name}"] = partial(self._life, handle, None)
            if any(self._subject(routine).nullable for routine in consumers):
                starts[f"no {handle.name}"] = partial(self._without, handle)
        return starts

    def _subject(self, routine: Routine) -> Slot:
        return routine.parameters[self._position(routine)]

    def _position(self, routine: Routine) -> int:
        subject = self.plan.handles.subject_of(routine)
        return subject[0] if subject else 0

    def _variable(self, handle: Handle) -> Slot:
        name = self._subject(self.plan.consumers[handle][0]).name
        return Slot(name, ctext.fillable(handle.pointer))

    def _life(self, handle: Handle, constructor: Constructor | None) -> None:
        variable = self._variable(handle)
        made = self.writer.declare(variable.ctype, variable.name)
        if constructor is None:
            self._plain_object(made, handle)
        else:
            tested = constructor.routine in self.plan.selected
            self._construct(made, handle, constructor, 0, tested)
        self.writer.harness_line(f"if ({made} == NULL) return;")
        self.writer.passed_to(f"use {handle.name}", variable, made, partial(self._use, handle))

    def _without(self, handle: Handle) -> None:
        variable = self._variable(handle)
        null = "NULL"
        if ctext.is_named_pointer(handle.pointer):
            null = self.writer.declare(variable.ctype, variable.name)
            self.writer.keep(null)
        self.writer.passed_to(f"use {handle.name}", variable, null, partial(self._use, handle))

    def _use(self, handle: Handle, subject: str) -> None:
        writer, consumers = self.writer, self.plan.consumers[handle]
        routines = [*consumers, *(each for each in handle.mutators if each not in consumers)]
        labels = [each.name for each in routines]
        for _ in writer.steps(MOST_STEPS, labels):
            for index in writer.choice(labels):
                routine, position = routines[index], self._position(routines[index])
                if not routine.parameters[position].nullable:
                    writer.harness_line(f"PINCERS_REQUIRE({subject} != NULL);")
                into = self._successor(routine, subject)
                if routine in consumers:
                    self._test(routine, {position: subject}, into)
                else:
                    self._call(routine, {position: subject}, 0, into)
                if destroys(routine, position):
                    writer.harness_line("return;")
                    writer.disown(subject)

    def _successor(self, routine: Routine, subject: str) -> str | None:
        """A function such as `text append(text, char)` may move its object, and returns it."""
        same = routine.result.name == self._subject(routine).ctype.name
        return subject if same and ctext.is_named_pointer(routine.result) else None

    def _plain_object(self, place: str, handle: Handle) -> None:
        self.writer.assign(place, f"pincers_block(sizeof *{place})")
        self.value(f"*{place}", Slot(handle.name, ctext.assignable(pointee(handle.pointer))), 1)

    def _construct(
        self, made: str, handle: Handle, constructor: Constructor, depth: int, tested: bool = False
    ) -> None:
        way, position = constructor.way, constructor.position
        if way in (Way.INITIALISES, Way.RETURNS_VALUE):
            self.writer.assign(made, f"pincers_block(sizeof *{made})")
        given = {Way.INITIALISES: {position: made}, Way.SETS_POINTER: {position: f"&{made}"}}
        into = {Way.RETURNS_POINTER: made, Way.RETURNS_VALUE: f"*{made}"}.get(way)
        if tested:
            self._test(constructor.routine, given.get(way, {}), into)
        else:
            self._call(constructor.routine, given.get(way, {}), depth, into)
        self.writer.own(made, handle)

    def object(self, place: str, slot: Slot, handle: Handle, depth: int) -> None:
        writer = self.writer
        simple = [each for each in handle.mutators if self._takes_only_subject(each)]

        def make(made: str) -> None:
            labels = [each.routine.name for each in handle.constructors]
            for index in writer.choice([*labels, *["any"] * handle.is_plain]):
                if index < len(labels):
                    self._construct(made, handle, handle.constructors[index], depth)
                else:
                    self._plain_object(made, handle)
            writer.harness_line(f"PINCERS_REQUIRE({made} != NULL);")
            for _ in writer.steps(_MOST_SETUP_STEPS) if simple else ():
                for index in writer.choice([each.name for each in simple]):
                    given = {self._position(simple[index]): made}
                    self._call(simple[index], given, depth, self._successor(simple[index], made))
                    writer.harness_line(f"PINCERS_REQUIRE({made} != NULL);")

        if depth <= _DEEPEST_OBJECT:
            variable = Slot(slot.name, ctext.fillable(handle.pointer))
            writer.made_by(f"make {handle.name} {depth}", variable, place, make)

    def _takes_only_subject(self, routine: Routine) -> bool:
        return sum(bool(self.plan.handles.of(slot.ctype)) for slot in routine.parameters) == 1

    def _test(self, routine: Routine, given: Mapping[int, str], into: str | None = None) -> None:
        """Call a function under test, in a state that the inputs choose."""
        if setters := self.plan.setters(routine):
            label = "earlier " + " ".join(each.name for each in setters)
            self.writer.shared(label, partial(self._earlier_calls, setters))
        if variables := self.plan.variables_read(routine):
            label = "set " + " ".join(each.name for each in variables)
            self.writer.shared(label, partial(self._set_globals, variables))
        self._call(routine, given, 0, into, tested=True)

    def _earlier_calls(self, setters: Sequence[Routine]) -> None:
        for rare in self.writer.rarely():
            for _ in self.writer.steps(MOST_STEPS) if rare else ():
                for index in self.writer.choice([each.name for each in setters]):
                    self._call(setters[index], {}, 1)

    def _set_globals(self, variables: Sequence[Slot]) -> None:
        def overwrite(index: int) -> bool:
            self.value(variables[index].name, variables[index], 1, zeroed=False)
            return True

        places = dict(enumerate(each.name for each in variables))
        for _ in self.writer.steps(1):
            self.group(variables, places, 1, members=True, special=overwrite)

    def _call(
        self,
        routine: Routine,
        given: Mapping[int, str],
        depth: int,
        into: str | None = None,
        tested: bool = False,
    ) -> str | None:
        """Build the other arguments and call. Gives the variable that holds the result."""
        writer, plan = self.writer, self.plan
        failure = writer.occasionally() if tested and plan.may_run_out(routine) else "0"
        for stub in plan.stubs_of(routine):
            stub.script(writer)
        slots = [replace(slot, ctype=ctext.fillable(slot.ctype)) for slot in routine.parameters]
        places = {
            index: given.get(index) or writer.declare(slot.ctype, slot.name)
            for index, slot in enumerate(slots)
        }
        steering = _steering_parameter(routine)
        built = {i: place for i, place in places.items() if i not in given and i != steering}
        related = partial(self._related, slots, places, depth) if tested else lambda index: False
        self.group(slots, built, depth, special=related)
        if into is None and routine.result.kind != "void":
            into = writer.declare(ctext.assignable(routine.result), "result")
        arguments = [(places[index], slot) for index, slot in enumerate(routine.parameters)]
        finish = partial(self._finish, routine, into, failure, tested)
        if not routine.ctype.variadic or not slots:
            finish(arguments)
        else:
            steered = None if steering is None or steering in given else arguments[steering]
            self._variadic(routine, steered, lambda more: finish([*arguments, *more]))
        return into

    def _finish(
        self,
        routine: Routine,
        into: str | None,
        failure: str,
        tested: bool,
        arguments: Sequence[tuple[str, Slot]],
    ) -> None:
        writer = self.writer
        names = [name for name, _ in arguments]
        expression = f"{routine.name}({', '.join(names)})"
        if routine.key in self.plan.preconditions:
            fixed = ", ".join(names[: len(routine.parameters)])
            writer.harness_line(f"PINCERS_REQUIRE({precondition_name(routine)}({fixed}));")
        if self._is_repeatable(routine):
            for rare in writer.rarely():
                if rare:
                    repeat, times = writer.declare(ctext.INT, "repeat"), writer.count(_MOST_REPEATS)
                    statement = f"{into} = {expression};" if into else f"{expression};"
                    writer.keep(into)
                    writer.line(f"for (; {repeat} < {times}; {repeat}++)")
                    writer.line(f"    {statement}")
        if failure != "0":
            writer.line(f"pincers_fail_allocation({failure});")
        statement = writer.assignment(into, expression) if into else f"{expression};"
        writer.call(Call(routine, statement, into, tuple(arguments), tested))
        if failure != "0":
            writer.line("pincers_fail_allocation(0);")
        handle = self.plan.handles.of(routine.result)
        if handle and into and into.startswith("result") and not pointee(routine.result).const:
            writer.own(into, handle)

    def _is_repeatable(self, routine: Routine) -> bool:
        """Many equal calls are the way to fill a container."""
        subject = self.plan.handles.subject_of(routine)
        if subject is None or routine not in subject[1].mutators:
            return False
        others = [slot for i, slot in enumerate(routine.parameters) if i != subject[0]]
        plain = all(is_scalar(slot.ctype) for slot in others)
        return plain and routine.key not in self.plan.preconditions

    def _related(
        self, slots: Sequence[Slot], places: Mapping[int, str], depth: int, index: int
    ) -> bool:
        """Let a pointer be the same as an earlier one, or lead into the same object."""
        writer, slot = self.writer, slots[index]
        earlier = (i for i in range(index) if _are_alike(slots[i], slot))
        if (first := next(earlier, None)) is None:
            return False
        handle = self.plan.handles.of(slot.ctype)
        target = pointee(slot.ctype)
        shareable = not ctext.holds_pointers(target) and not (handle or slot.use & Use.INDEXED)
        labels = ["another"]
        if slot.use & Use.COMPARED or (shareable and target.size > 1):
            labels.append("the same")
        accessors = [e for e in handle.accessors if self._takes_only_subject(e)] if handle else []
        for choice in writer.choice([*labels, *(each.name for each in accessors)]):
            if choice == 0:
                self.value(places[index], slot, depth)
            elif choice < len(labels):
                writer.assign(places[index], places[first])
            else:
                accessor = accessors[choice - len(labels)]
                writer.harness_line(f"PINCERS_REQUIRE({places[first]} != NULL);")
                part = self._call(accessor, {self._position(accessor): places[first]}, depth + 1)
                writer.disown(part or "")
                writer.harness_line(f"PINCERS_REQUIRE({part} != NULL);")
                writer.assign(places[index], f"(void *){part}")
        return True

    def _variadic(
        self,
        routine: Routine,
        steering: tuple[str, Slot] | None,
        finish: Callable[[list[tuple[str, Slot]]], None],
    ) -> None:
        """Pass more arguments, and never fewer than the count or the format asks for."""
        writer = self.writer
        if steering and steering[1].use & Use.FORMAT:
            formats = {'"text"': (), '"%d"': (ctext.INT,), '"%s"': (_TEXT,)}
            for index in writer.choice(list(formats)):
                text, types = list(formats.items())[index]
                writer.assign(steering[0], f"pincers_string({text})")
                finish([self._extra(ctype) for ctype in types])
            return
        names = self.plan.library.variadic_types(routine)
        kinds = sorted({_variadic_type(name) for name in names} or {ctext.INT}, key=repr)
        if len(kinds) == 1:
            lists = [tuple(kinds) * count for count in range(_MOST_VARIADIC + 1)]
        else:
            lists = [types for count in range(3) for types in product(kinds, repeat=count)]
        for index in writer.choice([", ".join(map(repr, types)) or "none" for types in lists]):
            more = [self._extra(ctype) for ctype in lists[index]]
            if steering and steering[1].ctype.kind == "pointer":
                writer.assign(steering[0], writer.string(len(more)))
            elif steering:
                writer.assign(steering[0], str(len(more)))
            # Lists without a count usually end with a null pointer or a zero.
            end = "(void *)0" if _TEXT in kinds else "0"
            finish([*more, (end, Slot("end", ctext.INT))])

    def _extra(self, ctype: CType) -> tuple[str, Slot]:
        name = self.writer.declare(ctype, "extra")
        is_text = ctype.kind == "pointer"
        self.writer.assign(
            name, self.writer.string(16, ROOM) if is_text else self.writer.scalar(ctype)
        )
        return name, Slot("extra", ctype, Use.WRITTEN)


def _are_alike(first: Slot, second: Slot) -> bool:
    one, other = pointee(first.ctype), pointee(second.ctype)
    both = first.ctype.kind == second.ctype.kind == "pointer"
    return both and bool(one.name) and (one.name, one.volatile) == (other.name, other.volatile)


def _steering_parameter(routine: Routine) -> int | None:
    """The count or the format that tells a variadic function what follows."""
    if not routine.ctype.variadic or not routine.parameters:
        return None
    last = routine.parameters[-1]
    if last.ctype.kind == "int":
        steers = bool(words(last.name) & LENGTHS)
    else:
        named = words(last.name) & {"format", "fmt", "spec", "types"}
        steers = ctext.is_character(pointee(last.ctype)) and bool(named or last.use & Use.FORMAT)
    return len(routine.parameters) - 1 if steers else None


def _variadic_type(name: str) -> CType:
    if "*" in name:
        return _TEXT
    if "double" in name:
        return ctext.DOUBLE
    if "long long" in name or "64" in name:
        return ctext.LONG_LONG
    return _LONG if "long" in name or "size_t" in name else ctext.INT
