"""The harness for projects: its generator, its oracle, and the faults that it must catch."""

from dataclasses import replace

import pytest
from support import needs

import pincers
from pincers.results import Premise
from tools.soundness.projects.__main__ import main
from tools.soundness.projects.batch import try_projects
from tools.soundness.projects.generator import random_project
from tools.soundness.projects.oracle import build_runtime, observe
from tools.soundness.projects.rendering import write_project

pytestmark = needs("gcc", "g++")

SECONDS = 10
"""Never used up: these seeds are even, and so run `intervals` alone."""


def origins(project):
    functions = (function for file in project.files for function in file.functions)
    return {origin for function in functions for _, origin in function.body}


def seed_with(*kinds, where=lambda project: True):
    """The first closed project with a main, plain names, no database and no other feature."""
    for seed in range(0, 100_000, 2):
        project = random_project(seed)
        names = [function.name for file in project.files for function in file.functions]
        is_plain = all(name.isascii() and "$" not in name for name in names)
        is_plain &= all(file.name.startswith(("unit", "gear")) for file in project.files)
        is_simple = project.world == "closed" and project.has_main and not project.database
        has_kinds = {origin.kind for origin in origins(project)} == {"plain code", *kinds}
        if is_plain and is_simple and has_kinds and where(project):
            return seed
    raise AssertionError(f"no project has just {kinds}")


def verdict_on(seed, subject, keep):
    ((_, verdict),) = try_projects([seed], SECONDS, 1, keep, subject)
    return verdict


def kinds_of_faults(seed, subject, keep):
    verdict = verdict_on(seed, subject, keep)
    assert verdict.counts["proofs"] > 0
    return {fault.kind for fault in verdict.faults}


def with_proofs(**changes):
    """Pincers, but with these fields in every proof, and no unreachable lines."""

    def subject(options):
        result = pincers.run(options)
        goals = (
            replace(goal, proof=goal.proof and replace(goal.proof, **changes))
            for goal in result.goals
        )
        return replace(result, goals=tuple(goals), lines=())

    return subject


def test_a_seed_always_gives_the_same_files(tmp_path):
    for copy in "ab":
        write_project(random_project(5), tmp_path / "shown", tmp_path / copy)
    first, second = (
        {path.name: path.read_bytes() for path in (tmp_path / copy).rglob("*.*")} for copy in "ab"
    )
    assert first and first == second


def test_hidden_files_exist_only_where_the_promise_allows_them():
    projects = [random_project(seed) for seed in range(400)]
    hiding = {each.world for each in projects if any(file.is_hidden for file in each.files)}
    assert hiding == {"open", "assumed"}
    for project in projects:
        text = "".join(line for file in project.files for line in file.declarations)
        assert project.world == "open" or "board_attach" not in text


def test_the_oracle_takes_the_branches_that_only_other_code_makes_live(tmp_path):
    runtime, both, tests = build_runtime(tmp_path), 0, 0
    for seed in range(12):
        project, folder = random_project(seed), tmp_path / str(seed)
        marks = write_project(project, folder / "shown", folder / "full")
        witnesses = observe(project, marks, folder / "full", runtime)
        taken = {(each.mark, each.outcome) for each in witnesses if not each.is_direct}
        for mark in marks:
            is_in_host = mark.function.parameters == ("x", "y") and not mark.function.origin.detail
            if mark.is_condition and is_in_host and " by " in mark.origin.kind:
                tests += 1
                both += {(mark, True), (mark, False)} <= taken
    assert both > tests / 2 > 3


def test_a_tool_that_drops_flags_is_caught_and_the_project_is_kept(tmp_path):
    def has_only_plain_definitions(project):
        return all(flag.startswith("-DLIMIT") for flag in project.files[0].flags)

    def subject(options):
        return pincers.run(replace(options, compiler_flags=()))

    seed = seed_with("macro from a flag", where=has_only_plain_definitions)
    assert kinds_of_faults(seed, pincers.run, tmp_path) == set()
    assert not (tmp_path / str(seed)).exists()
    assert kinds_of_faults(seed, subject, tmp_path) == {"macro from a flag"}
    notes = (tmp_path / str(seed) / "faults.txt").read_text()
    assert "pincers run" in notes and "-DLIMIT" in notes
    assert list((tmp_path / str(seed) / "shown").glob("*.c"))


def test_a_tool_that_drops_a_function_is_caught(tmp_path):
    def subject(options):
        result = pincers.run(options)
        kept = (goal for goal in result.goals if goal.function != result.goals[0].function)
        return replace(result, goals=tuple(kept))

    assert kinds_of_faults(seed_with("static namesakes"), subject, tmp_path) == {"dropped goals"}


def test_a_proof_for_any_caller_must_survive_direct_calls(tmp_path):
    def has_unused_function(project):
        return any(origin.detail == "unused function" for origin in origins(project))

    seed = seed_with("static namesakes", where=has_unused_function)
    assert kinds_of_faults(seed, with_proofs(scope="callers"), tmp_path) == set()
    assert kinds_of_faults(seed, with_proofs(scope="function"), tmp_path) == {"scope too wide"}


@pytest.mark.parametrize(
    ("feature", "premise", "other"),
    [("check behind an assert", "assert", "overflow"), ("signed overflow", "overflow", "assert")],
)
def test_a_premise_excuses_only_its_own_build(feature, premise, other, tmp_path):
    def resting_on(kind):
        return with_proofs(scope="callers", rests_on=(Premise(kind, "unit.c", 1),))

    seed = seed_with(feature, "static namesakes")
    assert kinds_of_faults(seed, resting_on(premise), tmp_path) == set()
    assert kinds_of_faults(seed, resting_on(other), tmp_path) == {f"unstated {premise}"}


def test_a_crash_is_a_fault_and_a_refusal_is_not(tmp_path):
    def refuse(options):
        raise pincers.UsageError("not today")

    (crash,) = verdict_on(2, lambda options: 1 / 0, tmp_path).faults
    assert crash.kind == "crash" and "ZeroDivisionError" in crash.what
    refusal = verdict_on(2, refuse, tmp_path)
    assert (refusal.faults, refusal.no_result) == ([], "refused: not today")


def test_the_command_counts_what_it_attacked(tmp_path, capsys):
    seed = seed_with("static namesakes")
    assert main([f"--seed={seed}", "--count=1", f"--seconds={SECONDS}", f"--keep={tmp_path}"]) == 0
    printed = capsys.readouterr().out
    assert "1 projects, 1 with a result, 1 with something unreachable" in printed
    assert "0 projects with faults" in printed


@pytest.mark.parametrize("arguments", [["--count", "0"], ["--seconds", "0"], ["--seed", "-1"]])
def test_bad_options_are_refused(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
