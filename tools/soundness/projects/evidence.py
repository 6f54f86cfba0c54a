"""The constructs by which visible code shows that there is more to the program."""

from __future__ import annotations

from tools.soundness.projects.builder import IS_X86, Builder
from tools.soundness.projects.model import VOLATILE, File, Origin

REGISTERS = 0x40000000
"""The oracle maps a page here."""

_LIBRARY_NAMES = ("poll", "send", "connect", "listen", "bind", "flock", "log", "round", "y1")
"""In the C library, none of these is a function from one `int` to an `int`."""


def interruption(builder: Builder, file: File) -> tuple[str, list[str]]:
    """A name for a moment at which hidden code may run, and the statements that make it."""
    builder.has_evidence = True
    return (_unknown_call if builder.chance(0.45) else _volatile_access)(builder, file)


def _unknown_call(builder: Builder, file: File) -> tuple[str, list[str]]:
    how = builder.rng.choice(("undefined function",) * 2 + ("library name", "pointer", "assembly"))
    if how == "assembly":
        return "inline assembly", [f'__asm__ __volatile__("nop" ::: "memory");{VOLATILE}']
    hidden, name = builder.hidden_c_file(), builder.function_name()
    if how == "library name" and builder.first_time(own := builder.rng.choice(_LIBRARY_NAMES)):
        name = own
    hidden.declare(f"int {name}(int a) {{ board_interrupt(); return board_value(); }}")
    if how == "pointer":
        pointer = builder.name("service")
        hidden.declare(f"int (*{pointer})(int) = {name};")
        file.declare(f"extern int (*{pointer})(int);")
        return "call through an undefined pointer", [f"sum += {pointer}(1);"]
    file.declare(f"int {name}(int);")
    moment = f"call of the user's {name}" if name in _LIBRARY_NAMES else "undefined call"
    return moment, [f"sum += {name}(1);"]


def _volatile_access(builder: Builder, file: File) -> tuple[str, list[str]]:
    where = builder.rng.choice(("global", "member", "register", "system header", "delay loop"))
    name, register = builder.name("status"), f"*(volatile unsigned *){REGISTERS:#x}"
    if where == "delay loop":
        loop = f"for ({name} = 0; {name} < 3; {name}++);{VOLATILE}"
        return where, [f"volatile int {name};", loop]
    if where == "system header":
        folder = builder.name("sdk")
        text = f"static __inline__ unsigned {name}(void) {{ return {register}; }}\n"
        builder.project.texts[f"{folder}/{name}.h"] = text
        file.flags += ["-isystem", folder]
        file.include(f"{name}.h")
        return "volatile read in a system header", [f"sum += {name}();{VOLATILE}"]
    if where == "global":
        file.declare(f"{builder.rng.choice(('static ', ''))}volatile unsigned {name};")
    elif where == "member":
        file.declare(f"static struct {{ int id; volatile unsigned bits; }} {name};")
    place = {"global": name, "member": f"{name}.bits", "register": register}[where]
    if builder.chance(0.6):
        return f"volatile read of a {where}", [f"sum += {place};{VOLATILE}"]
    return f"volatile write of a {where}", [f"{place} = 1;{VOLATILE}"]


def add_evidence(builder: Builder) -> None:
    """Some sign of other files, which need not give them a moment to run after the start."""
    file, host = builder.host()
    kinds = ["undefined variable", "assembly", "section", "interruption"]
    kind = builder.rng.choice(kinds + ["interrupt attribute"] * IS_X86)
    name, origin = builder.name("board"), Origin("evidence of other files", kind)
    if kind == "undefined variable":
        builder.hidden_c_file().declare(f"int {name} = {(key := builder.key())};")
        file.declare(f"extern int {name};")
        host.add(origin, *builder.is_key(name, key))
    elif kind == "assembly":
        host.add(origin, '__asm__("nop");')
    elif kind == "section":
        data, code = f"int {name} = 1;", f"void {name}(void) {{}}"
        file.declare(f'__attribute__((section(".{name}"))) {builder.rng.choice((data, code))}')
    elif kind == "interrupt attribute":
        attributes = '__attribute__((interrupt, target("general-regs-only")))'
        file.declare(f"{attributes} void {name}(void *frame) {{}}")
    else:
        host.add(origin, *interruption(builder, file)[1])
    builder.has_evidence = True
