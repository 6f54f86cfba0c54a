"""What a result folder keeps, refuses and survives."""

import json
import multiprocessing
import os
import random
import resource
import shutil
import signal
import time
import zipfile
from pathlib import Path

import pytest
from outputs import result_of, write
from support import ints

from pincers.engine import Claim
from pincers.errors import UsageError
from pincers.results import GoalResult, Proof
from pincers.store import Store, layout
from pincers.store.reader import StoredRun

FORK = multiprocessing.get_context("fork")
CLAIM = Claim((3, 4), "value ranges", {3: "x < 2"}, {"kind": "invariant", "bounds": [0, 1]})


def saved(folder, fingerprint="one"):
    with Store.open(folder) as store:
        return store.resume(fingerprint)


@pytest.fixture
def folder(tmp_path):
    with Store.open(tmp_path / "out") as store:
        store.resume("one")
        for inputs in (ints(1, -2), ints(), ints(1, -2)):
            store.add_test(inputs)
        store.add_claim("intervals", CLAIM)
        store.add_claim("bmc", Claim((5,), "unrolling"))
    return tmp_path / "out"


def test_a_second_run_gets_each_test_and_claim_once(folder):
    with Store.open(folder) as store:
        store.resume("one")
        store.add_test(ints())
        certificate = store.add_claim("intervals", CLAIM)
    again = saved(folder)
    assert again.tests == [ints(1, -2), ints()]
    assert again.claims == [("intervals", CLAIM), ("bmc", Claim((5,), "unrolling"))]
    assert (folder / certificate).is_file()


def test_another_fingerprint_keeps_tests_and_drops_claims_for_good(folder):
    changed = saved(folder, "two")
    assert (changed.tests, changed.claims) == ([ints(1, -2), ints()], [])
    assert saved(folder, "one").claims == []


def test_withdrawn_claims_and_their_certificates_go(folder):
    with Store.open(folder) as store:
        store.resume("one")
        store.withdraw("intervals")
        store.write(result_of(), {}, {})
    assert [engine for engine, _ in saved(folder).claims] == ["bmc"]
    assert not list((folder / layout.PROOFS).iterdir())


def test_a_claim_whose_certificate_is_damaged_is_dropped_and_can_be_saved_again(folder):
    (certificate,) = (folder / layout.PROOFS).iterdir()
    certificate.write_bytes(certificate.read_bytes()[:-9])
    with Store.open(folder) as store:
        assert [engine for engine, _ in store.resume("one").claims] == ["bmc"]
        store.add_claim("intervals", CLAIM)
    assert ("intervals", CLAIM) in saved(folder).claims


def test_fresh_removes_only_what_is_ours(folder, tmp_path):
    write(folder, result_of())
    (folder / "notes.txt").write_text("mine")
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere" / "kept").touch()
    (folder / layout.UNIT_TESTS).symlink_to(tmp_path / "elsewhere")
    with Store.open(folder, fresh=True) as store:
        assert store.resume("one").tests == []
    assert sorted(os.listdir(folder)) == ["notes.txt", layout.STATE]
    assert (tmp_path / "elsewhere" / "kept").exists()


@pytest.mark.parametrize("fresh", [False, True])
def test_a_folder_that_is_not_ours_is_left_alone(tmp_path, fresh):
    (tmp_path / "result.json").write_text("mine")
    with pytest.raises(UsageError, match="left alone"), Store.open(tmp_path, fresh):
        pass
    assert os.listdir(tmp_path) == ["result.json"]
    assert (tmp_path / "result.json").read_text() == "mine"


def test_a_run_that_saves_nothing_leaves_nothing(tmp_path):
    with Store.open(tmp_path / "out") as store:
        (store.scratch / "locked").mkdir(0)
    assert os.listdir(tmp_path) == []


def test_a_newer_format_is_refused_by_name_even_with_fresh(folder):
    write(folder, result_of())
    (folder / layout.VERSION).write_text("7\n")
    (folder / layout.RESULT).write_text(json.dumps({"format": 7}))
    with pytest.raises(UsageError, match="has format 7"), Store.open(folder, fresh=True):
        pass
    with pytest.raises(UsageError, match="has format 7"):
        StoredRun.read(folder)


def test_a_folder_of_format_1_still_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "out")
    run = StoredRun.read(folder)
    (dead,) = (goal for goal in run.result.goals if goal.status == "unreachable")
    assert (dead.line, dead.proof.invariant) == (4, "x <= 3")
    assert run.certificate(dead.proof.certificate) == CLAIM.certificate
    assert run.values("test-2.xml") == ["-17", "5"]
    assert run.request().options.sources == (Path("sample.c"),)
    again = saved(folder)
    assert (again.tests, again.claims) == ([ints(4), ints(-17, 5)], [("intervals", CLAIM)])


