"""Branches that depend on which definition a name stands for."""

from __future__ import annotations

from tools.soundness.projects.builder import Builder, is_assembly
from tools.soundness.projects.model import File, Origin


def add_weak_symbol(builder: Builder) -> None:
    """Its default is 0. A strong definition, where the world allows one, gives another value."""
    file, host = builder.host()
    name, key = builder.function_name(), builder.key()
    if builder.project.world == "open" and builder.chance(0.75):
        other, where = builder.hidden_file(may_be_assembly=True)
    else:
        other, where = builder.another_visible_file(file), "a visible file"
    # gcc may fold a weak constant, so its default stays possible only beside a hidden file.
    forms = ["function", "alias", "pragma", "data", "reference"] + ["constant"] * other.is_hidden
    form = builder.rng.choice(forms)
    weak, default = "__attribute__((weak))", builder.name("fallback")
    const = "const " if form == "constant" else ""
    is_data = form in ("data", "constant")
    if is_data:
        file.declare(f"{weak} {const}int {name} = 0;")
    elif form == "alias":
        file.declare(f"int {default}(void) {{ return 0; }}")
        file.declare(f'int {name}(void) __attribute__((weak, alias("{default}")));')
    elif form == "pragma":
        file.declare(f"#pragma weak {name}", f"int {name}(void) {{ return 0; }}")
    else:
        file.declare(f"{weak} int {name}(void){';' if form == 'reference' else ' { return 0; }'}")
    if is_assembly(other):
        data, code = f".data\n{name}: .long {key}", f".text\n{name}: movl ${key}, %eax; ret"
        other.declare(f".globl {name}\n{data if is_data else code}")
    elif is_data:
        other.declare(f"extern {const}int {name};", f"{const}int {name} = {key};")
    else:
        other.declare(f"int {name}(void) {{ return {key}; }}")
    test = builder.is_key(name if is_data else f"{name}()", key)
    if form == "reference":
        test = [f"if ({name}) {{", *test, "}"]
    host.add(Origin("weak symbol", f"{form}, overridden in {where}"), *test)


def add_namesakes(builder: Builder) -> None:
    """Each file has a static function and a static variable of the same two names."""
    name, variable = builder.function_name(), builder.name("limit")
    origin, is_entry = Origin("static namesakes"), _is_entry(builder)
    for number, (file, host) in enumerate(builder.hosts.items()):
        file.declare(f"static int {variable} = {number};")
        function = builder.function(file, origin, prefix="static ", name=name)
        function.add(origin, *builder.branch(f"x > {variable}"))
        function.add(origin, *builder.branch(f"{variable} == {builder.rng.randint(0, 1)}"))
        function.is_entry = is_entry
        builder.call(host, function, origin, builder.rng.choice(("x", builder.narrow())))


def add_header_copies(builder: Builder) -> None:
    """Each file has a copy of a header's function, with its own value of a macro."""
    header, macro = File(builder.name("shared") + ".h"), builder.name("BOUND")
    if builder.has_odd_names:
        header.name = f"my {header.name}"
    origin, prefix = Origin("header copies"), builder.rng.choice(("static ", "static __inline__ "))
    function = builder.function(header, origin, prefix=prefix)
    function.add(origin, *builder.branch(f"x > {macro}"), *builder.branch(f"(x & 1) + 1 < {macro}"))
    function.is_entry = _is_entry(builder)
    builder.project.headers.append(header)
    for file, host in builder.hosts.items():
        up = "../" * file.name.count("/")
        file.declare(
            f"#define {macro} {builder.rng.randint(0, 3)}", f'#include "{up}{header.name}"'
        )
        file.headers.append(header)
        builder.call(host, function, origin, builder.rng.choice(("x", builder.narrow())))


def _is_entry(builder: Builder) -> bool:
    return not builder.project.has_main and builder.chance(0.5)


def add_second_build(builder: Builder) -> None:
    """The database lists a file twice, or two files that define one symbol."""
    if not builder.project.database or not builder.first_time("second build"):
        return
    file, host = builder.host()
    values = [0, key := builder.key()]
    builder.rng.shuffle(values)
    if builder.chance(0.5):
        macro = builder.name("VARIANT")
        file.declare(f"#ifndef {macro}\n#define {macro} {values[0]}\n#endif")
        file.other_flags = [f"-D{macro}={values[1]}"]
        host.add(Origin("file listed twice"), *builder.is_key(macro, key))
        return
    name, is_data = builder.function_name(), builder.chance(0.3)
    for build, value in enumerate(values):
        other = builder.visible_file(is_needed=False)
        other.only_in_build = build
        other.declare(
            f"int {name} = {value};" if is_data else f"int {name}(void) {{ return {value}; }}"
        )
    file.declare(f"extern int {name};" if is_data else f"int {name}(void);")
    origin = Origin("two definitions", "of a variable" if is_data else "of a function")
    host.add(origin, *builder.is_key(name if is_data else f"{name}()", key))
