"""The errors that Pincers raises on purpose."""


class PincersError(Exception):
    """The base of all errors whose message is meant for the user."""


class UsageError(PincersError):
    """Bad options or input. The message names the cause and the remedy."""


class CompileError(UsageError):
    """The compiler or the linker rejected the program."""


class DamagedData(PincersError):
    """IR, a trace or a stored result does not have the form that it should."""
