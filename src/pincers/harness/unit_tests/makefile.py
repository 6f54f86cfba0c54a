"""The Makefile of unit-tests/, in which paths and flags stay the words that they are."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from pincers.errors import UsageError
from pincers.frontend.project.sources import Source, absolute
from pincers.harness.toolkit import NO_BUILTINS
from pincers.target import Target

SUPPORT = ("pincers_support", "pincers_effects", "pincers_runner")
_PATH_FLAGS = ("-idirafter", "-imacros", "-include", "-iquote", "-isystem", "-I", "-L")

_HEAD = """\
# Unit tests made by Pincers. `make check` builds and runs them with your CC and CFLAGS.
# Everything is rebuilt each time, so that no change of a header or a flag is missed.

CFLAGS ?= -g
# The results were recorded with these meanings of overflow and of floating-point expressions.
SEMANTICS = -fwrapv -ffp-contract=off -fcommon{machine}
# The tests stand in for these functions, so the compiler must not reason about them.
SEMANTICS += {builtins}
{unity}OBJECTS = {objects}
COMPILE = $(CC) $(SEMANTICS) {unity_flags}$(CPPFLAGS)

.PHONY: check clean always

check: tests
\t./tests $(TESTS)

tests: $(OBJECTS)
\trm -f *.gcda
\t$(CC) $(SEMANTICS) $(CFLAGS) $(LDFLAGS) -o $@ $(OBJECTS) {libraries} $(LDLIBS)

%.o: %.c always
\t$(COMPILE) $(CFLAGS) -c $< -o $@

clean:
\trm -f tests *.o *.gcda *.gcno
"""
_UNITY = """\
# The folder that holds unity.c and unity.h.
UNITY ?= $(error Name Unity's source folder, as in: make check UNITY=path/to/Unity/src)
"""
_UNITY_RULE = """
unity.o: always
\t$(COMPILE) $(CFLAGS) -c "$(UNITY)/unity.c" -o $@
"""


def seen_from(folder: Path, path: Path) -> str:
    """Relative, so that the project can move, unless the two have nothing in common."""
    folder, real = folder.resolve(), path.parent.resolve() / path.name
    shared = Path(os.path.commonpath([folder, real]))
    return str(path) if shared == shared.parent else os.path.relpath(real, folder)


def makefile(
    sources: Mapping[str, Source],
    extra: Mapping[str, Sequence[str]],
    folder: Path,
    target: Target,
    unity: bool,
) -> str:
    """`sources` and their `extra` flags are by the stem of the file that includes each."""
    objects = [*sources, "test_main", *SUPPORT, *["unity"] * unity]
    libraries = [
        f for s in sources.values() for f in _moved(s.link_flags, s.directory, folder, True)
    ]
    text = _HEAD.format(
        machine=" -m32 -msse2 -mfpmath=sse" * (target.architecture == "i386"),
        builtins=" ".join(NO_BUILTINS),
        unity=_UNITY * unity,
        unity_flags='-DPINCERS_UNITY -DUNITY_SUPPORT_64 -I"$(UNITY)" ' * unity,
        objects=" ".join(f"{stem}.o" for stem in objects),
        libraries=_words([*dict.fromkeys(libraries), "-lm"]),
    )
    for stem, source in sources.items():
        flags = _words([*extra.get(stem, ()), *_moved(source.flags, source.directory, folder)])
        command = " ".join(filter(None, ["$(COMPILE)", flags, "$(CFLAGS) -c $< -o $@"]))
        text += f"\n{stem}.o: {stem}.c always\n\t{command}\n"
    return text + _UNITY_RULE * unity


def _moved(
    flags: Iterable[str], directory: Path, folder: Path, linking: bool = False
) -> Iterator[str]:
    """The flags, with their paths as seen from the tests' folder."""
    takes_path = False
    for flag in flags:
        prefix = "" if takes_path else next((p for p in _PATH_FLAGS if flag.startswith(p)), None)
        if linking and not flag.startswith("-"):
            prefix = ""
        takes_path = flag == prefix
        path = absolute(flag[len(prefix or "") :], directory)
        movable = prefix is not None and not takes_path and path.exists()
        yield f"{prefix}{seen_from(folder, path)}" if movable else flag


def _words(words: Sequence[str]) -> str:
    for word in words:
        if "\n" in word or "\r" in word:
            raise UsageError(f"a Makefile cannot hold the line break in {word!r}.")
    return shlex.join(words).replace("$", "$$")
