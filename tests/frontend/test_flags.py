import json
import platform
from pathlib import Path

import pytest
from support import x86_only

import pincers
from pincers.errors import UsageError
from pincers.frontend.project.flags import read_flags
from pincers.frontend.project.sources import builds_of, sources_of
from pincers.options import frontend_settings
from pincers.target import host_target

HERE = Path("/project")
ORDINARY_BUILDS = {
    "cmake": "-Dfoo_EXPORTS -O3 -DNDEBUG -std=gnu11 -flto=auto -fno-fat-lto-objects -fPIC "
    "-fvisibility=hidden -fdiagnostics-color=always -MD -MT a.o -MF a.o.d -o a.o -c a.c",
    "meson": "-Ia.p -fdiagnostics-color=always -D_FILE_OFFSET_BITS=64 -Wall -Winvalid-pch -Wextra "
    "-Wpedantic -std=c11 -O0 -g -pthread -pipe -fsanitize=address,undefined -MD -MQ a.o -c a.c",
    "debian": "-DHAVE_CONFIG_H -Wdate-time -D_FORTIFY_SOURCE=2 -g -O2 -ffile-prefix-map=/b=. "
    "-fstack-protector-strong -fstack-clash-protection -Wformat -Werror=format-security "
    "-Wlogical-op -Wpointer-arith -Waddress -fcf-protection -MP -Wl,-z,relro -Wl,-z,now "
    "-Wl,--as-needed -Wl,-rpath -Wl,/lib -Xlinker --gc-sections -rdynamic -c a.c",
    "fedora": "-O2 -flto=auto -ffat-lto-objects -fexceptions -grecord-gcc-switches "
    "-Wp,-U_FORTIFY_SOURCE,-D_FORTIFY_SOURCE=3 -specs=/usr/lib/rpm/redhat/redhat-hardened-cc1 "
    "-mtune=generic -fasynchronous-unwind-tables -fno-omit-frame-pointer --param=ssp-buffer-size=4",
    "kernel": "-Wp,-MMD,.a.o.d -nostdinc -fmacro-prefix-map=./= -fno-strict-aliasing -fno-common "
    "-fshort-wchar -fno-PIE -fno-delete-null-pointer-checks -fno-allow-store-data-races "
    "-Wframe-larger-than=2048 -fno-stack-check -fconserve-stack -fno-strict-overflow -mno-red-zone "
    "-falign-functions=16 -ftrivial-auto-var-init=zero -fno-jump-tables -gdwarf-4 -pg -mfentry "
    "-ffunction-sections -fdata-sections --param asan-stack=1 -Wa,--noexecstack --coverage",
}


def read(line, compiler="cc", directory=HERE):
    return read_flags([(line.split(), directory)], host_target(64), compiler)


def listed(tmp_path, *commands, **options):
    entries = [{"file": each.split()[-1], "command": each} for each in commands]
    (tmp_path / "compile_commands.json").write_text(json.dumps(entries))
    return frontend_settings(pincers.Options(compile_commands=tmp_path, **options))


@pytest.mark.parametrize("build", ORDINARY_BUILDS)
def test_ordinary_builds_have_no_omission(build):
    flags = read(ORDINARY_BUILDS[build])
    assert flags.omitted == {}
    assert flags.hosted
    assert set(flags.inputs) <= {HERE / "a.c"}


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        ("-std=c99 -fshort-enums -Wall -I inc -U B", "-std=c99 -fshort-enums -I/project/inc -UB"),
        ("--define-macro A=1 --undefine-macro=B --std c11 -ansi", "-DA=1 -UB -std=c11 -std=c90"),
        ("-Xclang -DC -Wp,-MD,a.d,-D,B -DA", "-DA -DB -DC"),
        ("-Xpreprocessor -include -Wp,a.h --imacros=b.h", "-imacros b.h -include a.h"),
        ("-Xclang -include-pch -Xclang a.h.pch -Xclang -include -Xclang a.h", "-include a.h"),
        ("-iprefix sdk/ -iwithprefixbefore a -isystemb", "-I/project/sdk/a -isystem/project/b"),
    ],
)
def test_spellings(line, kept):
    flags = read(line)
    assert (" ".join(flags.compile), flags.omitted) == (kept, {})


@pytest.mark.parametrize(
    "flag",
    [
        *("-funsigned-bitfields", "-finstrument-functions", "-fplugin=a.so", "-undef", "-I -"),
        *("-include-pch a.pch", "-Wl,--wrap=read", "-Wl,-z=muldefs", "-mllvm -x", "-m32"),
        *("-fexec-charset=IBM1047", "-mlong-double-64", "-Wa,--defsym,a=1", "-std=c0"),
    ],
)
def test_what_may_change_the_code_is_an_omission(flag):
    assert list(read(f"-O2 {flag} -c a.c").omitted) == [flag]


