"""Which files of a database make up a program, and what is recorded of the others."""

import json
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from support import needs

import pincers
from pincers.batch.plan import plan_jobs
from pincers.errors import UsageError
from pincers.frontend.project import catalogue
from pincers.frontend.project.selection import units_of
from pincers.options import frontend_settings

CALLS_READ = "int adc(void); int main(void) { return adc(); }"
ADC = "int adc(void) { return 1; }"
WEAK_ADC = "__attribute__((weak)) " + ADC
NESTED = "int adc(void) { int two(void) { return 2; } return two(); }"
FLAG = "int flag; int main(void) { return flag; }"
SETS_FLAG = "extern int flag; __attribute__((constructor)) static void set(void) { flag = 1; }"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.chdir(tmp_path)


def project(files, commands=None, named=("main.c",), **options):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    commands = commands or [f"cc -c {name}" for name in files]
    entries = [{"file": each.split()[-1], "command": each} for each in commands]
    Path("compile_commands.json").write_text(json.dumps(entries))
    return pincers.Options(sources=tuple(map(Path, named)), compile_commands=Path(), **options)


def units(options):
    return units_of(frontend_settings(options), Path("scratch").absolute())


def chosen(options):
    """The linked files, and each omission in a few words, with `!` if it hides goals."""
    sources = [unit.source for unit in units(options)]
    omissions = [each for source in sources for each in source.omissions]
    return (
        [str(source.path.relative_to(Path.cwd())) for source in sources],
        [f"{each.kind} {each.subject}{'!' * each.hides_goals}" for each in omissions],
    )


@pytest.mark.parametrize(
    ("others", "linked", "omissions"),
    [
        ({"a.c": ADC, "spare.c": "void spare(void) {}"}, ["a.c"], []),
        ({"a.c": "#define F(x) int a##x(void) { return 1; }\nF(dc)"}, ["a.c"], []),
        ({"a.c": WEAK_ADC, "b.c": ADC}, ["b.c", "a.c"], []),
        ({"a.c": ADC, "b.c": ADC}, ["a.c"], ["definition adc"]),
        ({"a.c": WEAK_ADC, "b.c": WEAK_ADC}, ["a.c", "b.c"], ["definition adc"]),
        ({"a.c": ADC, "tool.c": ADC + " int main(void) {}"}, ["a.c"], []),
        ({"a.c": ADC, "b.c": NESTED}, ["a.c"], ["file b.c", "definition adc"]),
        ({"a.c": NESTED}, [], ["file a.c!"]),
        ({"a.cpp": 'extern "C" ' + ADC}, [], ["file a.cpp!"]),
        ({"a.S": ".globl adc"}, [], ["file a.S"]),
        ({"a.c": ADC, "blob.c": "\0\0\0\0"}, ["a.c"], ["file blob.c"]),
        ({"a.c": ADC, "empty.c": "\n"}, ["a.c"], []),
        ({"a.c": ADC} | {f"{n}.cc": "" for n in "bcde"}, ["a.c"], ["file b.cc and 3 more files"]),
    ],
)
def test_who_defines_a_symbol(others, linked, omissions):
    assert chosen(project({"main.c": CALLS_READ} | others)) == (["main.c", *linked], omissions)


def test_naming_a_file_settles_two_definitions():
    files = {"main.c": CALLS_READ, "mock.c": ADC, "driver.c": ADC}
    assert chosen(project(files, named=("main.c", "driver.c"))) == (["main.c", "driver.c"], [])


def test_files_that_use_the_program_belong_to_it_unless_they_serve_another():
    files = {
        "main.c": FLAG,
        "handlers.c": "extern int flag; int adc(void); int tick(int n) /**/ { flag = adc(); }",
        "adc.c": ADC,
        "tool.c": "int flag; void help(void); int main(void) { help(); }",
        "help.c": "extern int flag; void help(void) { flag = 2; }",
    }
    assert chosen(project(files)) == (["main.c", "handlers.c", "adc.c"], [])


@pytest.mark.parametrize(
    "text",
    [
        "__attribute__((__destructor__)) static void end(void) {}",
        'static void f(void) {} __attribute__((section(".init_array"), used)) void *p = f;',
        '__asm__(".text");',
        "void free(void *block) {}",
    ],
)
def test_files_that_act_without_being_called_belong_to_it(text):
    assert chosen(project({"main.c": FLAG, "a.c": text})) == (["main.c", "a.c"], [])


def test_among_several_programs_what_nothing_needs_may_not_be_linked():
    files = {"main.c": FLAG + WEAK_ADC, "a.c": ADC, "b.c": SETS_FLAG, "tool.c": FLAG}
    assert chosen(project(files)) == (["main.c", "a.c", "b.c"], ["definition adc", "file b.c"])


