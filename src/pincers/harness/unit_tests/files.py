"""The C files of unit-tests/."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from pincers.harness import ctext
from pincers.harness.project import Project
from pincers.harness.stubs import Stub
from pincers.harness.texts import callback_text
from pincers.harness.toolkit import REDIRECTED
from pincers.harness.unit_tests.drafts import Draft
from pincers.results import Finding

Test = tuple[str, str, Sequence[str]]
"""A name, a comment and statements."""

_LINE_PROBE = """\
#define PINCERS_SECOND(first, second, ...) second
#define PINCERS_EXPAND(...) PINCERS_SECOND(__VA_ARGS__)
#define PINCERS_AT(name, line) PINCERS_EXPAND(PINCERS_##name##_AT_##line, name, ~)
#define PINCERS_AT_LINE(name, line) PINCERS_AT(name, line)"""


def unit_file(
    project: Project, unit: int, include: str, tests: Sequence[Test], declarations: str = ""
) -> str:
    """One source, the stubs that its types describe, and the tests of its functions."""
    name = ctext.commentable(project.library.units[unit].source.path.name)
    stubs = {key: each for key, each in project.externals.stubs.items() if each.unit == unit}
    replaced = {key: each for key, each in stubs.items() if key in project.library.stubbed}
    bodies = [_test_text(*test) for test in tests]
    words = set(re.findall(r"pincers_\w+", "".join(bodies)))
    callbacks = [
        each for plan in project.plans if plan.unit == unit for each in plan.callbacks.values()
    ]
    sections = [
        f"/* {'Tests of' if tests else 'For the tests, a build of'} {name}, made by Pincers. */",
        "\n".join(_renamings(project, unit, replaced)),
        f'#include "{include}"',
        "\n".join(
            [*(f"#undef {each.name}" for each in replaced.values()), '#include "pincers_check.h"']
        ),
        declarations,
        "\n".join(
            f"__typeof__({n}) {n};" for n, at in project.externals.data.items() if at == unit
        ),
        *(_stub_text(project, key, stub) for key, stub in stubs.items()),
        *(callback_text(each).strip() for each in callbacks if f"pincers_{each.name}" in words),
        *bodies,
        _suite_text(project.stems[unit], [test[0] for test in tests]),
    ]
    return "\n\n".join(filter(None, sections)) + "\n"


def _renamings(project: Project, unit: int, replaced: dict[str, Stub]) -> Iterator[str]:
    library = project.library
    yield "#undef _FORTIFY_SOURCE"
    for name in project.redirected(REDIRECTED):
        yield f"#pragma redefine_extname {name} pincers_test_{name}"
    for name in sorted(project.externals.in_libraries):
        yield f"#define {name} pincers_stub_{name}"
    if "main" in library.keys[unit]:
        yield f"#define main pincers_main_of_{project.stems[unit]}"
    own = (
        library.references.get(key, ())
        for key in library.keys[unit].values()
        if _defines(project, unit, key)
    )
    used_here = {key for references in own for key in references}
    if replaced.keys() & used_here:
        yield _LINE_PROBE
    for key, stub in replaced.items():
        routine, original = library.routines[key], f"pincers_original_{stub.name}"
        if key not in used_here:
            yield f"#define {stub.name} {original}"
            continue
        # At its definition, the name ends a prototype and begins an unused function.
        prototype = f"{stub.name}({ctext.parameter_list(stub.ctype)})"
        header = f"__attribute__((unused)) static __typeof__({ctext.declaration(routine.result)})"
        yield f"/* {stub.name} is defined on line {routine.line}. Keep the number up to date. */"
        yield f"#define PINCERS_{stub.name}_AT_{routine.line} ~, {prototype}; {header} {original}"
        yield f"#define {stub.name} PINCERS_AT_LINE({stub.name}, __LINE__)"


def _defines(project: Project, unit: int, key: str) -> bool:
    routine = project.library.routines.get(key)
    return routine is None or routine.unit == unit


def _stub_text(project: Project, key: str, stub: Stub) -> str:
    is_static = key != stub.name
    return "__attribute__((unused)) static " * is_static + stub.definition(stub.name)


def _test_text(name: str, comment: str, statements: Sequence[str]) -> str:
    body = [f"    {line}".rstrip() for line in statements]
    return "\n".join([*filter(None, [comment]), f"static void {name}(void)", "{", *body, "}"])


def _suite_text(stem: str, names: Sequence[str]) -> str:
    return "\n".join(
        [
            "static const struct pincers_test pincers_tests[] = {",
            *(f"    PINCERS_TEST({name})," for name in names),
            "    PINCERS_END",
            "};",
            "",
            f"const struct pincers_suite pincers_suite_{stem} = {{__FILE__, pincers_tests}};",
        ]
    )


def findings_file(findings: Sequence[Finding], drafts: Mapping[str, Draft]) -> str:
    parts = ["These calls fail, so they are not among the tests. Each is the body of one.\n"]
    for finding in findings:
        if draft := drafts.get(finding.test):
            title = ctext.commentable(f"{finding.file}:{finding.line}: {finding.kind}")
            statements = (f"    {line}\n" for line in (*draft.setup, *draft.action))
            parts.append(f"/* {title} ({finding.test}) */\n{''.join(statements)}")
    return "\n".join(parts)


def main_file(project: Project) -> str:
    suites = [f"pincers_suite_{stem}" for stem in project.stems]
    return "\n".join(
        [
            '#include "pincers_check.h"',
            "",
            *(f"extern const struct pincers_suite {name};" for name in suites),
            "",
            "int main(int argc, char **argv)",
            "{",
            "    static const struct pincers_suite *const suites[] = {",
            *(f"        &{name}," for name in suites),
            "        NULL",
            "    };",
            "    return pincers_run(suites, argc, argv);",
            "}\n",
        ]
    )
