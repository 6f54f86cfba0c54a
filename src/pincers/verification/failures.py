"""Why a certificate is not confirmed, if it is well-formed."""


class Refuted(Exception):
    """The evidence allows a run that it should rule out."""


class Undecided(Exception):
    """The check ran out of time or memory."""
