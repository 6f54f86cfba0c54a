"""The table's signatures, checked by compilers against real headers."""

import re
import subprocess
from collections import defaultdict

import llvmlite.binding as llvm
import pytest
from support import both_widths, needs

from pincers import libc, toolchain
from pincers.ir.types import FLOATS, I16, I32, I64, PTR, VOID
from pincers.libc.row import Row
from pincers.libc.signature import Kind, Signature
from pincers.target import Target

TYPES = {str(each): each for each in (VOID, PTR, I16, I32, I64, *FLOATS)}
X86_64 = Target("x86_64-unknown-linux-gnu", 64, 4096)
I386 = Target("i386-unknown-linux-gnu", 32, 4096)
AARCH64 = Target("aarch64-unknown-linux-gnu", 64, 4096)

HOSTED = [row for row in libc.ROWS if row.header]
OBSOLETE = ("gets", "bsd_signal")
"""Headers declare these only for an old standard."""
# A function decays to its own pointer type here, and no object does.
POINTS_TO_FUNCTION = "__builtin_types_compatible_p(__typeof__(1 ? *{0} : *{0}), __typeof__({0}))"


def standard_for(row):
    if row.name in OBSOLETE:
        return "-std=gnu99", "-D_XOPEN_SOURCE=500"
    return "-std=gnu11", "-D_GNU_SOURCE"


def grouped(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups.items()


def gcc_errors(text, bits, *flags):
    command = ["gcc", *["-m32"] * (bits == 32), *flags, "-w", "-fsyntax-only", "-xc", "-"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    return done.stderr if done.returncode else ""


def assertions_on(row):
    """C that compiles only if the header agrees with the prototype, and with its callbacks."""
    name = row.name
    yield row.prototype.replace(f"{name}(", f"row_{name}(", 1) + " {"
    same = f"__builtin_types_compatible_p(__typeof__(row_{name}), __typeof__({name}))"
    yield f'_Static_assert({same}, "the prototype of {name}");'
    for each in row.signature.parameters:
        # A va_list is a struct on aarch64, and a struct may be incomplete: neither allows `*`.
        opaque = re.search(rf"(va_list |struct \w+ \*){each.name}\b", row.prototype)
        if each.kind in (Kind.POINTER, Kind.FUNCTION_POINTER) and not opaque:
            expected = int(each.kind is Kind.FUNCTION_POINTER)
            holds = f"{POINTS_TO_FUNCTION.format(each.name)} == {expected}"
            yield f'_Static_assert({holds}, "{each.name} of {name}");'
    yield "}"


def disagreements(rows, bits):
    if gcc_errors("#include <stdio.h>", bits):
        pytest.skip(f"needs gcc's headers for {bits} bits")
    errors = ""
    for (header, flags), group in grouped(rows, lambda row: (row.header, standard_for(row))):
        lines = [f"#include <{header}>", *(line for row in group for line in assertions_on(row))]
        errors += gcc_errors("\n".join(lines), bits, *flags)
    return errors


@needs("gcc")
@both_widths
def test_each_prototype_is_the_one_in_its_header(bits):
    assert disagreements(HOSTED, bits) == ""


@needs("gcc")
@pytest.mark.parametrize(
    ("prototype", "header"),
    [
        ("int strlen(const char *text)", "string.h"),
        ("size_t strlen(char *text)", "string.h"),
        ("size_t strlen(const char *text, ...)", "string.h"),
        ("size_t strlen(const char *text)", "stdlib.h"),
    ],
)
def test_gcc_notices_a_wrong_row(prototype, header):
    assert "strlen" in disagreements([Row(prototype, header=header)], 64)


def clangs_declarations(target, folder):
    """For each row, the LLVM function that its name stands for after its header is included."""
    for flags, rows in grouped(HOSTED, standard_for):
        lines = [f"#include <{header}>" for header in dict.fromkeys(row.header for row in rows)]
        lines += [f"void *row_{row.name} = {row.name};" for row in rows]
        (folder / "rows.c").write_text("\n".join(lines))
        options = [*toolchain.clang_flags(target), *flags, "-w", "-S", "-emit-llvm"]
        done = toolchain.zig(["clang", *options, "rows.c", "-o", "-"], folder)
        assert done.returncode == 0, done.stderr
        module = llvm.parse_assembly(done.stdout)
        symbols = dict(re.findall(r"^@row_(\w+) = .* ptr @(\w+)", done.stdout, re.MULTILINE))
        for row in rows:
            yield row, module.get_function(symbols[row.name])


@pytest.mark.parametrize("target", [X86_64, I386, AARCH64], ids=lambda each: each.architecture)
def test_each_declaration_that_clang_makes_fits_its_row(target, tmp_path):
    misfits = []
    for row, function in clangs_declarations(target, tmp_path):
        declared = function.global_value_type
        result, *parameters = (TYPES.get(str(each), each) for each in declared.elements)
        if not row.signature.fits(result, parameters, declared.is_function_vararg, target):
            misfits.append(row.name)
    assert sorted(misfits) == ["div", "fopencookie", "ldiv", "lldiv"]  # these pass structs


@pytest.mark.parametrize(
    ("name", "result", "parameters", "variadic", "target", "fits"),
    [
        ("read", "i64", ["i32", "ptr", "i64"], False, X86_64, True),
        ("read", "i64", ["i32", "ptr", "i64"], False, I386, False),
        ("read", "i32", ["i32", "ptr", "i32"], False, I386, True),
        ("read", "i32", ["i32", "ptr", "i64"], False, X86_64, False),
        ("malloc", "ptr", ["i32"], False, X86_64, True),
        ("malloc", "ptr", ["i64"], False, I386, False),
        ("read", "i64", ["i32", "ptr"], False, X86_64, False),
        ("read", "i64", ["i32", "ptr", "i64"], True, X86_64, False),
        ("printf", "i32", ["ptr"], False, X86_64, False),
        ("rand", "i32", [], True, X86_64, False),  # `int rand();`
        ("log", "void", ["ptr"], False, X86_64, False),
        ("sqrtl", "x86_fp80", ["x86_fp80"], False, AARCH64, False),
        ("sqrtl", "double", ["double"], False, Target("riscv32-none-elf", 32, 0), False),
    ],
)
def test_only_the_same_types_fit(name, result, parameters, variadic, target, fits):
    given = [TYPES[each] for each in parameters]
    assert libc.lookup(name).signature.fits(TYPES[result], given, variadic, target) is fits


def test_arguments_are_selected_by_the_names_of_their_parameters():
    signature = libc.lookup("sscanf").signature
    assert signature.select(["format"], "abcd") == ["b"]
    assert signature.select(["text", "..."], "abcd") == ["a", "c", "d"]
    assert signature.select(["format", "..."], "a") == []


@pytest.mark.parametrize(
    ("prototype", "message"),
    [
        ("int f", "not a C prototype"),
        ("int f(int)", "needs a type and a name"),
        ("uid_t f(void)", "'uid_t' is unknown"),
    ],
)
def test_a_prototype_that_cannot_be_read_is_refused(prototype, message):
    with pytest.raises(ValueError, match=message):
        Signature.parse(prototype)
