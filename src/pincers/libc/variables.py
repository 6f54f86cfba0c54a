"""The C library's variables, which it uses even where the program defines them."""

from __future__ import annotations

from pincers.libc.facts import Fact, Facts

STANDARD_STREAMS = ("stdin", "stdout", "stderr")
TIME_ZONE = ("__daylight", "__timezone", "__tzname", "daylight", "timezone", "tzname")
SHARED_VARIABLES = frozenset((
    *TIME_ZONE, "errno", "optarg", "optind", "opterr", "optopt", "environ", "__environ", "signgam",
    "getdate_err", "error_message_count", "error_print_progname", "argp_program_version_hook",
    "obstack_alloc_failed_handler", "program_invocation_name", "program_invocation_short_name",
))  # fmt: skip


def set_by(facts: Facts) -> list[str]:
    """Those that a confined function may write. In small C libraries, `errno` is a variable."""
    return ["errno", *(TIME_ZONE if Fact.SETS_TIME_ZONE in facts else ())]
