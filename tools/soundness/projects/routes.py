"""The routes by which code in one file gets at a variable or a function of another."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from tools.soundness.projects.builder import Builder, is_assembly
from tools.soundness.projects.evidence import REGISTERS
from tools.soundness.projects.model import VOLATILE, File

_REGISTER_SLOTS = 500
"""Of 8 bytes, in the oracle's page. A project uses far fewer names."""


@dataclass(frozen=True)
class Target:
    """A variable to write or a function to call."""

    file: File
    name: str
    declarator: str
    """Its declaration, with `{}` for the name."""
    pointer: str
    """The same for a pointer to the function, or to the `int` that is written."""
    part: str = ""
    """What follows a variable's name to select that `int`, which is then 4 bytes in."""
    arity: int | None = None
    """None for a variable."""
    is_exported: bool = False
    is_local: bool = False

    def address(self, name: str | None = None) -> str:
        return f"&{name or self.name}{self.part}"

    def use(self, pointer: str, value: str) -> str:
        """The statement that writes or calls it."""
        if self.arity is None:
            return f"*({pointer}) = {value};"
        return f"({pointer})({', '.join([value] * self.arity)});"


@dataclass(frozen=True)
class Route:
    """How the user's file comes by the target's address."""

    name: str
    pointer: str
    """An expression in the user's file. It is null while the route is not open."""
    opening: list[str] = field(default_factory=list)
    """Statements for the target's own file."""
    closing: list[str] = field(default_factory=list)
    symbol: str | None = None
    """The name under which the linker knows the target, if the route is just that."""


def route_to(builder: Builder, target: Target, user: File) -> Route:
    if target.is_exported:
        return _by_symbol("its exported name", target, target.name, user)
    if is_assembly(user):
        return _alias(builder, target, user, "")
    choices: list[Callable[[Builder, Target, File, str], Route]] = [_variable, _argument]
    if not target.is_local:
        choices += [_alias, _table, _getter]
    if user.is_hidden:
        choices += [_register] if target.is_local else [_register, _section]
    kind = builder.name("pointer") + "_t"
    for file in (target.file, user):
        file.declare(f"typedef {target.pointer.format(kind)};")
    return builder.rng.choice(choices)(builder, target, user, kind)


def _by_symbol(how: str, target: Target, symbol: str, user: File) -> Route:
    if not is_assembly(user):
        user.declare(f"extern {target.declarator.format(symbol)};")
    return Route(how, target.address(symbol), symbol=symbol)


def _alias(builder: Builder, target: Target, user: File, _: str) -> Route:
    alias, weak = builder.function_name(), builder.rng.choice(("", "weak, "))
    attribute = f'__attribute__(({weak}alias("{target.name}")))'
    target.file.declare(f"extern __typeof__({target.name}) {alias} {attribute};")
    return _by_symbol("a weak alias" if weak else "an alias", target, alias, user)


def _variable(builder: Builder, target: Target, user: File, kind: str) -> Route:
    name = builder.name("hook")
    owner, other = builder.rng.sample((target.file, user), 2)
    owner.declare(f"{kind} {name};")
    other.declare(f"extern {kind} {name};")
    how = "a pointer in its file" if owner is target.file else "a pointer in the user's file"
    return Route(how, name, [f"{name} = {target.address()};"], [f"{name} = 0;"])


def _argument(builder: Builder, target: Target, user: File, kind: str) -> Route:
    give, kept = builder.function_name(), builder.name("kept")
    form = builder.rng.choice(("pointer", "integer", "struct"))
    opening, nothing = [f"{give}({target.address()});"], "0"
    parameter, received = f"{kind} given", "given"
    if form == "integer":
        parameter, received = "unsigned long given", f"({kind})given"
        opening = [f"{give}((unsigned long){target.address()});"]
    elif form == "struct":
        tag = builder.name("request")
        for file in (target.file, user):
            file.declare(f"struct {tag} {{ int id; {kind} pointer; }};")
        parameter, received, nothing = f"const struct {tag} *given", "given->pointer", f"&{tag}"
        opening = [f"struct {tag} {tag} = {{1, {target.address()}}};", f"{give}(&{tag});"]
        opening += [f"{tag}.pointer = 0;"]
    at_once = f"if ({kept} && board_value() & 1) {target.use(kept, 'board_value()')} "
    body = f"{kept} = {received}; {at_once if user.is_hidden else ''}"
    user.declare(f"static {kind} {kept};", f"void {give}({parameter}) {{ {body}}}")
    target.file.declare(f"void {give}({parameter});")
    return Route(f"an argument ({form})", kept, opening, [f"{give}({nothing});"])


def _table(builder: Builder, target: Target, user: File, kind: str) -> Route:
    name, const = builder.name("table"), builder.rng.choice(("const ", ""))
    for file in (target.file, user):
        file.declare(f"struct {name} {{ int id; {kind} pointer; }};")
    rows = f"{{{{0, 0}}, {{1, {target.address()}}}}}"
    target.file.declare(f"{const}struct {name} {name}[2] = {rows};")
    user.declare(f"extern {const}struct {name} {name}[2];")
    return Route("an exported table", f"{name}[1].pointer")


def _getter(builder: Builder, target: Target, user: File, kind: str) -> Route:
    name = builder.function_name()
    target.file.declare(f"{kind} {name}(void) {{ return {target.address()}; }}")
    user.declare(f"{kind} {name}(void);")
    return Route("a function's result", f"{name}()")


def _section(builder: Builder, target: Target, user: File, kind: str) -> Route:
    name = builder.name("vectors")
    attribute = f'__attribute__((used, section("{name}")))'
    target.file.declare(f"static {kind} const {name}_entry {attribute} = {target.address()};")
    user.declare(f"extern {kind} const __start_{name}[];")
    return Route("a table in a section", f"__start_{name}[0]")


def _register(builder: Builder, target: Target, user: File, kind: str) -> Route:
    slot = 1 + int(builder.name("")) % _REGISTER_SLOTS
    register = f"*(volatile unsigned long *){REGISTERS + 8 * slot:#x}"
    opening = [f"{register} = (unsigned long){target.address()};{VOLATILE}"]
    return Route("a device's register", f"({kind}){register}", opening, [f"{register} = 0;"])
