"""The C files of a harness."""

from __future__ import annotations

from pincers.harness import ctext
from pincers.harness.driver import DriverWriter
from pincers.harness.library import Routine
from pincers.harness.plan import Plan, precondition_name
from pincers.harness.project import Project
from pincers.harness.scenario import Scenario
from pincers.harness.stubs import Stub

_INCLUDE = '#include "pincers_harness.h"\n'


def stub_symbol(stub: Stub) -> str:
    return f"pincers_stub_{stub.unit}_{stub.name}"


def callback_text(stub: Stub) -> str:
    return "static " + stub.definition(f"pincers_{stub.name}") + "\n"


def driver_text(plan: Plan) -> str:
    """What the user can read and replace."""
    writer = DriverWriter(plan.taken_names)
    functions = writer.functions("void pincers_harness(void)", Scenario(plan, writer).write)
    source = ctext.commentable(plan.library.units[plan.unit].source.path.name)
    heading = (
        f"/* The harness for {source}. It is compiled as if it stood at the end of that file.\n"
        "   To use another, edit a copy and give it to --harness. */\n"
    )
    callbacks = map(callback_text, plan.callbacks.values())
    return "\n".join([heading + _INCLUDE, *callbacks, functions])


def prelude_text(project: Project, unit: int, has_driver: bool) -> str:
    """The stubs and preconditions that belong in this unit."""
    stubs = [each for each in project.externals.stubs.values() if each.unit == unit]
    parts = [stub.definition(stub_symbol(stub)) + "\n" for stub in stubs]
    for key, expression in project.preconditions.items():
        routine = project.library.routines[key]
        if routine.unit == unit:
            parts.append(f"{_precondition_header(routine)} {{\n return !!({expression});\n}}\n")
        elif any(plan.unit == unit and routine in plan.helpers for plan in project.plans):
            parts.append(f"{_precondition_header(routine)};\n")
    if has_driver:
        parts.append(f"#define pincers_harness pincers_harness_{unit}\n")
    return "".join([_INCLUDE, *parts]) if parts else ""


def _precondition_header(routine: Routine) -> str:
    pairs = (ctext.declaration(slot.ctype, slot.name) for slot in routine.parameters)
    return f"int {precondition_name(routine)}({', '.join(pairs) or 'void'})"


def main_text(project: Project) -> str:
    names = [f"pincers_harness_{plan.unit}" for plan in project.plans]
    choice = f"pincers_choose({len(names)})" if len(names) > 1 else "0"
    return "\n".join(
        [
            *(f"void {name}(void);" for name in names),
            "int main(void) {",
            f"  switch ({choice}) {{",
            *(f"  case {index}: {name}(); break;" for index, name in enumerate(names)),
            "  }",
            "  pincers_finish();",
            "  return 0;",
            "}\n",
        ]
    )
