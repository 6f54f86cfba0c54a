"""The functions of the user's files whose goals may be incomplete."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from pincers import toolchain
from pincers.analysis.graphs import reachable
from pincers.frontend.compile.linking import Linked, Origin
from pincers.frontend.compile.units import Unit
from pincers.frontend.goals.functions import UserFunction
from pincers.frontend.goals.graph import Graph
from pincers.frontend.project.sources import absolute, display_name
from pincers.ir.names import symbol_name
from pincers.results import Omission
from pincers.settings import FrontendSettings

_SYSTEM_FOLDER_FLAGS = ("-isystem", "-idirafter")
_UNPROFILED = "it is marked no_profile_instrument_function, so it has no goals"
_BODILESS = "it is inline, and no given file has the extern declaration that gives it a body"
_UNMAPPED = (
    "clang gives it no coverage mapping, as after #pragma GCC system_header, so it has no goals. "
    "If the header is not yours, name its folder with -isystem"
)


def function_omissions(
    linked: Linked,
    graphs: Mapping[str, Graph],
    users: Mapping[str, UserFunction],
    judged: Sequence[UserFunction],
    entries: Sequence[str],
    settings: FrontendSettings,
) -> tuple[Omission, ...]:
    """`entries` are the functions under test, if any. The module must not be pruned yet."""
    found = [_omission(each.name, each.gap, each.header.file) for each in judged if each.gap]
    others = {name: graph for name, graph in graphs.items() if name not in users}
    if settings.criterion in ("branch", "mcdc"):
        others = {name: graph for name, graph in others.items() if _has_choice(graph)}
    if unmapped := dict(_unmapped(linked, others)):
        # As with goals, a header's function counts only if something uses it.
        roots = entries or [name for name in graphs if not _is_in_header(name, linked)]
        used = reachable(roots, lambda name: _references(name, linked, graphs))
        found += [omission for name, omission in unmapped.items() if name in used]
    return tuple(dict.fromkeys(found))


def bodiless_omissions(units: Sequence[Unit], undefined: Collection[str]) -> Iterator[Omission]:
    """Inline functions that the program calls, and to which no unit gives a body."""
    users = {name: unit for unit in units for name in unit.bodiless if name in undefined}
    for name, unit in users.items():
        yield _omission(name, _BODILESS, display_name(unit.source.path))


def _omission(function: str, reason: str, file: str) -> Omission:
    return Omission("function", function, reason, file, hides_goals=True)


def _has_choice(graph: Graph) -> bool:
    return any(len(node.targets) > 1 for node in graph.nodes) or any(
        each.opcode == "select" for each in graph.instructions()
    )


def _unmapped(linked: Linked, graphs: Mapping[str, Graph]) -> Iterator[tuple[str, Omission]]:
    foreign: dict[int, list[Path]] = {}
    for name, graph in graphs.items():
        function, origin = graph.function, linked.origins[name]
        is_unprofiled = function.has_attribute("noprofile")
        if function.debug:
            subject, path = origin.debug.header(function)[0], _file_of(name, linked)
        elif is_unprofiled:
            subject, path = symbol_name(function.source_name), origin.unit.source.path
        else:
            continue  # made by the compiler, or one of the intrinsics in its headers
        if id(origin) not in foreign:
            foreign[id(origin)] = _foreign_places(origin.unit)
        if path not in origin.unit.texts and any(map(path.is_relative_to, foreign[id(origin)])):
            continue
        if is_unprofiled or not _is_one_macro(graph, origin):
            reason = _UNPROFILED if is_unprofiled else _UNMAPPED
            yield name, _omission(subject, reason, display_name(path))


def _foreign_places(unit: Unit) -> list[Path]:
    """The folders of system headers, and the files of the harness."""
    source = unit.source
    flags, folders = [*toolchain.clang_flags(unit.target), *source.flags], []
    for flag, following in zip(flags, [*flags[1:], ""], strict=True):
        for prefix in filter(flag.startswith, _SYSTEM_FOLDER_FLAGS):
            folders.append(absolute(flag.removeprefix(prefix) or following, source.directory))
    mapped = {absolute(each.files[0], source.directory) for each in unit.maps.values()}
    return [*folders, *(path for path in mapped - unit.texts.keys() if path.is_file())]


def _is_one_macro(graph: Graph, origin: Origin) -> bool:
    """All its code is at one place, since a system macro defines the whole function."""
    located = (each.debug for each in graph.instructions() if each.opcode != "declare")
    places = {origin.debug.location(each) for each in set(located) if each}
    return len({place for place in places if place[1]}) == 1


def _file_of(name: str, linked: Linked) -> Path:
    function, origin = linked.module.functions[name], linked.origins[name]
    source = origin.unit.source
    file = origin.debug.header(function)[1] if function.debug else source.path
    return absolute(file, source.directory)


def _is_in_header(name: str, linked: Linked) -> bool:
    is_private = linked.module.functions[name].linkage in ("internal", "available_externally")
    return is_private and _file_of(name, linked) != linked.origins[name].unit.source.path


def _references(name: str, linked: Linked, graphs: Mapping[str, Graph]) -> Iterable[str]:
    if name in graphs:
        uses = (value for each in graphs[name].instructions() for value in each.uses)
        return [symbol for value in uses for symbol in value.symbols]
    return linked.module.globals[name].symbols if name in linked.module.globals else ()
