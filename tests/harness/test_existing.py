"""Harnesses for other tools, and ordinary programs, work as they are."""

import hashlib
import struct
import subprocess

import pytest
from harness_support import needs_make, run, undecided

from pincers import Options
from pincers.frontend import load_program
from pincers.harness import prepare
from pincers.ir.builder import module_text
from pincers.options import frontend_settings, harness_settings

TARGET = """
    #include <stddef.h>
    #include <stdint.h>
    int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
        uint32_t hash = 5381;
        for (size_t i = 0; i < size; i++) hash = (hash * 33 ^ data[i]) * (hash | 1);
        if (size == 300 && hash == HASH) return 1;
        if (size == 2 && data[0] == 0xfe) return data[data[1] == 'x' ? 2 : 0];
        return 0;
    }
"""


def test_a_libfuzzer_target_reads_and_extends_its_corpus(tmp_path):
    secret, hash_ = bytes(range(150)) * 2, 5381
    for byte in secret:
        hash_ = (hash_ * 33 ^ byte) * (hash_ | 1) % 2**32
    corpus = tmp_path / "corpus"
    corpus.mkdir()
    (corpus / "secret").write_bytes(secret)
    result = run(tmp_path, {"target.c": TARGET.replace("HASH", f"{hash_}u")}, corpus=corpus)
    assert undecided(result) == []
    assert result.entry_points == ("LLVMFuzzerTestOneInput",)
    files = {path.name: path.read_bytes() for path in corpus.iterdir()}
    assert files.pop("secret") == secret
    assert any(len(data) == 2 and data[0] == 0xFE for data in files.values())
    assert all(name == hashlib.sha1(data).hexdigest() for name, data in files.items())
    assert [path.read_bytes() for path in (tmp_path / "out" / "inputs").iterdir()] == [b"\xfex"]


def ktest_objects(data):
    def take(size):
        nonlocal data
        taken, data = data[:size], data[size:]
        return taken

    def number():
        return struct.unpack(">I", take(4))[0]

    assert (take(5), number()) == (b"KTEST", 3)
    assert [take(number()) for _ in range(number())] == [b"harness.bc"]
    assert (number(), number()) == (0, 0)
    objects = {take(number()).decode(): take(number()) for _ in range(number())}
    assert data == b""
    return objects


def test_a_klee_harness_gives_ktest_files(tmp_path):
    text = """
        #include <klee/klee.h>
        int main(void) {
            char word[3];
            long long wide;
            klee_make_symbolic(word, sizeof word, "word");
            klee_make_symbolic(&wide, sizeof wide, "wide");
            int digit = klee_range(0, 10, "digit"), any = klee_int("any");
            klee_assume(any != 4);
            if (digit > 9 || any == 4) return 1;
            if (word[2] == 'k' && wide == -2 && digit == 7) return 2;
            return 0;
        }"""
    result = run(tmp_path, {"harness.c": text}, engines=("concolic", "intervals"))
    dead = [goal.condition for goal in result.goals if goal.status != "covered"]
    assert (dead, undecided(result)) == (["digit > 9", "any == 4"], [])
    tests = [ktest_objects(path.read_bytes()) for path in (tmp_path / "out" / "ktests").iterdir()]
    assert len(tests) == len(result.tests)
    assert all(list(objects) == ["word", "wide", "digit", "any"] for objects in tests)
    wanted = (b"k", struct.pack("<q", -2), struct.pack("<i", 7))
    assert wanted in [(each["word"][2:], each["wide"], each["digit"]) for each in tests]


@pytest.mark.parametrize(
    "header",
    [
        "#include <crest.h>",
        "void __CrestInt(int *), __CrestUChar(unsigned char *);\n"
        "#define CREST_int(x) __CrestInt(&x)\n#define CREST_unsigned_char(x) __CrestUChar(&x)",
    ],
    ids=["bundled", "own"],
)
def test_a_crest_harness(tmp_path, header):
    text = """
        int main(void) {
            int a; unsigned char b;
            CREST_int(a); CREST_unsigned_char(b);
            return a == 3 * b + 100000 && b == 200;
        }"""
    result = run(tmp_path, {"harness.c": header + text})
    assert (result.summary.covered, result.summary.goals) == (4, 4)


@needs_make
@pytest.mark.parametrize(
    "body",
    [
        """char line[20];
        if (argc == 3 && strcmp(argv[1], "it's") == 0 && argv[2][0] == '$') puts("one");
        if (fgets(line, sizeof line, stdin) && line[0] == 'a' && getchar() == 0) puts("two");""",
        """int a; unsigned long long b; double c;
        if (scanf("%d %llu", &a, &b) != 2) return 0;
        if (a == -123456 && b == 1ull << 63) puts("one");
        if (scanf("%lf", &c) == 1 && c > 1e100) puts("two");""",
        """FILE *file = argc > 1 ? fopen(argv[1], "r") : NULL;
        unsigned magic;
        if (file == NULL) return puts("one");
        if (fread(&magic, 4, 1, file) == 1 && magic == 0xfe00ba01) puts("two");""",
    ],
    ids=["text", "numbers", "file"],
)
def test_arguments_and_standard_input_replay_on_a_plain_build(tmp_path, body):
    head = "#include <stdio.h>\n#include <string.h>\nint main(int argc, char **argv) {\n"
    result = run(tmp_path, {"plain.c": head + body + "\nreturn 0; }"})
    assert undecided(result) == []
    subprocess.run(["gcc", "plain.c", "-o", "plain"], cwd=tmp_path, check=True)
    scripts = (tmp_path / "out" / "inputs").glob("*.sh")
    runs = [
        subprocess.run(["sh", each, tmp_path / "plain"], capture_output=True) for each in scripts
    ]
    assert {word for each in runs for word in each.stdout.split()} == {b"one", b"two"}


def test_a_program_with_inputs_of_its_own_is_left_alone(tmp_path):
    source = tmp_path / "program.c"
    source.write_text("""
        int __VERIFIER_nondet_int(void), getchar(void);
        int main(int argc, char **argv) { return __VERIFIER_nondet_int() ? argc : getchar(); }""")
    options = Options(sources=(source,))
    subject = prepare(harness_settings(options), tmp_path)
    plain = load_program(frontend_settings(options), tmp_path)
    assert module_text(subject.program.search.module) == module_text(plain.search.module)
    assert (subject.entry_points, subject.seeds, subject.exporter) == (("main",), [], None)