def test_callers_of_a_function_under_test_are_recorded():
    files = {"a.c": ADC, "b.c": "int adc(void); int f(void) { return adc(); }", "m.c": CALLS_READ}
    assert chosen(project(files, named=(), functions=("adc",))) == (["a.c"], ["file b.c"])


@pytest.mark.parametrize(("pattern", "mark"), [("adc", ""), ("ad*", "!")])
def test_a_skipped_file_hides_goals_if_it_may_hold_a_function_under_test(pattern, mark):
    files = {"a.c": ADC, "b.cpp": "int add() { return adc(); }"}
    assert chosen(project(files, named=(), functions=(pattern,)))[1] == [f"file b.cpp{mark}"]


def test_a_test_that_includes_a_source_is_another_program():
    files = {"a.c": ADC, "test.c": '#include "a.c"\nint main(void) { return adc(); }'}
    options = project(files, named=(), functions=("adc",))
    assert chosen(options) == (["a.c"], [])
    assert plan_jobs(options, Path("scratch")) == []


def test_files_of_other_languages_on_the_command_line():
    project({"main.c": FLAG, "a.S": "", "b.c": ""})
    options = pincers.Options(sources=(Path("a.S"), Path("main.c")), compiler_flags=("b.c",))
    assert chosen(options) == (["main.c"], ["file a.S", "file b.c"])
    with pytest.raises(UsageError, match=r"a\.S is assembly"):
        chosen(replace(options, sources=(Path("a.S"),), compiler_flags=()))


def test_a_c_file_built_as_cpp():
    files = {"main.c": FLAG, "a.c": "#ifdef __cplusplus\nint x = f();\n#endif"}
    assert chosen(project(files, ["g++ -c main.c", "cc -x c++ a.c"]))[1] == [
        "flag -x c++",
        "file a.c",
    ]


EXPORTED = """#ifdef a_EXPORTS
__attribute__((visibility("protected")))
#endif
int main(void) { return VALUE; }"""


@pytest.mark.parametrize(
    ("second", "omissions"),
    [
        ("-DVALUE=1 -o shared/main.o -Da_EXPORTS -fPIC -O2", []),
        ("-DVALUE=2", ["build main.c -DVALUE=2"]),
        ("-DVALUE=1 -fplugin=a.so", ["build main.c -fplugin=a.so"]),
        ("", ["build main.c without -DVALUE=1"]),
    ],
)
def test_a_file_that_is_listed_twice(second, omissions):
    commands = ["cc -DVALUE=1 -fwrapv main.c", f"cc {second} main.c"]
    options = project({"main.c": EXPORTED}, commands)
    assert chosen(options) == (["main.c"], omissions)
    assert not units(options)[0].source.wraps


SIZED = {
    "size.h": "enum { SIZE = BIG + 1 };",
    "main.c": '#include "size.h"\nint adc(void); int main(void) { return adc() + SIZE; }',
    "a.c": '#include "size.h"\nint adc(void) { return SIZE; }',
}


@pytest.mark.parametrize(
    "commands",
    [
        ["cc -DBIG=0 a.c", "cc -DBIG=1 a.c", "cc -DBIG=1 main.c"],
        ["cc -DBIG=0 -o s/a.o a.c", "cc -DBIG=1 -o b/a.o a.c", "cc -D BIG=1 -o b/main.o main.c"],
    ],
)
def test_entries_of_one_configuration_are_linked(commands):
    options = project(SIZED, commands)
    assert [unit.source.flags for unit in units(options)] == [("-DBIG=1",)] * 2
    assert chosen(options)[1] == ["build a.c -DBIG=0"]


def test_a_file_of_another_configuration_is_not_linked():
    commands = [
        "cc -DBIG=1 -o b/m.o main.c",
        "cc -DBIG=0 -o s/m.o main.c",
        "cc -DBIG=0 -o s/a.o a.c",
    ]
    assert [unit.source.flags for unit in units(project(SIZED, commands))] == [("-DBIG=0",)] * 2
    options = project(SIZED, [*commands[:2], "cc -DBIG=0 -DOWN -o s/a.o a.c"])
    assert chosen(options) == (["main.c"], ["build main.c -DBIG=0", "definition adc"])


def test_a_macro_with_two_values_in_a_shared_header():
    commands = ["cc -DBIG=1 -DNAME=m -o b/m.o main.c", "cc -DNAME=a -DBIG=0 -o s/a.o a.c"]
    assert chosen(project(SIZED, commands))[1] == ["build -DBIG"]


def test_a_large_database_is_not_compiled_whole(monkeypatch):
    monkeypatch.setattr(catalogue, "COMPILED_UNASKED", 3)
    files = {"main.c": CALLS_READ, "a.c": ADC} | {f"{name}.c": "#error" for name in "bcde"}
    assert chosen(project(files)) == (["main.c", "a.c"], ["file b.c and 3 more files"])
    assert "not examined" in units(project(files))[0].source.omissions[0].reason


