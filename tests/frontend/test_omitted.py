"""What Pincers left out withholds each proof that it could break."""

import json
from dataclasses import replace

import pytest
from world_support import DEAD, LIVE, assert_marks, written

from pincers.frontend import assemble
from pincers.frontend.project.selection import units_of
from pincers.options import Options, frontend_settings
from pincers.results import Omission

WHOLE = ("whole-program",)
SKIPPED = Omission("file", "board.cpp", "it is C++")


def program_with(texts, tmp_path, assume=(), **changes):
    """The changes are to the last file's source."""
    settings = frontend_settings(Options(sources=written(texts, tmp_path), assume=assume))
    *others, last = units_of(settings, tmp_path / "scratch")
    return assemble([*others, replace(last, source=replace(last.source, **changes))], settings)


@pytest.mark.parametrize(("assume", "export"), [((), LIVE), (WHOLE, DEAD)])
def test_a_skipped_file_uses_exports_and_overrides_even_a_whole_program(assume, export, tmp_path):
    text = f"""int verbose; static int own; __attribute__((weak)) int board(void) {{ return 1; }}
        int main(void) {{ if (verbose) {export} if (board() == 2) {LIVE} if (own) {DEAD} }}"""
    program = program_with(text, tmp_path, assume, omissions=(SKIPPED,))
    assert program.omissions == (SKIPPED,)
    assert program.open_world == (() if assume else ("Pincers left out board.cpp",))
    assert not program.withheld
    assert_marks(program, tmp_path)


def test_a_target_that_is_not_hosted_has_start_up_code(tmp_path):
    text = f"""static int hertz = 8; void set_clock(void) {{ hertz = 72; }}
        int main(void) {{ if (hertz == 72) {LIVE} }}"""
    assert_marks(program_with(text, tmp_path, ("volatile-is-memory",), hosted=False), tmp_path)


@pytest.mark.parametrize("assume", [(), WHOLE])
def test_any_definition_may_stand_for_one_that_has_a_rival(assume, tmp_path):
    texts = {
        "main.c": f"""int level(void), fixed(void); extern const int limit;
            int main(void) {{ if (level()) {LIVE} if (limit) {LIVE} if (fixed()) {DEAD} }}""",
        "mock.c": """const int limit = 0;
            int level(void) { return 0; } int fixed(void) { return 0; }""",
    }
    twice = tuple(Omission("definition", name, "defined twice") for name in ("level", "limit"))
    assert_marks(program_with(texts, tmp_path, assume, omissions=twice), tmp_path)


def test_a_definition_that_was_not_taken_may_stand_for_the_c_librarys(tmp_path):
    text = f"""int atoi(const char *); int calls;
        int main(void) {{ calls = 0; atoi("1"); if (calls) {LIVE} }}"""
    rival = Omission("definition", "atoi", "it is defined in own.c")
    assert_marks(program_with(text, tmp_path, omissions=(rival,)), tmp_path)


@pytest.mark.parametrize("kind", ["flag", "build"])
def test_nothing_is_known_of_a_unit_that_may_be_built_otherwise(kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "main.c": f"""int level(void); extern const int limit; static int own, mode;
            void set(int m) {{ mode = m; }}
            int main(void) {{ if (level()) {LIVE} if (limit) {LIVE} if (mode) {LIVE}
            if (own) {DEAD} }}""",
        "zero.h": "static inline int zero(void) {\n  return 0;\n}",
        "lib.c": '#include "zero.h"\nconst int limit = 0; int level(void) { return zero(); }',
    }
    omission = Omission(kind, "-fodd", "not understood", "lib.c")
    program = program_with(texts, tmp_path, WHOLE, omissions=(omission,))
    assert program.open_world
    assert {at for at in program.lines if at[0] != "main.c"} <= program.withheld.keys()
    assert {file for file, _ in program.withheld} == {"lib.c", "zero.h"}
    assert set(program.withheld.values()) == {omission}
    assert_marks(program, tmp_path)


@pytest.mark.parametrize(
    ("flag", "assume", "export", "weak"),
    [
        ("-lboard", (), LIVE, LIVE),
        ("/lib/board.o", (), LIVE, LIVE),
        ("/lib/board.o", WHOLE, DEAD, LIVE),
        ("-lm", (), DEAD, DEAD),
    ],
)
def test_a_linked_binary_is_like_a_skipped_file(flag, assume, export, weak, tmp_path):
    text = f"""int verbose; __attribute__((weak)) int board(void) {{ return 1; }}
        int main(void) {{ if (verbose) {export} if (board() == 2) {weak} }}"""
    assert_marks(program_with(text, tmp_path, assume, link_flags=(flag,)), tmp_path)


def test_a_header_is_withheld_if_a_skipped_file_has_a_copy_of_its_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    texts = {
        "shared.h": "static inline int clamp(int c) { return c > 9 ? 9 : c; }",
        "private.h": "static inline int sign(int c) { return c < 0 ? -1 : 1; }",
        "plugin.h": '#ifdef __cplusplus\n#include <vector>\n#include "shared.h"\n#endif',
        "plugin.cpp": '#include "plugin.h"\nint level = clamp(50);',
        "main.c": """#include "shared.h"
            #include "private.h"
            int main(void) { return clamp(1) + sign(1); }""",
    }
    written(texts, tmp_path)
    entries = [{"file": name, "command": f"cc -c {name}"} for name in ("main.c", "plugin.cpp")]
    (tmp_path / "compile_commands.json").write_text(json.dumps(entries))
    settings = frontend_settings(Options(compile_commands=tmp_path))
    program = assemble(units_of(settings, tmp_path / "scratch"), settings)
    assert {(file, each.subject) for (file, _), each in program.withheld.items()} == {
        ("shared.h", "the copy of shared.h in plugin.cpp")
    }
