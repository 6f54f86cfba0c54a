"""From one source file to LLVM IR, through clang."""
