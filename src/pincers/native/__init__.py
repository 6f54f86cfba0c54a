"""The program as machine code: its builds, their C runtime, and contained runs of them."""
