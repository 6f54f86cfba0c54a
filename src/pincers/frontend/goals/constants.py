"""Which profile counter a constant condition has.

The mapping has zero for the outcome that never happens. If that is the counted one, the counter
shows at most as a term of the other outcome's count, among those of the code around it.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator

from pincers.frontend.goals.coverage_map import Condition, FunctionMap


def possible_counters(
    constants: Iterable[Condition], mapped: FunctionMap
) -> Iterator[tuple[Condition, list[tuple[int, bool]]]]:
    """In source order, each with its counters and the outcome that bumps them, likeliest first."""
    first_regions: dict[int, list[tuple[int, int]]] = {}
    for place, counter in sorted((mapped.order_of(span), each) for span, each in mapped.counters):
        first_regions.setdefault(counter, place)
    places, counters = list(first_regions.values()), list(first_regions)
    conditions = sorted(mapped.order_of(each.span) for each in mapped.conditions)
    sharers = Counter(each.span for each in mapped.conditions)
    for condition in sorted(constants, key=lambda each: mapped.order_of(each.span)):
        span, guess, found = condition.span, condition.counter, []
        start = mapped.order_of(span)
        end = [*start[:-1], span.end]
        counts_true = condition.counted and condition.value
        # A right operand's counter has no region, and its count has no other terms.
        is_stated = counts_true or (guess is not None and guess not in first_regions)
        # Within a macro's argument all code has the same span, so nothing tells what comes next.
        if not is_stated and sharers[span] == 1 and span.start != span.end:
            region, other = bisect_left(places, end), bisect_left(conditions, end)
            is_next = region < len(places) and (
                other == len(conditions) or places[region] <= conditions[other]
            )
            if is_next:
                counted = condition.counted if counters[region] == guess else not condition.value
                found.append((counters[region], counted))
        if guess is not None and (is_stated or first_regions[guess] >= start):
            found.append((guess, condition.counted))
        yield condition, found
