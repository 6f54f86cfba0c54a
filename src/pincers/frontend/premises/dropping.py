"""A proof program that has also the runs which some premises rule out."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

from pincers.frontend.premises.editing import Editor
from pincers.frontend.premises.paths import Paths
from pincers.frontend.premises.poison import with_poison
from pincers.program import ProofProgram
from pincers.program.flow import Branch, Call, Havoc, Return, Switch
from pincers.program.premises import Assertion
from pincers.results import Premise


def relying_only_on(program: ProofProgram, kept: Collection[Premise]) -> ProofProgram:
    """What has no faithful stand-in stays among the sites, and so is still named.

    That is an order of evaluation, and an assertion that assigns or that cuts off real code.
    """
    sites = program.sites
    dropped = [each for each in sites.assertions if each.is_removable and each.premise not in kept]
    if dropped:
        editor, paths = Editor(program), Paths(program)
        for assertion in dropped:
            _make_optional(assertion, editor, paths)
            if assertion.rejoins or assertion.may_return:
                onward = _go_on_after_failure(assertion, editor, program)
                for block in (part for each in assertion.reports for part in paths.parts(each)):
                    editor.allow_jump(block.id, onward)
        program = editor.finish()
    program = with_poison(program, [each for each in sites.overflows if each.premise not in kept])
    left = replace(
        sites,
        assertions=tuple(
            each for each in sites.assertions if each.premise in kept or not each.is_removable
        ),
        overflows=tuple(each for each in sites.overflows if each.premise in kept),
    )
    return replace(program, sites=left)


def _make_optional(assertion: Assertion, editor: Editor, paths: Paths) -> None:
    """Each of its calls may be skipped, and each of its tests passed."""
    for number, after in assertion.calls:
        for block in paths.parts(number):
            if isinstance(block.end, Call):
                editor.allow_jump(block.id, block.end.next)
            elif not block.successors:
                editor.allow_jump(block.id, after)
    for block in (part for number in assertion.guards for part in paths.parts(number)):
        if isinstance(block.end, Branch) and not assertion.failing.isdisjoint(block.successors):
            (passing,) = set(block.successors) - assertion.failing
            editor.allow_jump(block.id, passing)


def _go_on_after_failure(assertion: Assertion, editor: Editor, program: ProofProgram) -> int:
    """A new block that stands for the lost code, which may have chosen the function's result."""
    function = program.functions[program.blocks[assertion.block].function]
    temporaries = [each for each in function.locals if each.source_name is None]
    ways = list(assertion.rejoins)
    if assertion.may_return:
        width = function.result_width
        result = editor.variable(function.name, width) if width else None
        temporaries += filter(None, [result])
        ways.append(editor.add(function.name, (), Return(result)))
    choice = editor.variable(function.name, 32)
    steps = [Havoc(each, "unmodelled") for each in (*temporaries, choice)]
    return editor.add(function.name, steps, Switch(choice, tuple(enumerate(ways[1:])), ways[0]))
