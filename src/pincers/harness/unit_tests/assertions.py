"""The statements that end a test: its assertions, and the release of what it made."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pincers.harness import ctext
from pincers.harness.unit_tests.drafts import Draft, Root
from pincers.harness.unit_tests.observing import Check, agreed, observe
from pincers.harness.unit_tests.recording import Recording

_MOST_FOR_A_RESULT = 32
_MOST_FOR_AN_ARGUMENT = 48
_FORMS = {
    "int": ("PINCERS_ASSERT_INT({0}, {1});", "TEST_ASSERT_EQUAL_INT64({0}, {1});"),
    "uint": ("PINCERS_ASSERT_UINT({0}, {1});", "TEST_ASSERT_EQUAL_UINT64({0}, {1});"),
    "real": (
        "PINCERS_ASSERT_REAL({0}, {1}, {2});",
        "TEST_ASSERT_TRUE(pincers_close({0}, {1}, {2}));",
    ),
    "string": ("PINCERS_ASSERT_STRING({0}, {1});", "TEST_ASSERT_EQUAL_STRING({0}, {1});"),
    "bytes": ("PINCERS_ASSERT_BYTES({0}, {1}, {2});", "TEST_ASSERT_EQUAL_MEMORY({0}, {1}, {2});"),
    "null": ("PINCERS_ASSERT({1} == NULL);", "TEST_ASSERT_NULL({1});"),
    "set": ("PINCERS_ASSERT({1} != NULL);", "TEST_ASSERT_NOT_NULL({1});"),
    "freed": (
        "PINCERS_ASSERT(!pincers_is_allocated({1}));",
        "TEST_ASSERT_FALSE(pincers_is_allocated({1}));",
    ),
}


def conclusion(draft: Draft, runs: tuple[Recording, Recording], unity: bool) -> list[str]:
    lines = [_statement(place, check, unity) for place, check in _checks(draft, runs)]
    first, second = runs
    if first.released and second.released and first.releases == second.releases:
        releases = [draft.releases[number][1] for number in first.releases]
    else:
        releases = []
    used = set(re.findall(r"\w+", re.sub(r'"(?:\\.|[^"\\])*"', "", " ".join([*lines, *releases]))))
    results = (root.place for root in draft.roots if root.is_result and root.place.isidentifier())
    lines += [f"(void){name};" for name in results if name not in used]
    return [*lines, *([""] if lines and releases else []), *releases]


def _checks(draft: Draft, runs: tuple[Recording, Recording]) -> Iterator[tuple[str, Check]]:
    arguments = [root for root in draft.roots if not root.is_result]
    before, after = runs[0].snapshots[:2]
    # The C library may give a freed block's address to a later one.
    allocated = len(after.blocks) + len(after.freed) > len(before.blocks) + len(before.freed)
    for position, root in enumerate(draft.roots):
        checks = agreed(*(_observe(root, position, run, 1) for run in runs))
        if not root.is_result:
            earlier = _observe(root, arguments.index(root), runs[0], 0)
            checks = _written(root, checks, earlier)
        most = _MOST_FOR_A_RESULT if root.is_result else _MOST_FOR_AN_ARGUMENT
        for place, check in list(checks.items())[:most]:
            is_argument = place == root.place and not root.is_result
            if check.sort != "freed" or (is_argument and not allocated):
                yield place, check
    if runs[0].calls == runs[1].calls != b"":
        yield "pincers_calls()", Check("string", runs[0].calls)
    if draft.prints and runs[0].output == runs[1].output:
        yield "pincers_output()", Check("string", runs[0].output)


def _observe(root: Root, position: int, run: Recording, moment: int) -> dict[str, Check]:
    snapshot = run.snapshots[moment]
    data = snapshot.values[position]
    return observe(root.place, root.ctype, data, snapshot, root.depth, root.is_array)


def _written(root: Root, checks: dict[str, Check], earlier: dict[str, Check]) -> dict[str, Check]:
    changed = {place: check for place, check in checks.items() if check != earlier.get(place)}
    if not root.is_output or len(checks) > _MOST_FOR_AN_ARGUMENT:
        return changed
    is_ours = checks.get(root.place, Check("int")).sort in ("null", "set")
    return {place: check for place, check in checks.items() if place != root.place or not is_ours}


def _statement(place: str, check: Check, unity: bool) -> str:
    expected, extra = check.expected, check.tolerance
    if isinstance(expected, bytes):
        expected, extra = ctext.string(expected), str(len(expected))
    return _FORMS[check.sort][unity].format(expected, place, extra)
