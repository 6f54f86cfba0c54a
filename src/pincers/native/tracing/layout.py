"""The memory shared with the tracer, and the numbers used in it. See c/region.h and c/numbers.h."""

from __future__ import annotations

import struct
from enum import IntEnum, IntFlag, auto

import numpy as np

MAX_NODES = 1 << 19
MAX_SOURCES = 4096
MAX_RECORDS = 1 << 15
MAX_MONITORS = 3
CONTEXTS = 3
MAX_TABLE_WORDS = 1 << 23
INPUT_SITES = 1021
FAVOURITES = 15
MAX_ARGUMENTS = 256
MAX_LEAVES = 64
MAX_TRACKED = 64
MAX_CLASSES = 4096

FIRST_OPAQUE = MAX_NODES - MAX_SOURCES
"""This label plus `n` marks a concrete value that untraced function `n` gave."""
NO_BLOCK = -1
"""Smaller numbers than this are the sides of branches in the models of the library."""


class Kind(IntEnum):
    """What a record is about."""

    BRANCH = 0
    ASSUME = auto()  # the run goes on only if it holds
    CHOICE = auto()  # one of the values of an address, a length or a callee
    HAZARD = auto()  # the program misbehaves unless it holds
    SIZE = auto()  # a choice that does not bind the rest of the path
    IMPLIED = auto()  # a branch whose condition the path has already decided
    UNTRACED = auto()  # a branch on what the function numbered `site` gave


class Limit(IntFlag):
    NODES = 1
    DEPTH = 2
    RECORDS = 4
    HOT = 8
    STEPS = 16


class Compound(IntEnum):
    """Operations that the tracer builds from several operators."""

    ABS = 128
    REVERSE = auto()
    ROUND_TO_INT = auto()
    FLOAT_CLASS = auto()
    COMPARE_FLOATS = auto()
    COPY_SIGN = auto()
    MIN = auto()
    MAX = auto()
    FLOAT_MIN = auto()
    FLOAT_MAX = auto()
    NAND = auto()
    SIGNED_OVERFLOW = auto()
    UNSIGNED_OVERFLOW = auto()
    SIGNED_SATURATION = auto()
    UNSIGNED_SATURATION = auto()
    FUNNEL_SHIFT = auto()


class Passed(IntEnum):
    """How a variadic argument travels."""

    INTEGER = 0
    FLOAT = auto()
    MEMORY = auto()
    STRUCT = auto()


NODE = np.dtype(
    [
        ("op", "u1"), ("known", "u1"), ("width", "<u2"), ("depth", "<u2"), ("source", "<u2"),
        ("args", "<u4", 3), ("group", "<u4"), ("joined", "<u4"), ("site", "<u4"),
        ("value", "<u8"), ("hash", "<u8"), ("shape", "<u8"),
    ]
)  # fmt: skip
RECORD = np.dtype(
    [
        ("condition", "<u4"), ("group", "<u4"), ("moment", "<u4"), ("site", "<u4"),
        ("block", "<i4"), ("other", "<i4"), ("caller", "<i4"),
        ("kind", "u1"), ("holds", "u1"), ("alone", "u1"), ("binding", "u1"),
        ("states", "<i4", MAX_MONITORS), ("contexts", "<u4", CONTEXTS),
        ("abstract_state", "<u4"), ("unused", "<u4"),
        ("read", "<u4"), ("failed", "<u4"), ("query", "<u8"),
    ]
)  # fmt: skip

TRACKED = struct.Struct("<5I4x")

MONITORS_OFFSET = 20
OUTCOME_OFFSET = MONITORS_OFFSET + 4 + 12 * MAX_MONITORS
FAVOURITES_OFFSET = OUTCOME_OFFSET + 20
TRACKED_OFFSET = FAVOURITES_OFFSET + 8 * INPUT_SITES * (1 + FAVOURITES)
CLASSES_OFFSET = TRACKED_OFFSET + MAX_TRACKED * TRACKED.size
NODES_OFFSET = CLASSES_OFFSET + 8 * MAX_CLASSES
RECORDS_OFFSET = NODES_OFFSET + MAX_NODES * NODE.itemsize
TABLES_OFFSET = RECORDS_OFFSET + MAX_RECORDS * RECORD.itemsize
WANTED_OFFSET = TABLES_OFFSET + 4 * MAX_TABLE_WORDS