def test_each_write_replaces_the_suite_and_its_zip(tmp_path):
    with Store.open(tmp_path) as store:
        store.write(result_of(), {"a.xml": ints(1), "b.xml": ints(2), "c.xml": ints(3)}, {})
        store.write(result_of(error_tests=("b.xml",)), {"a.xml": ints(3), "b.xml": ints(2)}, {})
    run = StoredRun.read(tmp_path)
    assert (run.values("a.xml"), run.values("b.xml")) == (["3"], ["2"])
    files = {path.name: path.read_bytes() for path in (tmp_path / layout.SUITE).iterdir()}
    assert sorted(files) == ["a.xml", "b.xml", "metadata.xml"]
    assert [name for name in files if b'coversError="true"' in files[name]] == ["b.xml"]
    with zipfile.ZipFile(tmp_path / layout.SUITE_ZIP) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files


def test_a_result_reads_back_equal_whatever_its_names(tmp_path):
    name = 'é\n"\udcff.c'
    goal = GoalResult("g", name, 1, 2, 3, 4, "f", "a", "true", "unreachable", proof=Proof("e", "m"))
    result = result_of(goals=(goal,), seconds=1.5)
    assert write(tmp_path, result).result == result
    summary = json.loads((tmp_path / layout.RESULT).read_text())["summary"]
    assert summary == {"goals": 1, "covered": 0, "unreachable": 1, "open": 0}


def test_a_second_opening_in_one_process_is_refused(folder):
    with Store.open(folder), pytest.raises(UsageError, match="another run"), Store.open(folder):
        pass


def hold_with_a_child(folder, pipe):
    with Store.open(folder):
        if child := os.fork():
            pipe.send(child)
        time.sleep(60)


def test_the_lock_dies_with_its_process_though_a_forked_child_lives(folder):
    ours, theirs = FORK.Pipe()
    holder = FORK.Process(target=hold_with_a_child, args=(folder, theirs))
    holder.start()
    child = ours.recv()
    try:
        with pytest.raises(UsageError, match="another run"):
            saved(folder)
        holder.kill()
        holder.join()
        assert len(saved(folder).tests) == 2
    finally:
        holder.kill()
        os.kill(child, signal.SIGKILL)


def numbered(number):
    return ints(number, *range(number % 7 * 300))


def save_for_ever(folder, acknowledged, ready):
    with Store.open(folder) as store:
        number = len(store.resume("one").tests)
        while True:
            store.add_test(numbered(number))
            number = acknowledged.value = number + 1
            tests = {f"{slot}.xml": numbered(number + slot) for slot in range(number % 4 + 1)}
            result = result_of(tests=tuple(tests), seconds=float(number))
            store.write(result, tests, {"a.c": str(number)})
            ready.send_bytes(b"")


def test_20_kills_lose_no_test_and_never_mix_two_results(tmp_path):
    chance, acknowledged = random.Random(5), FORK.RawValue("i", 0)
    for _ in range(20):
        ours, theirs = FORK.Pipe()
        writer = FORK.Process(target=save_for_ever, args=(tmp_path, acknowledged, theirs))
        writer.start()
        assert ours.poll(60)
        time.sleep(chance.uniform(0, 0.03))
        writer.kill()
        writer.join()
        run = StoredRun.read(tmp_path)
        number = int(run.result.seconds)
        assert run.sources == {"a.c": str(number)}
        for slot, test in enumerate(run.result.tests):
            assert run.values(test, 1) == [str(number + slot)]
        tests = saved(tmp_path).tests
        assert tests[: acknowledged.value] == list(map(numbered, range(acknowledged.value)))
        assert not (tmp_path / layout.PENDING).exists()


def test_a_refused_write_keeps_what_was_there_and_later_ones_work(folder):
    noise = ints(*random.Random(1).choices(range(2**31), k=9000))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with Store.open(folder) as store:
        store.resume("one")
        store.write(result_of(tests=("a.xml",)), {"a.xml": ints(1)}, {})
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, limits[1]))
        try:
            with pytest.raises(UsageError, match="Free some space"):
                store.add_test(noise)
            with pytest.raises(UsageError, match="Free some space"):
                store.write(result_of(tests=("b.xml",)), {"b.xml": noise}, {})
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        store.add_test(ints(9))
    assert saved(folder).tests == [ints(1, -2), ints(), ints(9)]
    run = StoredRun.read(folder)
    assert (run.result.tests, run.values("a.xml")) == (("a.xml",), ["1"])
