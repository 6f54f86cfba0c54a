"""One run on one program: the paper's Algorithm 3, and the ledger of what is decided."""