@pytest.mark.parametrize("indent", ["", "  "])
def test_a_name_that_many_files_spell(indent, monkeypatch):
    monkeypatch.setattr(catalogue, "COMPILED_UNASKED", 3)
    files = {f"user{n}.c": f"int f{n}(void) {{\n  return adc();\n}}" for n in range(9)}
    linked, omissions = chosen(project({"main.c": CALLS_READ, "a.c": indent + ADC} | files))
    assert linked[:2] == ["main.c", "a.c"]
    assert omissions == ([] if indent else ["file user0.c and 8 more files"])


@pytest.mark.parametrize(
    ("flag", "text", "is_omitted"),
    [
        ("-Ofast", "int x;", False),
        ("-Ofast", "int f(int x) { return x * 0.1 > 3; }", True),
        ("-fopenmp", "int x;", False),
        ("-fopenmp", 'void f(void) { _Pragma("omp parallel") f(); }', True),
        ("-fsanitize=address", "#if __has_feature(address_sanitizer)\n#endif", True),
        ("-mtune=native", "#ifdef __tune_haswell__\n#endif", True),
    ],
)
def test_some_flags_matter_only_to_code_that_depends_on_them(flag, text, is_omitted):
    files = {"main.c": '#include "a.h"\nint main(void) {}', "a.h": text}
    assert chosen(project(files, [f"clang {flag} main.c"]))[1] == [f"flag {flag}"] * is_omitted


def test_a_file_that_compiles_only_without_the_macros_of_its_flags():
    files = {"main.c": "#ifdef _OPENMP\n#include <absent.h>\n#endif\nint main(void) {}"}
    assert chosen(project(files, ["cc -fopenmp main.c"]))[1] == [
        "flag the macros _OPENMP _REENTRANT"
    ]


def test_a_job_has_the_files_and_omissions_that_the_batch_found():
    files = {"main.c": CALLS_READ, "tool.c": CALLS_READ, "a.c": ADC, "b.c": ADC, "c.S": ""}
    commands = [f"cc -O2 -fwrapv -ffreestanding -fplugin=a.so {name}" for name in files]
    options = project(files, commands, named=())
    job = plan_jobs(options, Path("scratch"))[0]
    own = job.options(options, Path.cwd())
    own.compile_commands.write_bytes(job.database())
    alone = units(replace(options, sources=(Path("main.c"),)))
    plain = {"required": True, "output": None}
    assert [each.source for each in units(own)] == [replace(u.source, **plain) for u in alone]
    assert "definition adc" in chosen(own)[1]


@pytest.mark.parametrize(("more", "omitted"), [("", []), ("void tick(void) { f0(); }", ["f1.c"])])
def test_a_caller_whose_functions_are_all_judged_by_another_job(more, omitted):
    files = {f"f{n}.c": f"int f0(void); int f{n}(void) {{ return f0(); }}" for n in range(9)}
    files["f1.c"] += more
    first, *_ = plan_jobs(project(files, named=(), functions=("f*",)), Path("scratch"))
    assert [each.subject for each in first.sources[0].omissions] == omitted


def test_two_definitions_of_a_function_under_test_are_two_jobs():
    options = project({"a.c": ADC, "b.c": ADC}, named=(), functions=("adc",))
    assert [job.name for job in plan_jobs(options, Path("scratch"))] == ["a", "b"]


HARDENED = """#include <ctype.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
int f(int x) {
  char text[8];
  snprintf(text, sizeof text, "%d", tolower(x & 127));
  if (x == 77) return open("/", O_RDONLY) > 0;
#if defined __OPTIMIZE__ && _FORTIFY_SOURCE
  if (x == 5) return strlen(text);
#endif
  return 0;
}"""


def test_the_c_library_stays_plain_in_an_optimising_build():
    files = {"main.c": HARDENED}
    (unit,) = units(project(files, ["cc -O2 -D_FORTIFY_SOURCE=2 main.c"], functions=("f",)))
    called = {name for name, each in unit.module.functions.items() if not each.blocks}
    assert {name for name in called if "." not in name} == {"snprintf", "tolower", "open", "strlen"}


@needs("gcc", "make")
def test_exported_tests_see_the_macros_that_the_code_tests():
    options = project({"main.c": HARDENED}, ["cc -O2 -D_FORTIFY_SOURCE=2 main.c"], functions=("f",))
    result = pincers.run(replace(options, jobs=1, time=20))
    assert [goal.status for goal in result.goals if goal.condition == "x == 5"] == ["covered"] * 2
    subprocess.run(["make", "-C", "pincers-out/unit-tests", "check", "CC=gcc"], check=True)
