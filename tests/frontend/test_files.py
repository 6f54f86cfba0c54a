import os

import pytest
from support import load, run

from pincers.errors import CompileError, UsageError
from pincers.frontend import load_program
from pincers.frontend.compile import text
from pincers.options import Options, frontend_settings

SOURCE = """\
// {comment}
int __VERIFIER_nondet_int(void);
int main(void) {{
  int x = __VERIFIER_nondet_int() & 3; // {comment}
  /* {comment} */ if (x > 3)
    return 1;
  return 0;
}}
"""
LATIN, JAPANESE = SOURCE.format(comment="café"), SOURCE.format(comment="これは表")
SAVED = {
    "utf-8": LATIN.encode(),
    "bom": LATIN.encode("utf-8-sig"),
    "utf-16": LATIN.encode("utf-16"),
    "utf-16-be": LATIN.encode("utf-16-be"),
    "latin-1": LATIN.encode("latin-1"),
    "shift-jis": JAPANESE.encode("shift_jis"),
    "crlf": LATIN.replace("\n", "\r\n").encode(),
    "cr": LATIN.replace("\n", "\r").encode(),
    "no-final-newline": LATIN.rstrip().encode(),
}
EXPECTED = [(5, 18, "x > 3", "unreachable"), (5, 18, "x > 3", "covered")]


def verdicts(result):
    return [(g.line, g.column, g.condition, g.status) for g in result.goals]


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(form, tmp_path):
    assert verdicts(run(SAVED[form], tmp_path)) == EXPECTED


@pytest.mark.parametrize("name", ["-dash.c", "my café; v2.c", 'say "@x" 100%.c'])
def test_unusual_names(name, tmp_path, monkeypatch):
    folder = tmp_path / "des dossiers é"
    folder.mkdir()
    monkeypatch.chdir(folder)
    result = run(SAVED["crlf"], folder, name)
    assert verdicts(result) == EXPECTED
    assert result.goals[0].file == name


@pytest.mark.parametrize("form", ["utf-16", "cr", "shift-jis"])
def test_headers_as_people_save_them(form, tmp_path):
    (tmp_path / "code.h").write_bytes(SAVED[form])
    assert verdicts(run('#include "code.h"\n', tmp_path)) == EXPECTED


def test_a_legacy_string_keeps_its_bytes(tmp_path):
    source = 'int main(void) { char s[] = "é"; if (s[1]) return 1; }'.encode("latin-1")
    assert [goal.status for goal in run(source, tmp_path).goals] == ["unreachable", "covered"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.c", b" \n", "is empty"),
        ("a.c", b"\x7fELF\x02\x01\x01\0\0\0", "binary file"),
        ("a.cpp", b"int main() {}", r"C\+\+"),
        ("a.c", b"#include <iostream>\nint main() {}", r"looks like C\+\+"),
        ("a.c", b'#include "gone.h"\n', r"(?s)'gone.h' file not found.*-I include"),
        ("a.c", b"int f(void) { return 1; }", "--function"),
        ("a.c", b"int main(void) { return 1 +; }", r"a.c:1:28: error: expected expression"),
    ],
)
def test_refusals(name, content, message, tmp_path):
    with pytest.raises(UsageError, match=message):
        run(content, tmp_path, name)


def test_a_missing_file_and_a_pipe_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe.c")
    for name, message in (("gone.c", "does not exist"), ("pipe.c", "is not a file")):
        with pytest.raises(UsageError, match=message):
            load_program(frontend_settings(Options(sources=(tmp_path / name,))), tmp_path)


def test_the_size_limit(tmp_path):
    with (tmp_path / "big.c").open("wb") as file:
        file.truncate(text.MAX_SOURCE_BYTES + 1)
    with pytest.raises(UsageError, match="limit of 32 MiB"):
        text.read_source(tmp_path / "big.c")


def test_nesting_up_to_the_limit_and_beyond(tmp_path):
    def nested(depth):
        return f"int x; int main(void) {{ return {'(x + ' * depth}1{')' * depth} ? 1 : x; }}"

    assert len(load(nested(1200), tmp_path).goals) == 2
    with pytest.raises(CompileError, match="nested"):
        load(nested(5000), tmp_path)


def test_long_chains_need_no_recursion(tmp_path):
    chain = " else ".join(f"if (x == {n}) x++;" for n in range(1100))
    types = "".join(f"struct s{n} {{ struct s{n + 1} *next; }};" for n in range(1500))
    program = load(f"{types} int x; int main(void) {{ struct s0 s; {chain} }}", tmp_path)
    assert len(program.goals) == 2200


def test_the_compiler_keeps_to_the_memory_limit(tmp_path):
    doubling = "".join(f"#define A{n + 1} A{n} A{n}\n" for n in range(24))
    with pytest.raises(CompileError, match="Raise --memory"):
        load(f"#define A0 x++;\n{doubling}int x; int main(void) {{ A24 }}", tmp_path, memory=256)
