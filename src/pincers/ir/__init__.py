"""LLVM IR as a typed model, with its debug information, linking and rewriting.

Only this package reads or writes the text of IR. `lazy` and `coverage` take it in, `builder` gives
it out, and the work is done in `text`. Names in the model are as the source spells them, without
sigils, quotes or escapes. Attributes such as `_ir` hold text, and are private to the package.
"""
