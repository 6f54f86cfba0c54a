"""What a run of the tracing build recorded. The program can overwrite it, so all is checked."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from mmap import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pincers.errors import DamagedData
from pincers.logic.floats import FORMATS
from pincers.native.tracing import layout
from pincers.native.tracing.layout import NO_BLOCK, NODE, RECORD, Kind, Limit
from pincers.program.expr import Op, Rounding

Table = NDArray[Any]
"""A NumPy array with named fields."""

_OUTCOME = struct.Struct("<3I2i")
_MAX_WIDTH = 512
_MAX_GROUP_DEPTH = 32  # groups merge by size, so no honest chain of parents is longer


@dataclass(frozen=True, eq=False)
class Trace:
    nodes: Table
    records: Table
    limits: Limit
    last_block: int
    forbidden_block: int | None
    """The first step that a monitor did not allow."""

    @property
    def size(self) -> int:
        return int(self.nodes.nbytes + self.records.nbytes)

    def slice_of(self, index: int) -> NDArray[np.intp]:
        """The binding records before this one that share inputs with it, also through others."""
        records = self.records[: index + 1]
        groups = records["group"]
        if not records["alone"][index]:
            groups = self._groups_at(groups, index)
        return np.flatnonzero((groups[:-1] == groups[-1]) & (records["binding"][:-1] != 0))

    def inputs_of(self, index: int) -> NDArray[np.intp]:
        """The labels of the inputs in a record's group, as it was at that record."""
        group = self.records["group"][index]
        if self.records["alone"][index]:
            return np.array([group], np.intp)
        inputs = np.flatnonzero((self.nodes["op"] == Op.VARIABLE) & (self.nodes["group"] != 0))
        roots = self._groups_at(inputs.astype(np.uint32), index) if len(inputs) else inputs
        return inputs[np.flatnonzero(roots == group)]

    def _groups_at(self, groups: NDArray[np.uint32], index: int) -> NDArray[np.uint32]:
        parents, joined = self.nodes["group"], self.nodes["joined"]
        for _ in range(_MAX_GROUP_DEPTH):
            raised = np.where(joined[groups] <= index, parents[groups], groups)
            if raised.max() >= len(parents):
                break
            if np.array_equal(raised, groups):
                return groups
            groups = raised
        raise DamagedData("the groups of inputs in a trace form no trees")

    def node(self, label: int) -> tuple[Op, int, tuple[int, ...], int]:
        """The operator, width, operands and value. Operands have smaller labels."""
        if not 0 < label < len(self.nodes):
            raise DamagedData(f"a trace refers to the missing node {label}")
        number, _, width, _, _, args, _, _, _, value, _, _ = self.nodes[label].item()
        operands = tuple(arg for arg in args.tolist() if arg)
        if number >= len(_OPS) or any(arg >= label for arg in operands):
            raise DamagedData(f"node {label} of a trace is malformed")
        op, widths = _OPS[number], self.nodes["width"]
        if not _is_well_formed(op, width, [int(widths[arg]) for arg in operands], value):
            raise DamagedData(f"node {label} of a trace is no valid {op.name}")
        return op, width, operands, value


_OPS = list(Op)


def _is_well_formed(op: Op, width: int, operands: list[int], value: int) -> bool:
    if not 0 < width <= _MAX_WIDTH:
        return False
    if op in (Op.CONST, Op.VARIABLE):
        return not operands and (op is Op.VARIABLE or value >> width == 0)
    if not operands:
        return False
    first = operands[0]
    if op is not Op.EXTRACT and value >= (len(Rounding) if op is Op.FROUND else 1):
        return False
    if op >= Op.FADD and not _has_floats(op, width, first):
        return False
    if Op.ADD <= op <= Op.XOR or Op.FADD <= op <= Op.FDIV:
        return operands == [width, width]
    if Op.EQ <= op <= Op.SLE or Op.FEQ <= op <= Op.FLE:
        return width == 1 and operands == [first, first]
    if op is Op.CONCAT:
        return len(operands) == 2 and sum(operands) == width
    if op is Op.ITE:
        return operands == [1, width, width]
    if len(operands) != 1 or op in (Op.ADDRESS, Op.OFFSET):
        return False
    if op in (Op.ZEXT, Op.SEXT):
        return width > first
    if op is Op.EXTRACT:
        return value + width <= first
    if op is Op.FISNAN:
        return width == 1
    return op >= Op.FCONVERT or width == first


def _has_floats(op: Op, width: int, operand: int) -> bool:
    gives = op < Op.FEQ or op in (Op.FCONVERT, Op.SINT_TO_FLOAT, Op.UINT_TO_FLOAT)
    takes = op not in (Op.SINT_TO_FLOAT, Op.UINT_TO_FLOAT)
    return (not gives or width in FORMATS) and (not takes or operand in FORMATS)


def read_trace(region: mmap | bytearray, blocks: int) -> Trace:
    """A copy of what the region holds. Nodes are checked when they are asked for."""
    outcome = _OUTCOME.unpack_from(region, layout.OUTCOME_OFFSET)
    node_count, record_count, limits, last_block, forbidden = outcome
    if not 0 < node_count <= layout.MAX_NODES or record_count > layout.MAX_RECORDS:
        raise DamagedData("a trace claims more nodes or records than fit")
    nodes = _table(region, NODE, node_count, layout.NODES_OFFSET)
    records = _table(region, RECORD, record_count, layout.RECORDS_OFFSET)
    if not NO_BLOCK <= min(last_block, forbidden) <= max(last_block, forbidden) < blocks:
        raise DamagedData("a trace names a block that the program does not have")
    if record_count:
        _check_records(records, node_count, blocks)
    known = Limit(limits & sum(Limit))
    return Trace(nodes, records, known, last_block, forbidden if forbidden >= 0 else None)


def _table(region: mmap | bytearray, row: np.dtype[Any], count: int, offset: int) -> Table:
    return np.frombuffer(bytes(region[offset : offset + count * row.itemsize]), row)


def _check_records(records: Table, node_count: int, blocks: int) -> None:
    most = records.view(np.int32).reshape(len(records), -1).max(axis=0).tolist()
    labels = records.view(np.uint32).reshape(len(records), -1)[:, :2]
    if labels.max() >= node_count or max(most[4:7]) >= blocks:
        raise DamagedData("a record of a trace names a missing node or block")
    if records["kind"].max() >= len(Kind) or records["holds"].max() > 1:
        raise DamagedData("a record of a trace is malformed")
