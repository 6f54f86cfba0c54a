"""The memory shared with a run. The program can overwrite it, so all that is read is checked."""

from __future__ import annotations

import ctypes
import mmap
import os
import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pincers.program.inputs import InputKind, Inputs

ADDRESS = 0x5000_0000
_SLOTS = 1 << 21
MAX_INPUTS = _SLOTS - 2
"""The most values in one test."""

_HEADER = struct.Struct("<Q7I")
_KINDS = 4096
_VALUES = _KINDS + _SLOTS
_ENTERED = _VALUES + 8 * _SLOTS
PLACE_ADDRESS = ADDRESS + 24
ENTERED_ADDRESS = ADDRESS + _ENTERED

_MASKS = np.array([(1 << min(kind.width, 64)) - 1 for kind in InputKind], dtype=np.uint64)
_MFD_CLOEXEC = 1


class Header(NamedTuple):
    """The start of `struct channel`."""

    seed: int = 0
    given: int = 0
    limit: int = 0
    read: int = 0
    ending: int = 0
    place: int = 0
    overrun: int = 0
    forks: int = 0


class SharedFile:
    """Zeroed memory without a name, which costs nothing until it is touched."""

    def __init__(self, size: int) -> None:
        # Some builds of Python lack os.memfd_create.
        libc = ctypes.CDLL(None, use_errno=True)
        self.descriptor: int = libc.memfd_create(b"pincers", _MFD_CLOEXEC)
        if self.descriptor < 0:
            raise OSError(ctypes.get_errno(), "cannot create shared memory")
        os.ftruncate(self.descriptor, max(size, mmap.PAGESIZE))
        self.memory = mmap.mmap(self.descriptor, 0)

    def close(self) -> None:
        """The memory goes when the last view of it does."""
        os.close(self.descriptor)


def checked_inputs(data: bytes, kinds: bytes) -> Inputs:
    """The longest start of these slots that is well formed."""
    codes = np.frombuffer(kinds, np.uint8)
    if codes.max(initial=0) >= InputKind.I128:
        wide = (codes == InputKind.I128) | (codes == InputKind.U128)
        follows_wide = np.concatenate(([False], wide))
        is_high = np.concatenate((codes == InputKind.HIGH, [False]))
        sound = (is_high == follows_wide) & np.concatenate((codes <= InputKind.HIGH, [False]))
        end = int(sound.argmin())
        codes = codes[: end - int(follows_wide[end])]
    values = np.frombuffer(data, np.uint64, len(codes)) & _MASKS[codes]
    return Inputs(values.tobytes(), codes.tobytes())


class Channel(SharedFile):
    def __init__(self, blocks: int) -> None:
        super().__init__(_ENTERED + blocks)
        self._entered = np.frombuffer(self.memory, np.uint8, blocks, _ENTERED)

    def prepare(self, inputs: Inputs, extension: int, seed: int) -> int:
        """Set up a run. Returns the most slots that it can read."""
        given = min(len(inputs), MAX_INPUTS)
        limit = min(given + extension, MAX_INPUTS)
        _HEADER.pack_into(self.memory, 0, *Header(seed % 2**64, given, limit))
        self.memory[_VALUES : _VALUES + 8 * given] = inputs.data[: 8 * given]
        self._entered[:] = 0
        return limit

    def header(self) -> Header:
        return Header(*_HEADER.unpack_from(self.memory))

    def inputs(self, count: int) -> Inputs:
        data = self.memory[_VALUES : _VALUES + 8 * count]
        return checked_inputs(data, self.memory[_KINDS : _KINDS + count])

    def entered(self) -> NDArray[np.intp]:
        return np.flatnonzero(self._entered == 1)
