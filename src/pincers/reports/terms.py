"""The terms on which a result holds, in the words that every report uses for them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence

from pincers.reports.wording import count, shortened
from pincers.results import Omission, Premise, Result, Scope
from pincers.settings import MALLOC_SUCCEEDS, NO_MEMORY_ERRORS, VOLATILE_IS_MEMORY, WHOLE_PROGRAM
from pincers.store.dependencies import Changes
from pincers.store.reader import StoredRun

_LISTED_ENTRIES = 8
_LISTED = 3
"""Of any other list that has to fit into a sentence."""
_LONGEST_REASON = 400
"""Enough for a compiler's first error."""
_ASSUMPTIONS = {
    NO_MEMORY_ERRORS: "no run has a memory error",
    MALLOC_SUCCEEDS: "allocation never fails",
    VOLATILE_IS_MEMORY: (
        "a volatile object holds what the program last wrote, and no interrupt handler runs"
    ),
    WHOLE_PROGRAM: "nothing outside the sources calls them or writes their memory",
}
_PREMISES = {
    "precondition": "the precondition{}",
    "assert": "an assertion that NDEBUG removes{}",
    "overflow": "a signed overflow that an optimising build need not wrap{}",
    "evaluation-order": "an order of evaluation that another compiler may change{}",
}
_OMISSIONS = {
    "file": "{subject}",
    "flag": "the flag {subject}{of_file}",
    "build": "another build{of_file}, {subject}",
    "definition": "a definition of {subject}",
    "function": "the function {subject}{of_file}",
    "job": "the job for {file}",
}


def some(texts: Sequence[str], most: int | None = _LISTED, separator: str = ", ") -> str:
    left = len(texts) - len(texts[:most])
    return separator.join(texts[:most]) + (f" and {left:,} more" if left else "")


def proof_terms(result: Result, most_entries: int | None = _LISTED_ENTRIES) -> str:
    """What all proofs of this result are relative to."""
    scopes = {goal.proof.scope for goal in result.goals if goal.proof}
    scopes.update(row.scope or "callers" for row in result.lines if row.status == "unreachable")
    runs = f"{result.bits}-bit runs"
    if scopes == {"function"}:
        reach = f"Proofs hold for any caller, on {runs} in which integers wrap."
    else:
        subject = 'Proofs that do not say "for any caller"' if "function" in scopes else "Proofs"
        entries = some(result.entry_points, most_entries)
        reach = f"{subject} are about {runs} from {entries}, in which integers wrap."
    return reach + (f" All assume that {_assumed(result)}." if result.assumptions else "")


def assumptions_text(result: Result) -> str:
    """What one proof takes for granted like all others, whatever its scope."""
    assumed = f" It assumes that {_assumed(result)}." if result.assumptions else ""
    return f"The proof is about {result.bits}-bit runs in which integers wrap.{assumed}"


def _assumed(result: Result) -> str:
    return "; ".join(_ASSUMPTIONS.get(name, name) for name in result.assumptions)


def scope_text(result: Result, scope: Scope | None, rests_on: Iterable[Premise]) -> str:
    if scope == "function":
        is_bound = any(premise.kind == "precondition" for premise in rests_on)
        bound = ", as long as the precondition is kept" if is_bound else ""
        return f"The proof holds for any caller of this function{bound}."
    entries = some(result.entry_points, _LISTED_ENTRIES)
    return f"The proof holds for runs from {entries}. Another caller may get here."


def premises(result: Result) -> dict[Premise, int]:
    """In the order of the sources, each with the number of goals whose proof rests on it."""
    uses = Counter(each for goal in result.goals if goal.proof for each in goal.proof.rests_on)
    return {each: uses[each] for each in sorted(uses, key=lambda p: (p.file, p.line, p))}


def premise_text(premise: Premise) -> str:
    """A precondition is never cut, since it is the user's own statement."""
    if premise.kind == "precondition":
        code = f" {premise.text}"
    else:
        code = f": {shortened(premise.text)}" if premise.text else ""
    what = (
        _PREMISES[premise.kind].format(code) if premise.kind in _PREMISES else premise.kind + code
    )
    return f"{premise.file}:{premise.line}: {what}"


def premise_places(rests_on: Iterable[Premise]) -> str:
    return some(list(dict.fromkeys(f"{each.file}:{each.line}" for each in rests_on)))


def omission_text(omission: Omission) -> str:
    return f"{_omitted(omission)}: {shortened(omission.reason, _LONGEST_REASON).removesuffix('.')}"


def _omitted(omission: Omission) -> str:
    return _OMISSIONS.get(omission.kind, "{subject}{of_file}").format(
        subject=omission.subject,
        file=omission.file or omission.subject,
        of_file=f" of {omission.file}" if omission.file else "",
    )


def unjudged(result: Result) -> list[Omission]:
    return [omission for omission in result.omissions if omission.hides_goals]


def unjudged_by_file(result: Result) -> Counter[str]:
    return Counter(omission.file or omission.subject for omission in unjudged(result))


def open_world_text(result: Result, most: int | None = None) -> str:
    return f"Proofs allow for code outside these sources: {some(result.open_world, most, '; ')}."


def whole_program_advice(result: Result) -> str | None:
    more = sum(goal.obstacle.kind == "open-world" for goal in result.goals if goal.obstacle)
    advice = (
        f"--assume whole-program would prove {count(more, 'more goal')}. "
        f"Use it only if {_ASSUMPTIONS[WHOLE_PROGRAM]}."
    )
    return advice if more else None


def given(result: Result) -> list[str]:
    """Sentences on what the user stated, and on what Pincers left out or allowed for."""
    return [
        *(f"Precondition: {text}" for text in result.preconditions),
        *(f"Left out: {omission_text(each)}." for each in result.omissions),
        *([open_world_text(result)] if result.open_world else []),
    ]


def small_print(result: Result) -> list[str]:
    """For a format that shows no single proof. Its figures still owe something to them."""
    has_proofs = result.summary.unreachable or any(r.status == "unreachable" for r in result.lines)
    return [
        *([proof_terms(result)] if has_proofs else []),
        *(f"A proof rests on {premise_text(each)}." for each in premises(result)),
        *given(result),
    ]


def qualifier(result: Result, changes: Changes | None = None) -> str:
    """What must follow a figure for it not to mislead. Mostly nothing."""
    words = {
        "out of date": changes and changes.changed,
        "incomplete": unjudged(result),
        "chosen goals only": result.filters,
    }
    return f" ({text})" if (text := ", ".join(w for w in words if words[w])) else ""


def limits(result: Result) -> list[str]:
    """Sentences on why the figures are not about all of the code."""
    texts = []
    if hidden := unjudged(result):
        names, subject = some(list(map(_omitted, hidden))), "Each" if hidden[1:] else "It"
        texts.append(
            f"Incomplete: Pincers did not judge {names}. {subject} counts as one open goal."
        )
    if result.filters:
        texts.append(f"Only some goals count: {some(result.filters, _LISTED_ENTRIES, ' ')}")
    return texts


def changed_text(changes: Changes) -> str:
    verb = "has" if len(changes.changed) == 1 else "have"
    return (
        f"{some(changes.changed)} {verb} changed since the run, so this result is out of date. "
        "Run Pincers again."
    )


def source_notices(run: StoredRun) -> list[str]:
    changes = run.changes
    if changes.changed:
        return [changed_text(changes)]
    absent = f"Not here to be compared with this result: {some(changes.absent)}."
    return [absent] if changes.absent else []


def notices(run: StoredRun) -> list[str]:
    """What every output says before anything else."""
    return [*source_notices(run), *limits(run.result)]
