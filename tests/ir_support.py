"""IR from the bundled clang, for any target."""

from pathlib import Path

from pincers import toolchain
from pincers.ir.lazy import LazyModule

X86_64 = "x86_64-unknown-linux-gnu"
HOSTED = (X86_64, "aarch64-unknown-linux-gnu")
TRIPLES = (
    *HOSTED,
    "i386-unknown-linux-gnu",
    "thumbv7m-none-eabi",
    "riscv32-unknown-elf",
    "avr",
    "msp430",
    "powerpc-unknown-linux-gnu",
    "s390x-unknown-linux-gnu",
)


def program(name):
    return (Path(__file__).parent / "ir" / "programs" / name).read_text()


def ir_text(c_text, tmp_path, triple=X86_64, flags=()):
    source = tmp_path / "unit.c"
    source.write_text(c_text)
    command = ["clang", f"--target={triple}", "-S", "-emit-llvm", "-O0", "-w", "-fcommon", *flags]
    plain = ["-fdiscard-value-names", "-Xclang", "-disable-llvm-passes"]
    finished = toolchain.zig([*command, *plain, "-o", "-", str(source)], tmp_path)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def compiled(c_text, tmp_path, triple=X86_64, flags=()):
    return LazyModule(ir_text(c_text, tmp_path, triple, flags))
