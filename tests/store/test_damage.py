"""Whatever happens to a stored folder, its readers raise only our own errors."""

import json
import random
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from pincers.errors import DamagedData, PincersError, UsageError
from pincers.reports.explain.selection import select
from pincers.reports.explain.text import explanation
from pincers.reports.formats import FORMATS, render
from pincers.store import Store
from pincers.store.journal import Journal
from pincers.store.reader import StoredRun

STORED = Path(__file__).with_name("format-1")
FILES = sorted(str(path.relative_to(STORED)) for path in STORED.rglob("*") if path.is_file())
ODD_VALUES = [None, True, -1, 0, 10**400, 1e308, "", "../x", "\0\ud800", [], [[]], {}, "open"]


def damaged(data, chance):
    start = chance.randrange(len(data) + 1)
    end = chance.choice([start, start + 1, start + chance.randrange(40), len(data)])
    filling = [b"", chance.randbytes(end - start), b"\0" * 50, b"[" * 5000, data[: end - start]]
    return data[:start] + chance.choice(filling) + data[end:]


def read_everything(folder):
    run = StoredRun.read(folder)
    for goal in run.result.goals:
        with suppress(PincersError):
            if goal.test:
                run.values(goal.test)
            if goal.proof and goal.proof.certificate:
                run.certificate(goal.proof.certificate)
    run.request()
    return run


@pytest.mark.parametrize("name", FILES)
def test_damaged_bytes(tmp_path, name):
    chance, refusals = random.Random(name), 0
    for _ in range(25):
        folder = shutil.copytree(STORED, tmp_path / "out", dirs_exist_ok=True)
        (folder / name).write_bytes(damaged((STORED / name).read_bytes(), chance))
        try:
            read_everything(folder)
        except PincersError:
            refusals += 1
        with suppress(UsageError), Store.open(folder) as store:
            assert len(store.resume("one").tests) <= 2
    assert bool(refusals) == name.endswith(".json")


def slots(document):
    keys = document if isinstance(document, dict) else range(len(document))
    for key in keys:
        yield document, key
        if isinstance(document[key], dict | list):
            yield from slots(document[key])


def test_well_formed_nonsense_in_the_result_is_refused_or_shown(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "out")
    chance, shown = random.Random(2), 0
    for _ in range(300):
        document = json.loads((STORED / "result.json").read_text())
        holder, key = chance.choice(list(slots(document)))
        holder[key] = chance.choice(ODD_VALUES)
        (folder / "result.json").write_text(json.dumps(document))
        with suppress(PincersError):
            run = read_everything(folder)
            for name in FORMATS:
                render(run, name).encode()
            shown += bool(list(explanation(run, select(run, "main"))))
    assert 20 < shown < 280


def test_a_test_name_cannot_lead_out_of_the_suite():
    with pytest.raises(DamagedData, match="not the name of a test"):
        StoredRun.read(STORED).values("../result.json")


def test_damage_in_a_journal_costs_only_the_record_that_it_hits(tmp_path):
    chance, journal = random.Random(3), Journal(tmp_path / "journal")
    records = [chance.randbytes(chance.randrange(60)) for _ in range(12)]
    journal.rewrite(records)
    whole = journal.path.read_bytes()
    for place in range(len(whole)):
        journal.path.write_bytes(whole[:place] + bytes([whole[place] ^ 0x41]) + whole[place + 1 :])
        read = journal.read()
        assert len(read) == 11 and set(read) <= set(records)
