"""Branches that depend on how the command line is read."""

from __future__ import annotations

from tools.soundness.projects.builder import Builder
from tools.soundness.projects.model import Origin

_DEFINITIONS = (
    "-D{name}={key}",
    "-D|{name}={key}",
    "-D{name}=({key} + 0)",
    "-D{name}=9|-U{name}|-D{name}={key}",
    "--define-macro={name}={key}",
    "--define-macro|{name}={key}",
    "-Wp,-D{name}={key}",
    "-Wp,-MD,{name}.d,-D{name}={key}",
    "-Wp,-D,{name}={key}",
    "-Wp,-include,{name}.h",
    "-Xpreprocessor|-D{name}={key}",
    "-Xpreprocessor|-D|-Xpreprocessor|{name}={key}",
    "-include|{name}.h",
    "-include{name}.h",
    "--include={name}.h",
    "--include|{name}.h",
    "-imacros|{name}.h",
    "--imacros={name}.h",
    "@{name}.rsp",
    "@{name}.outer",
)
"""Each gives the macro `name` the value `key`. A bar separates two arguments."""
_REMOVALS = ("-U{name}", "-U|{name}", "--undefine-macro={name}", "--undefine-macro|{name}")

_OPTIMISATIONS = ("-O", "-O1", "-O2", "-O3", "-Os", "-Og", "-Ofast", "--optimize", "-O2|-O0")
_STANDARDS = ("c99", "gnu99", "c9x", "iso9899:1999", "c11", "c1x", "gnu11", "c18", "iso9899:2017")
_OLD_STANDARDS = ("-ansi", "--ansi", "-std=c90", "-std=gnu89", "-std=iso9899:199409")
"""These have no accents in names."""
_CHARS = ("-funsigned-char", "-fno-signed-char", "-fsigned-char", "-fsigned-char|-funsigned-char")


def add_macro(builder: Builder) -> None:
    file, host = builder.host()
    name, key = builder.name("LIMIT"), builder.key()
    form = builder.rng.choice(_DEFINITIONS)
    if builder.chance(0.1):
        form = f"{_DEFINITIONS[0]}|{builder.rng.choice(_REMOVALS)}"
    texts = builder.project.texts
    if ".h" in form:
        texts[f"{name}.h"] = f"#define {name} {key}\n"
    elif "@" in form:
        texts[f"{name}.rsp"] = f"-Wall\n'-D{name}=({key} + 0)'\n"
        texts[f"{name}.outer"] = f"-g @{name}.rsp\n"
    file.flags += form.format(name=name, key=key).split("|")
    file.declare(f"#ifndef {name}\n#define {name} 0\n#endif")
    origin = Origin("macro from a flag", form.format(name="M", key="1").replace("|", " "))
    host.add(origin, *builder.is_key(name, key), *builder.branch(f"(x & 3) < {name}"))


def add_dialect(builder: Builder) -> None:
    """A flag that changes predefined macros or the meaning of a type."""
    file, host = builder.host()
    rng, name = builder.rng, builder.name("DIALECT")
    kind = rng.choice(("optimisation", "optimisation", "standard", "standard", "char", "enum"))
    macros: tuple[str, ...] = ()
    if kind == "optimisation":
        flag = rng.choice(_OPTIMISATIONS)
        macros = "defined __OPTIMIZE__", "defined __OPTIMIZE_SIZE__", "defined __FAST_MATH__"
    elif kind == "standard":
        flag = rng.choice(("-std=", "-std=", "--std=", "--std|")) + rng.choice(_STANDARDS)
        if not builder.has_odd_names and builder.chance(0.25):
            flag = rng.choice(_OLD_STANDARDS)
        versions = (f"__STDC_VERSION__ >= {year}" for year in (199901, 201112, 201710))
        macros = "defined __STRICT_ANSI__", *versions
    elif kind == "char":
        flag = rng.choice(_CHARS)
    else:
        flag = rng.choice(("-fshort-enums", "-fshort-enums|-fno-short-enums"))
    file.flags += flag.split("|")
    origin = Origin(f"flag for the {kind}", flag.replace("|", " "))
    for number, test in enumerate(macros):
        macro = f"{name}_{number}"
        file.declare(f"#if {test}\n#define {macro} 1\n#else\n#define {macro} 0\n#endif")
        host.add(origin, *builder.branch(f"(x & 1) < {macro}"))
    if kind == "char":
        host.add(origin, *builder.branch("(char)x < 0"), *builder.branch("(char)y > 127"))
    elif kind == "enum":
        file.declare(f"enum {name} {{ {name}_OFF, {name}_ON }};")
        host.add(origin, *builder.branch(f"sizeof(enum {name}) == 1"))
        host.add(origin, *builder.branch(f"(unsigned)(enum {name})x > 255"))
