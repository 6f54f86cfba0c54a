import json
from pathlib import Path

import pytest

import pincers
from pincers.errors import UsageError
from pincers.frontend import load_program
from pincers.frontend.project.flags import sort_flags
from pincers.options import frontend_settings
from pincers.target import host_target

FILES = {
    "include/limit.h": "static inline int over(int x) { return x > LIMIT ? x : 0; }\n"
    "int lib(int);\n",
    "src/lib.c": '#include "limit.h"\nstatic int pick(int x) { return x == 1 ? x : 9; }\n'
    "int lib(int x) { char c = x; if (c < 0) return 0; return pick(x) + over(1); }\n",
    "src/app.c": '#include "limit.h"\nint __VERIFIER_nondet_int(void);\n'
    "static int pick(int x) { return x == 2 ? x : 9; }\n"
    "int main(void) { int x = __VERIFIER_nondet_int(); return pick(x) + lib(x) + over(99); }\n",
    "src/tool.c": "int lib(int); int main(void) { return lib(0) ? 1 : lib(1); }\n",
    "src/broken.c": "#include <no_such_board.h>\n",
    "build/flags.rsp": '-I ../include "-DLIMIT=(2 + 3)"',
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    common = "@flags.rsp -funsigned-char -mcpu=cortex-m4 -O2 -MD -MF x.d -o x.o -c"
    entries = [
        {"file": "../src/lib.c", "command": f"ccache arm-none-eabi-gcc {common} ../src/lib.c"},
        {"file": "../src/main.cpp", "command": "c++ -c ../src/main.cpp"},
        *(
            {"file": f"../src/{name}.c", "arguments": ["cc", *common.split(), f"../src/{name}.c"]}
            for name in ("app", "tool", "broken")
        ),
    ]
    entries = [entry | {"directory": str(tmp_path / "build")} for entry in entries]
    (tmp_path / "build/compile_commands.json").write_text(json.dumps(entries))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_database_supplies_flags_and_the_files_that_a_program_needs(project):
    database = project / "build/compile_commands.json"
    options = pincers.Options(sources=(project / "src/app.c",), compile_commands=database, jobs=1)
    result = pincers.run(options)
    assert {each.file for each in result.sources} == {"src/app.c", "src/lib.c", "include/limit.h"}
    open_or_dead = [(g.condition, g.outcome, g.status) for g in result.goals if g.test is None]
    assert open_or_dead == [("c < 0", "true", "unreachable")]
    assert sum(goal.file == "include/limit.h" for goal in result.goals) == 2
    assert any("-mcpu=cortex-m4" in warning for warning in result.warnings)
    assert any("the build uses arm-none-eabi-gcc" in warning for warning in result.warnings)


def test_firmware_takes_in_the_file_with_its_interrupt_handlers(tmp_path):
    files = {
        "main.c": "volatile int last; void received(int byte) { last = byte; }\n"
        "int main(void) { while (!last); }",
        "handlers.c": "void received(int);\nvoid uart_handler(void)\n{ received(7); }",
        "unrelated.c": "void spare(void) {}",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    database = tmp_path / "compile_commands.json"
    database.write_text(json.dumps([{"file": name, "command": f"cc {name}"} for name in files]))
    (tmp_path / "scratch").mkdir()
    program = load_program(
        frontend_settings(pincers.Options(compile_commands=database)), tmp_path / "scratch"
    )
    assert {Path(each.path).name for each in program.files} == {"main.c", "handlers.c"}
    assert "received" in program.proof.functions


@pytest.mark.parametrize("order", [1, -1])
def test_the_larger_of_two_tentative_definitions_counts(order, tmp_path):
    sources = tmp_path / "a.c", tmp_path / "b.c"
    sources[0].write_text("char table[]; int main(void) { return table[5]; }")
    sources[1].write_text("char table[10];")
    (tmp_path / "scratch").mkdir()
    program = load_program(
        frontend_settings(pincers.Options(sources=sources[::order])), tmp_path / "scratch"
    )
    assert [each.size for each in program.proof.objects if each.name == "table"] == [10]


def test_flags_that_change_meaning_are_kept(tmp_path):
    given = "-std=c99 -fshort-enums -Wall -I inc -DA=1 -U B -Wp,-DC -lz -T link.ld -mthumb -g3"
    flags = sort_flags(given.split(), tmp_path, host_target(64))
    assert flags.compile == [
        "-std=c99",
        "-fshort-enums",
        f"-I{tmp_path}/inc",
        "-DA=1",
        "-UB",
        "-DC",
    ]
    assert (flags.link, flags.dropped) == (["-lz"], ["-T link.ld", "-mthumb"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[{", "not valid JSON"),
        ("{}", "no compilation database"),
        ('[{"file": "a.c"}]', "entry 1"),
        ('[{"file": "a.c", "command": "cc \'"}]', "cannot split"),
        ('[{"file": "a.c", "command": "cc @gone.rsp"}]', "response file"),
        ('[{"file": "a.cpp", "command": "c++ a.cpp"}]', "lists no C file"),
    ],
)
def test_bad_databases(content, message, tmp_path):
    database = tmp_path / "compile_commands.json"
    database.write_text(content)
    with pytest.raises(UsageError, match=message):
        pincers.run(pincers.Options(compile_commands=database, out=tmp_path / "out"))


def test_two_definitions_are_refused_by_name(tmp_path):
    sources = tmp_path / "a.c", tmp_path / "b.c"
    sources[0].write_text("int twice(void) { return 1; } int main(void) { return twice(); }")
    sources[1].write_text("int twice(void) { return 2; }")
    with pytest.raises(UsageError, match="twice is defined in both"):
        pincers.run(pincers.Options(sources=sources, out=tmp_path / "out"))
