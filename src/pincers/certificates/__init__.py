"""The evidence that provers write and `pincers verify` reads. docs/verify.md has the format."""

from __future__ import annotations

from collections.abc import Iterable

Certificate = dict[str, object]

CONTROL_FLOW = "control-flow"
INVARIANT = "inductive-invariant"
GRAPH = "closed-graph"
UNROLLING = "unrolling"
INDUCTION = "induction"
REPROOF = "reproof"


def heading(kind: str, blocks: Iterable[int], rests_on: Iterable[int] = ()) -> Certificate:
    """No run enters the `blocks`, given that other certificates show so for `rests_on`."""
    return {
        "kind": kind,
        "blocks": sorted(map(int, blocks)),
        "rests_on": sorted(map(int, rests_on)),
    }
