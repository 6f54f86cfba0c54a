"""LLVM IR as text: just enough structure to read, change and print what clang writes."""
