"""The tracefile that LCOV's genhtml and most coverage services read."""

from __future__ import annotations

from collections.abc import Iterator

from pincers.reports import terms
from pincers.reports.exports.counted import CountedFile, counted_files
from pincers.reports.wording import printable
from pincers.store.reader import StoredRun


def render_lcov(run: StoredRun, keep_unreachable: bool = False) -> str:
    files = counted_files(run.result, keep_unreachable)
    comments = (f"#{printable(notice)}\n" for notice in terms.notices(run))
    return "".join((*comments, *(f"{row}\n" for file in files for row in _record(file))))


def _record(file: CountedFile) -> Iterator[str]:
    yield "TN:pincers"
    yield f"SF:{printable(file.path)}"
    for number, line in file.lines.items():
        for index, hit in enumerate(line.branches):
            yield f"BRDA:{number},0,{index},{int(hit) if line.hit else '-'}"
    yield f"BRF:{len(file.branch_hits)}"
    yield f"BRH:{sum(file.branch_hits)}"
    for number, line in file.lines.items():
        yield f"DA:{number},{int(line.hit)}"
    yield f"LF:{len(file.lines)}"
    yield f"LH:{sum(file.line_hits)}"
    yield "end_of_record"
