"""What a certificate can speak of. A program's own `Variable` is a subject too."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from pincers.program.expr import Variable
from pincers.program.memory import MemoryObject

COUNT_WIDTH = 32


class Instance(NamedTuple):
    """A single object, or the block that a site makes after `ordinal` others.

    As a leaf of a term, it stands for the address at which it starts.
    """

    site: MemoryObject
    ordinal: int = 0


@dataclass(frozen=True, slots=True)
class Saved:
    """A local that waits while its function runs again, inside `depth` calls of itself."""

    variable: Variable
    depth: int


@dataclass(frozen=True, slots=True)
class Count:
    """How many blocks a site has made, counted up to one more than are told apart."""

    site: MemoryObject


@dataclass(frozen=True, slots=True)
class Returned:
    """The value that a function returns."""

    width: int


@dataclass(frozen=True, slots=True)
class Cell:
    """Some bytes of an instance, at a constant offset."""

    instance: Instance
    offset: int
    width: int


@dataclass(frozen=True, slots=True)
class Index:
    """A condition with an index, or with an element, holds for each value of the index."""

    width: int


@dataclass(frozen=True, slots=True)
class Element:
    """The bytes at `index * stride + offset`."""

    instance: Instance
    stride: int
    offset: int
    width: int


@dataclass(frozen=True, slots=True)
class Old:
    """The value when the loop or the call began."""

    subject: Variable | Cell | Element


Subject = Variable | Saved | Count | Returned | Cell | Index | Element | Old
Leaf = Subject | Instance


def width_of(subject: Subject) -> int:
    if isinstance(subject, Saved):
        return subject.variable.width
    if isinstance(subject, Old):
        return subject.subject.width
    return COUNT_WIDTH if isinstance(subject, Count) else subject.width
