"""Input values as text that C's strtoll, strtof and strtod read back bit for bit."""

from __future__ import annotations

import struct

import numpy as np

from pincers.program.inputs import InputKind, Inputs

_SPARE_BITS = np.array([max(0, 64 - kind.width) for kind in InputKind], np.uint64)


def literals(inputs: Inputs) -> list[str]:
    """One text for each value. Works a kind at a time, as a test may hold millions."""
    kinds = np.frombuffer(inputs.kinds, np.uint8)
    if (kinds >= InputKind.I128).any():
        return [literal(kind, bits) for kind, bits in inputs.values()]
    words = np.frombuffer(inputs.data, "<u8")
    texts = np.empty(len(kinds), object)
    for kind in map(InputKind, np.flatnonzero(np.bincount(kinds)).tolist()):
        places, spare = kinds == kind, _SPARE_BITS[kind]
        raised = words[places] << spare
        if kind.is_float:
            distinct, order = np.unique(raised >> spare, return_inverse=True)
            known = np.array([literal(kind, bits) for bits in distinct.tolist()], object)
            texts[places] = known[order]
        else:
            numbers = raised.view(np.int64) >> np.int64(spare) if kind.signed else raised >> spare
            texts[places] = np.array(list(map(str, numbers.tolist())), object)
    return list(texts.tolist())


def literal(kind: InputKind, bits: int) -> str:
    bits &= (1 << kind.width) - 1
    negative = bits >> (kind.width - 1)
    if not kind.is_float:
        return str(bits - (negative << kind.width) if kind.signed else bits)
    single = kind is InputKind.F32
    (value,) = struct.unpack("<f" if single else "<d", bits.to_bytes(kind.width // 8, "little"))
    if value != value:
        # C has no text for a signalling NaN, so the quiet bit is not part of the payload.
        payload = bits & ((1 << (22 if single else 51)) - 1)
        return "-" * negative + (f"nan({payload:#x})" if payload else "nan")
    return f"{value:.9g}" if single else repr(value)
