"""The evidence that proofs hold in a variant of the program too."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import asdict

from pincers.certificates import REPROOF, Certificate
from pincers.program import Variant


def reproof(variant: Variant, certificates: Iterable[Mapping[str, object]]) -> Certificate:
    """The certificates are about the variant, and later ones may rest on earlier ones."""
    return {"kind": REPROOF, "variant": asdict(variant), "certificates": list(certificates)}
