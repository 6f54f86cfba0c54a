"""Random command lines, read by Pincers and by gcc's own preprocessor."""

import json
import random
import re
import shlex
import subprocess

from support import IS_X86, needs

import pincers
from pincers.frontend.project.selection import units_of
from pincers.options import frontend_settings

LINES = 60
OWN = ["A", "B", "C"]
FOLDERS = ["one", "two=2", "th ree"]
PREDEFINED = """
    __OPTIMIZE__ __OPTIMIZE_SIZE__ __NO_INLINE__ __FAST_MATH__ __FINITE_MATH_ONLY__ __PIC__ __pic__
    __PIE__ __NO_MATH_ERRNO__ _REENTRANT _OPENMP __SSP__ __SSP_ALL__ __SSP_STRONG__ __CET__ linux
    __SANITIZE_ADDRESS__ __EXCEPTIONS __STRICT_ANSI__ __STDC_VERSION__ __STDC_HOSTED__ __AVX2__
    __CHAR_UNSIGNED__ __SIZEOF_WCHAR_T__ __GNUC_GNU_INLINE__ __SSE4_2__ __AVX512F__ __XOP__
"""
# Each macro's value ends up in the name of a function, which shows in both outputs.
PROBE = (
    "#define PASTE(a, b) a##b\n#define JOIN(a, b) PASTE(a, b)\n"
    "#if __has_include(<where.h>)\n#include <where.h>\n#endif\n"
    '#if __has_include("quoted.h")\n#include "quoted.h"\n#endif\n'
    + "".join(
        f"void JOIN(seen_{name}_as_, {name})(void) {{}}\n"
        for name in [*OWN, "WHERE", "QUOTED", *PREDEFINED.split()]
    )
    + "int main(void) { return 0; }\n"
)
SWITCHES = """
    -O -O0 -O1 -O2 -O3 -Os -Og -Ofast --optimize --optimize=2 -fno-inline -finline -ffast-math
    -fno-fast-math -ffinite-math-only -fno-finite-math-only -fno-math-errno -fmath-errno
    -fPIC -fpic -fPIE -fpie -fno-pic -fno-PIE -pthread -fopenmp -fno-openmp -fexceptions
    -fstack-protector -fstack-protector-all -fstack-protector-strong -fno-stack-protector
    -fsanitize=address -fsanitize=undefined,address -fno-sanitize=all -ffreestanding -fhosted
    -ansi --ansi -std=c89 -std=gnu90 -std=iso9899:199409 -std=c9x --std=gnu99 -std=c1x -std=c18
    -funsigned-char -fsigned-char -fno-signed-char -fshort-wchar -g -Wall -Wno-unused -pipe
"""
X86_SWITCHES = """
    -march=x86-64-v3 -march=bdver2 -march=skylake-avx512 -msse4.2 -mavx2 -mno-avx -mtune=generic
    -fcf-protection -fcf-protection=none
"""
LONG = {"-D": "--define-macro", "-U": "--undefine-macro", "-I": "--include-directory"}
LONG |= {
    "-include": "--include",
    "-imacros": "--imacros",
    "-idirafter": "--include-directory-after",
}


def option_with_value(rng):
    name = rng.choice(OWN)
    flag, value = rng.choice(
        [
            ("-D", name),
            ("-D", f"{name}={rng.randrange(2, 99)}"),
            ("-U", rng.choice([*OWN, "__OPTIMIZE__", "_REENTRANT"])),
            (rng.choice(["-I", "-isystem", "-iquote", "-idirafter"]), rng.choice(FOLDERS)),
            (rng.choice(["-include", "-imacros"]), f"sets_{name}.h"),
        ]
    )
    forms = [
        [flag, value],
        [flag + value],
        [f"-Wp,{flag},{value}"],
        [f"-Wp,-MD,probe.d,{flag}{value}"],
        ["-Xpreprocessor", flag, "-Xpreprocessor", value],
    ]
    if flag in LONG:
        forms += [[LONG[flag], value], [f"{LONG[flag]}={value}"]]
    return rng.choice(forms)


def random_words(rng, folder, depth=0):
    switches = (SWITCHES + X86_SWITCHES * IS_X86).split()
    words = []
    for _ in range(rng.randrange(2, 12) >> depth):
        kind = rng.random()
        if kind < 0.5:
            words.append(rng.choice(switches))
        elif kind < 0.9:
            words += option_with_value(rng)
        else:
            response = folder / f"{rng.getrandbits(32)}.rsp"
            response.write_text("\n".join(map(shlex.quote, random_words(rng, folder, depth + 1))))
            words.append(f"@{response.name}")
    return words


@needs("gcc")
def test_the_preprocessor_sees_what_gccs_does(tmp_path):
    (tmp_path / "probe.c").write_text(PROBE)
    for index, name in enumerate(FOLDERS):
        (tmp_path / name).mkdir()
        (tmp_path / name / "where.h").write_text(f"#define WHERE {index}\n")
        (tmp_path / name / "quoted.h").write_text(f"#define QUOTED {index}\n")
    for name, other in zip(OWN, OWN[1:] + OWN, strict=False):
        text = f"#ifndef {other}\n#undef {name}\n#define {name} from_header\n#endif\n"
        (tmp_path / f"sets_{name}.h").write_text(text)
    (tmp_path / "scratch").mkdir()
    settings = frontend_settings(pincers.Options(compile_commands=tmp_path))
    for seed in range(LINES):
        rng = random.Random(seed)
        launcher = rng.choice([[], ["env", "-u", "CPATH"], ["env", f"CPATH={rng.choice(FOLDERS)}"]])
        # Distributions differ in these defaults.
        defaults = ["-fPIE", "-fno-stack-protector", *["-fcf-protection=none"] * IS_X86]
        command = [*launcher, "gcc", *defaults, *random_words(rng, tmp_path), "probe.c"]
        output = subprocess.run(
            [*command, "-E", "-w"], cwd=tmp_path, capture_output=True, text=True, check=True
        )
        entry = {"file": "probe.c", "command": shlex.join(command)}
        (tmp_path / "compile_commands.json").write_text(json.dumps([entry]))
        (unit,) = units_of(settings, tmp_path / "scratch")
        seen = {name for name in unit.module.functions if name.startswith("seen_")}
        assert seen == set(re.findall(r"\bseen_\w+", output.stdout)), shlex.join(command)
        assert unit.source.omissions == (), shlex.join(command)
