"""Reading and printing LLVM's syntax. Nothing outside `pincers.ir` may import from here."""
