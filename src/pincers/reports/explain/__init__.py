"""`pincers explain`: why the goals at one place are as they are."""