def test_clang_does_not_read_on_after_a_dependency_file():
    assert list(read("-Wp,-MD,a.d,-DA", "clang").omitted) == ["-Wp,-MD,a.d,-DA"]


@pytest.mark.parametrize(
    ("compiler", "line", "hosted", "omitted"),
    [
        (f"{platform.machine()}-linux-gnu-gcc-12", "", True, []),
        ("musl-gcc", "-ffreestanding -fhosted", True, []),
        ("clang-17", f"--target={platform.machine()}-pc-linux-gnu", True, []),
        ("cc", "-ffreestanding", False, []),
        ("cc", "-nostdlib", False, []),
        ("cc", "-Wl,-T,link.ld", False, []),
        ("cc", "-mcpu=cortex-m4", False, ["-mcpu=cortex-m4"]),
        ("clang", "-target riscv32", False, ["-target riscv32"]),
        ("arm-none-eabi-gcc", "", False, ["arm-none-eabi-gcc"]),
        ("x86_64-w64-mingw32-gcc", "", False, ["x86_64-w64-mingw32-gcc"]),
        ("sdcc", "", False, ["sdcc"]),
    ],
)
def test_other_machines(compiler, line, hosted, omitted):
    flags = read(line, compiler)
    assert (flags.hosted, list(flags.omitted)) == (hosted, omitted)


@x86_only
def test_instructions_that_tests_cannot_use_only_define_macros():
    flags = read("-mno-sse -mno-mmx -mno-sse2 -mno-3dnow -mno-avx")
    assert (flags.compile, flags.omitted) == ([], {})
    assert "-U__SSE2__" in flags.macros
    assert read("-msse3").compile == ["-msse3"]


@pytest.mark.parametrize(
    ("line", "wraps"),
    [
        ("-O2", False),
        ("-fwrapv", True),
        ("-fno-strict-overflow", True),
        ("-fwrapv -fno-wrapv", False),
        ("-fstrict-overflow -fwrapv", True),
        ("-fwrapv -ftrapv", False),
    ],
)
def test_the_last_flag_says_whether_overflow_wraps(line, wraps):
    assert read(line).wraps == wraps


@pytest.mark.parametrize(
    "start",
    [
        "ci/label=linux/gcc",
        "label=linux/gcc",
        "LANG=C ccache /usr/bin/cc",
        "env -i -u HOME A=b distcc gcc",
        "cmake -E env A=b zig cc",
        "ccache A=b/gcc",
    ],
)
def test_launchers(start, tmp_path):
    (source,) = sources_of(listed(tmp_path, f"{start} -DA -c a.c"))
    assert (source.flags, source.omissions) == (("-DA",), ())


def test_the_environment_of_a_command_counts(tmp_path):
    (source,) = sources_of(listed(tmp_path, "CPATH=/b GCC_EXEC_PREFIX=/c cc -I/a $(FLAGS) a.c"))
    assert source.flags == ("-I/a", "-I/b")
    assert [each.subject for each in source.omissions] == [
        "--environment=GCC_EXEC_PREFIX",
        "$(FLAGS)",
    ]


def test_languages(tmp_path):
    (tmp_path / "start.S").touch()
    commands = ["g++ a.c", "cc -xc++ b.c", "g++ -x c c.c", "cc -x c d.inc", "cc start.S e.c"]
    commands += ["c++ @missing.modmap f.cpp", "cc -x c-header pch.h.c"]
    found = {
        path.name: (source.language, [each.subject for each in source.omissions])
        for path, (source,) in builds_of(listed(tmp_path, *commands)).items()
    }
    assert found == {
        **dict.fromkeys(["a.c", "b.c"], ("C", ["-x c++"])),
        **dict.fromkeys(["c.c", "d.inc", "e.c"], ("C", [])),
        "f.cpp": ("C++", []),
        "start.S": ("assembly", []),
    }


def test_the_flags_after_the_dashes_end_each_command(tmp_path):
    settings = listed(tmp_path, "cc -O2 -fwrapv a.c", compiler_flags=("-O0", "-fno-wrapv"))
    (source,) = sources_of(settings)
    assert (source.macros, source.wraps) == ((), False)


@pytest.mark.parametrize(
    ("text", "message"), [("@flags", "includes itself"), ("'-DA", "quote"), ("-D", "needs a value")]
)
def test_bad_response_files(text, message, tmp_path):
    (tmp_path / "flags").write_text(text)
    with pytest.raises(UsageError, match=message):
        read("@flags", directory=tmp_path)
