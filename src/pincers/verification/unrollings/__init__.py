"""Complete unrollings, and unrollings that induction closes."""
