"""Running clang, the one reader of C."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from pincers import toolchain
from pincers.errors import CompileError
from pincers.frontend.compile.dependencies import prerequisites
from pincers.frontend.project.sources import Source
from pincers.ir.coverage import CoverageData, read_covered_module
from pincers.ir.lazy import LazyModule
from pincers.settings import FrontendSettings
from pincers.target import Target

MAX_NESTING = 4096
RULE_FILE = "unit.d"
"""Where `emit_ir` leaves the list of the files that it read, as a rule for make."""
_KEEPER = "pincers_keeper"
_OLD_C = (
    "implicit-function-declaration", "implicit-int", "int-conversion", "return-mismatch",
    "incompatible-pointer-types", "incompatible-function-pointer-types", "return-type",
)  # fmt: skip
_FLAGS = (
    "-S", "-emit-llvm", "-O0", "-g", "-fPIE", "-fno-strict-aliasing",
    "-ffp-contract=off", "-fno-stack-protector", "-fno-color-diagnostics", "-fdiscard-value-names",
    "-fno-crash-diagnostics", f"-fbracket-depth={MAX_NESTING}", "-ferror-limit=5",
    *(f"-Wno-{warning}" for warning in _OLD_C),
    "-Xclang", "-disable-llvm-passes", "-Xclang", "-disable-O0-optnone",
    "-fprofile-instr-generate", "-fcoverage-mapping",
    # Clang then marks signed arithmetic. The marks are read and never printed, so it still wraps.
    "-fno-wrapv",
    # With this flag clang also keeps the code behind constant conditions.
    "-fcoverage-mcdc",
)  # fmt: skip
_OPTIMISED_HEADERS = ("features.h", "ctype.h", "stdio.h", "libintl.h", "netinet/in.h")
"""Given `__OPTIMIZE__`, these put inline code and checked variants in place of library calls."""
_UNOPTIMISED = """\
#pragma push_macro("__OPTIMIZE__")
#undef __OPTIMIZE__
#include_next <{}>
#pragma pop_macro("__OPTIMIZE__")
"""
_CPP = re.compile(
    r"^\s*(?:#\s*include\s*<(?:iostream|vector|string|map|memory|algorithm|cstd\w+)>"
    r"|using\s+namespace\b|namespace\s+\w+\s*\{|template\s*<|class\s+\w+\s*[:{])|\bstd::",
    re.MULTILINE,
)


def emit_ir(
    source: Source, settings: FrontendSettings, copies: Mapping[Path, Path], scratch: Path
) -> tuple[LazyModule, CoverageData]:
    """The IR and its coverage mapping. It reads `copies` for their files."""
    # Unused static functions have goals too, but some compile only as long as they are unused.
    ir, coverage = _first_to_compile([["-femit-all-decls"], []], source, settings, copies, scratch)
    if not coverage.bodiless:
        return ir, coverage
    # With that flag clang gives up an inline function before it sees the `extern` declaration
    # that calls for its body. So do without, and refer to the static functions instead.
    statics = [name for name in ir.defined_functions if ir.symbols[name].linkage == "internal"]
    (scratch / f"{_KEEPER}.c").write_text(
        f"__attribute__((nodebug, no_profile_instrument_function)) void {_KEEPER}(void) {{\n"
        + "".join(f"  (void)&{name};\n" for name in statics)
        + "}\n"
    )
    extended = scratch / "extended.c"
    text = copies.get(source.path, source.path).read_bytes()
    extended.write_bytes(text + f"\n\n#include <{_KEEPER}.c>\n".encode())
    copies = {**copies, source.path: extended}
    try:
        whole, its_coverage = _first_to_compile(
            [[f"-I{scratch}"]], source, settings, copies, scratch
        )
    except CompileError:  # as where an assembly label hides a static function's name
        return ir, coverage
    return whole.without_function(_KEEPER), its_coverage


def _first_to_compile(
    alternatives: Sequence[Sequence[str]],
    source: Source,
    settings: FrontendSettings,
    copies: Mapping[Path, Path],
    scratch: Path,
) -> tuple[LazyModule, CoverageData]:
    """Each alternative is a list of further flags."""
    overlay = scratch / "overlay.json"
    roots = [
        {"type": "file", "name": str(original), "external-contents": str(copy)}
        for original, copy in copies.items()
    ]
    description = {"version": 0, "use-external-names": False, "roots": roots}
    overlay.write_text(json.dumps(description, ensure_ascii=False), errors="surrogateescape")
    output = scratch / "unit.ll"
    conditions = 32767 if settings.criterion == "mcdc" else 0
    command = [
        "clang",
        *_macro_flags(source, scratch),
        *toolchain.clang_flags(settings.target),
        "-fcommon",
        f"-fmacro-prefix-map={source.directory}/=",
        *(["-Ulinux", "-Uunix", "-Ui386"] if source.path.suffix == ".i" else []),
        *source.flags,
        *_FLAGS,
        "-w",
        *("-Xclang", f"-fmcdc-max-conditions={conditions}"),
        *("-MD", "-MT", "unit", "-MF", str(scratch / RULE_FILE)),
        *("-ivfsoverlay", str(overlay), "-o", str(output), "-x", "c", str(source.path)),
    ]
    for extra in alternatives:
        finished = toolchain.zig([*command, *extra], scratch, source.directory, settings.memory)
        if finished.returncode == 0:
            ir, coverage = read_covered_module(output)
            output.unlink()
            return ir, coverage
        if finished.returncode < 0:
            break
    raise CompileError(_explain(source, finished.stderr, finished.returncode, copies))


def included_files(source: Source, target: Target, scratch: Path) -> list[Path]:
    """The headers that it reads, less the bundled ones, as far as they can be found."""
    flags = [*toolchain.clang_flags(target), *source.macros, *source.flags]
    flags += ["-w", "-M", "-MG", "-x", "c"]
    rule = toolchain.zig(["clang", *flags, str(source.path)], scratch, source.directory).stdout
    return prerequisites(rule, source.directory)


def _macro_flags(source: Source, scratch: Path) -> list[str]:
    """The user's code sees the macros of an optimising build, and the C library does not."""
    if "-U__OPTIMIZE__" not in source.macros:
        return list(source.macros)
    folder = scratch / "unoptimised"
    for name in _OPTIMISED_HEADERS:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(_UNOPTIMISED.format(name))
    return [*source.macros, f"-isystem{folder}"]


def _explain(source: Source, errors: str, status: int, copies: Mapping[Path, Path]) -> str:
    errors = "\n".join(line[:300] for line in errors.strip().splitlines()[:40])
    text = copies.get(source.path, source.path).read_text(errors="replace")
    if _CPP.search(text):
        advice = "This looks like C++. Pincers reads only C."
    elif "file not found" in errors:
        advice = "Add the header's folder after the sources, as in: -- -I include"
    elif "nesting level exceeded" in errors:
        advice = f"The limit is {MAX_NESTING} nested brackets. Split the expression."
    elif "out of memory" in errors or "bad_alloc" in errors:
        errors, advice = "the compiler ran out of memory", "Raise --memory, or split the file."
    elif status < 0 or "PLEASE submit" in errors:
        errors = "the compiler crashed"
        advice = "Statements or expressions may be nested too deeply, or the disk may be full."
    else:
        advice = ""
    return f"cannot compile {source.path}:\n{errors}\n{advice}".strip()
