"""Branches that only other code makes live: a target, a route, an actor and a moment, at random."""

from __future__ import annotations

from dataclasses import replace

from tools.soundness.projects.actors import Deed, Moment, act_in_hidden_file, visible_actor
from tools.soundness.projects.builder import Builder, is_assembly
from tools.soundness.projects.evidence import interruption
from tools.soundness.projects.model import File, Origin
from tools.soundness.projects.routes import Route, Target, route_to

_SIGNATURES = ((), (), ("int",), ("int",), ("unsigned char",), ("long", "short"))


def add_interference(builder: Builder) -> None:
    file, host = builder.host()
    is_call, key = builder.chance(0.55), builder.key()
    is_hidden = builder.project.world == "open" and builder.chance(0.8)
    is_direct = is_hidden and builder.chance(0.8)
    if is_direct:
        user, who = builder.hidden_file(may_be_assembly=True)
    else:
        user = builder.another_visible_file(file)
        who, actor = (
            ("a handler in another file", _handler) if is_hidden else visible_actor(builder)
        )
    origin = Origin(f"{'call' if is_call else 'write'} by {who}")
    known = len(file.functions), len(user.functions)

    may_be_local = not is_call and not is_assembly(user)
    variable, local = _variable(builder, file, may_be_local, may_be_exported=not is_call)
    target = _function(builder, variable, origin, key) if is_call else variable
    setters = file.functions[known[0] :]
    route = route_to(builder, target, user)
    if is_direct:
        act_in_hidden_file(builder, user, target, route)
        moment = _hidden_moment(builder, file, route)
    else:
        lines = [f"if ({route.pointer}) {{", target.use(route.pointer, str(key)), "}"]
        moment = actor(Deed(builder, user, file, origin, lines))

    origin = replace(origin, detail=f"through {route.name}; moment: {moment.name}")
    for function in (*file.functions[known[0] :], *user.functions[known[1] :]):
        function.origin = origin
        function.body = [(text, origin) for text, _ in function.body]
    test = _test(builder, variable.name + variable.part, key, moment)
    host.add(origin, *local, *route.opening, *test, *(route.closing if local else ()))
    if setters and builder.chance(0.5):
        # A handler that the host calls too is still a handler. This call leaves no trace.
        builder.call(host, builder.rng.choice(setters), origin, "0")
        host.add(origin, f"{variable.name}{variable.part} = 0;")


def _variable(
    builder: Builder, file: File, may_be_local: bool, may_be_exported: bool
) -> tuple[Target, list[str]]:
    """It starts as 0. With it comes its definition, if that belongs in the host."""
    name = builder.name("state")
    declarator, part, zero = builder.rng.choice(
        (("int {}", "", "0"), ("int {}", "", "0"), ("int {}[3]", "[1]", "{0}"))
    )
    storage = builder.rng.choice(["static"] * 2 + ["local"] * may_be_local + [""] * may_be_exported)
    target = Target(file, name, declarator, "int *{}", part, None, not storage, storage == "local")
    definition = f"{declarator.format(name)} = {zero};"
    if target.is_local:
        return target, [definition]
    file.declare(f"{storage} {definition}".strip())
    return target, []


def _function(builder: Builder, variable: Target, origin: Origin, key: int) -> Target:
    """It sets the variable, perhaps through a helper."""
    file, types = variable.file, builder.rng.choice(_SIGNATURES)
    returns, prefix = (
        builder.rng.choice(("void", "int")),
        builder.rng.choice(("static ",) * 2 + ("",)),
    )
    setter = function = builder.function(file, origin, types, returns=returns, prefix=prefix)
    value = "x" if types else str(key)
    if builder.chance(0.4):
        setter = builder.function(file, origin, prefix="static ")
        builder.call(function, setter, origin, value)
        value = "x"
    setter.add(origin, *builder.is_key(value, key), f"{variable.name}{variable.part} = {value};")
    listed = ", ".join(types) or "void"
    declarator, pointer = f"{returns} {{}}({listed})", f"{returns} (*{{}})({listed})"
    return Target(file, function.name, declarator, pointer, "", len(types), not prefix)


def _handler(deed: Deed) -> Moment:
    """An exported function of a visible file, which hidden code calls."""
    builder = deed.builder
    name = deed.function("void {}(void)")
    handler = Target(deed.user, name, "void {}(void)", "", arity=0, is_exported=True)
    caller, _ = builder.hidden_file(may_be_assembly=True)
    act_in_hidden_file(builder, caller, handler, route_to(builder, handler, caller))
    return Moment(*interruption(builder, deed.host_file))


def _hidden_moment(builder: Builder, file: File, route: Route) -> Moment:
    if not route.opening and builder.chance(0.35):
        return Moment("before main")
    return Moment(*interruption(builder, file))


def _test(builder: Builder, variable: str, key: int, moment: Moment) -> list[str]:
    """The moment, and a branch that needs the variable to change."""
    after = [*moment.lines, *builder.is_key(variable, key)]
    if not moment.lines:
        return after
    other = builder.name("before")
    forms = (
        after,
        [f"{variable} = 0;", *after],
        [f"if ({variable} == 0) {{", *after, "}"],
        [f"int {other} = {variable};", *moment.lines, *builder.branch(f"{other} != {variable}")],
        [
            f"int {other};",
            f"{variable} = 0;",
            f"for ({other} = 0; {other} < 2; {other}++) {{",
            *builder.is_key(variable, key),
            *moment.lines,
            "}",
        ],
    )
    return builder.rng.choice(forms)
