"""Names that LLVM must quote, and text that only looks like IR, from the source to the verdicts."""

import pytest
from support import load, marked_lines, run

import pincers
from pincers.options import Options

QUOTED = r"""
int __VERIFIER_nondet_int(void);
struct é$ { int größe; };
int limit$ = 5, naïve[2];
int spaced(int) __asm__("two words");
int verbatim(int) __asm__("\01verbatim");
int spaced(int x) {
  if (x == 77)
    return 1; // spaced
  return 0;
}
int verbatim(int x) {
  if (x == 99)
    return 1; // verbatim
  return 0;
}
static int f$x(struct é$ *p) {
  static int calls;
  if (++calls > limit$)
    return 2; // never
  if (p->größe * 3 == 370371)
    return 1; // dollar
  return 0;
}
int ünï(int x) {
  naïve[x & 1] = x;
  if (naïve[1] == 4321)
    return 1; // accented
  return 0;
}
int (*pointer$)(int) = ünï;
int main(void) {
  struct é$ s = {__VERIFIER_nondet_int()};
  return f$x(&s) + pointer$(s.größe) + spaced(s.größe) + verbatim(s.größe);
}
"""


@pytest.mark.parametrize("engines", [("intervals", "fuzz"), ("intervals", "concolic")])
def test_functions_with_quoted_names_in_a_file_with_a_space_are_decided(engines, tmp_path):
    result = run(QUOTED, tmp_path, name="my program.c", engines=engines)
    covered = dict.fromkeys(("spaced", "verbatim", "dollar", "accented"), "covered")
    assert marked_lines(QUOTED, result) == covered | {"never": "unreachable"}
    assert {goal.function for goal in result.goals} == {"spaced", "verbatim", "f$x", "ünï"}


def test_certificates_name_quoted_symbols_as_release_0_1_did(tmp_path):
    proof = load(QUOTED, tmp_path).proof
    assert '"limit$"' in {variable.name for variable in proof.globals}
    assert r'"na\C3\AFve"' in {each.name for each in proof.objects}


def test_a_function_that_only_assembly_names_is_not_dead(tmp_path):
    text = """
    int seen;
    void né$(void) {
      seen = 1;
    }
    __asm__(".pushsection .data\\n.quad né$\\n.popsection");
    int main(void) { return seen; }
    """
    assert "né$" in load(text, tmp_path).proof.functions


def test_a_string_that_looks_like_ir_is_only_a_string(tmp_path):
    text = """
    int puts(const char *);
    int unused(void) { return puts("a section of inttoptr (@main)"); }
    int main(void) { return 0; }
    """
    assert not load(text, tmp_path).search.module.globals


def run_files(tmp_path, texts):
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    sources = tuple(tmp_path / name for name in texts if name.endswith(".c"))
    return pincers.run(Options(sources=sources, out=tmp_path / "out", time=20, jobs=1))


def test_the_constructors_of_every_file_run(tmp_path):
    early = "extern int count; __attribute__((constructor)) static void up(void) { count++; }"
    main = "int count; int main(void) { if (count == 3) return 1; return 0; }"
    result = run_files(tmp_path, {"main.c": main, "a.c": early, "b.c": early, "c.c": early})
    assert [goal.outcome for goal in result.goals if goal.status == "covered"] == ["true"]


def test_an_inline_function_that_another_file_defines_compiles(tmp_path):
    texts = {
        "sign.h": "inline int sign(int x) { if (x < 0) return -1; return 1; }",
        "sign.c": 'extern int sign(int);\n#include "sign.h"',
        "main.c": '#include "sign.h"\nint __VERIFIER_nondet_int(void);\n'
        "int main(void) { return sign(__VERIFIER_nondet_int()); }",
    }
    assert [goal.status for goal in run_files(tmp_path, texts).goals] == ["covered"] * 2


def test_functions_with_quoted_names_can_be_named_for_testing(tmp_path):
    text = """
    int mode$, größe, outside$(int);
    static int half$(int x) { if (x == 42) return 1; return 0; }
    int ünï(int x) { if (mode$ == 3 && half$(x)) return 1; return outside$(x) > größe ? 2 : 0; }
    """
    result = run(text, tmp_path, name="my unit.c", functions=("ünï",))
    assert [goal.status for goal in result.goals] == ["covered"] * 8
    assert not result.warnings
