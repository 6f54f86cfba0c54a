"""The coverage-guided fuzzer, whose loop is in c/."""
