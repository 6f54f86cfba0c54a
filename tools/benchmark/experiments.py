"""Which contenders each table holds."""

from __future__ import annotations

from pincers.settings import ENGINES, SEARCHES
from tools.benchmark.contenders import Afl, Contender, Pincers

SHARES = (0.0, 0.2, 0.5, 0.8, 1.0)
_PAPER = "--engines concolic,cegar --test-share 0.8"

EXPERIMENTS: dict[str, list[Contender]] = {
    "peers": [Pincers("Pincers"), Afl()],
    "paper": [
        *(
            Pincers(f"{search}, {label}", f"{_PAPER} --search {search} {flag}")
            for search in SEARCHES
            for label, flag in (("monitors", ""), ("no monitors", "--no-monitor"))
        ),
        Pincers("model checking alone", "--engines cegar"),
        Pincers("BMC alone", "--engines bmc"),
    ],
    "share": [
        Pincers(f"{share:g}", f"--engines concolic,cegar --search cfg --test-share {share}")
        for share in SHARES
    ],
    "engines": [
        Pincers("all"),
        *(
            Pincers(f"without {left}", f"--engines {','.join(e for e in ENGINES if e != left)}")
            for left in ENGINES
        ),
    ],
    "cores": [Pincers("one core"), Pincers("two cores, half the time", "--jobs 2", 0.5)],
}
