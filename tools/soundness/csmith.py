"""Programs by csmith, changed so that some of their globals start with inputs."""

from __future__ import annotations

import re
import shutil
import subprocess
from pathlib import Path

_FLAGS = (
    "--no-argc --no-checksum --no-volatiles --no-packed-struct --no-unions --concise --max-funcs 3 "
    "--max-block-depth 3 --max-block-size 3 --max-expr-complexity 4 --max-array-dim 2 "
    "--max-array-len-per-dim 4"
)
_SCALAR = re.compile(r"^static u?int\d+_t (g_\d+) = ", re.MULTILINE)
_FIRST_CALL = re.compile(r"^ +func_1\(\);$", re.MULTILINE)
_MOST_INPUTS = 6


def include_folder() -> Path | None:
    """Where csmith's headers are; None if it is not installed."""
    command = shutil.which("csmith")
    folders = Path(command).resolve().parent.parent.glob("include/csmith*") if command else ()
    return next((folder for folder in folders if (folder / "csmith.h").exists()), None)


def csmith_program(seed: int, scratch: Path) -> str:
    """Its arithmetic is guarded and its indices are loop counters, whatever the globals hold."""
    command = ["csmith", "--seed", str(seed), *_FLAGS.split()]
    text = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=True).stdout
    indices = set(re.findall(r"\bg_\d+", " ".join(re.findall(r"\[[^\]]*\]", text))))
    names = [name for name in _SCALAR.findall(text) if name not in indices][:_MOST_INPUTS]
    reads = "".join(f"    {name} = __VERIFIER_nondet_int();\n" for name in names)
    text = _FIRST_CALL.sub(lambda call: reads + call[0], text)
    return "int __VERIFIER_nondet_int(void);\n" + text
