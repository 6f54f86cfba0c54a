"""Integer arithmetic, random numbers, and numbers read from text."""

from pincers.libc.facts import ARITHMETIC, Fact, Facts
from pincers.libc.hints import Clue, Hint, Hints
from pincers.libc.row import Row, declared_in

_GENERATOR = Facts(Fact.CONFINED | Fact.USES_GENERATOR)

ROWS = [
    *declared_in(
        "stdlib.h",
        Row(
            "int abs(int x)",
            Facts(Fact.CONFINED | Fact.ABSOLUTE_VALUE | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "long labs(long x)",
            Facts(Fact.CONFINED | Fact.ABSOLUTE_VALUE | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "long long llabs(long long x)",
            Facts(Fact.CONFINED | Fact.ABSOLUTE_VALUE | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row("div_t div(int x, int y)", hints=Hints(Hint.STATELESS)),
        Row("ldiv_t ldiv(long x, long y)", hints=Hints(Hint.STATELESS)),
        Row("lldiv_t lldiv(long long x, long long y)", hints=Hints(Hint.STATELESS)),
        Row("int rand(void)", _GENERATOR, Hints(Hint.STUBBED | Hint.NEVER_NEGATIVE)),
        Row("void srand(unsigned seed)", _GENERATOR),
        Row("long random(void)", _GENERATOR, Hints(Hint.STUBBED | Hint.NEVER_NEGATIVE)),
        Row("void srandom(unsigned seed)", _GENERATOR),
        Row(
            "int atoi(const char *text)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT,)),
        ),
        Row(
            "long atol(const char *text)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT,)),
        ),
        Row(
            "long long atoll(const char *text)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT,)),
        ),
        Row(
            "double atof(const char *text)",
            Facts(Fact.CONFINED),
            Hints(Hint.STATELESS, clues=(Clue.TEXT,)),
        ),
        Row(
            "long strtol(const char *text, char **end, int base)",
            Facts(Fact.CONFINED | Fact.LEAF, writes=("end",)),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.RESULT)),
            aliases=("__isoc23_strtol",),
        ),
        Row(
            "unsigned long strtoul(const char *text, char **end, int base)",
            Facts(Fact.CONFINED | Fact.LEAF, writes=("end",)),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.RESULT)),
            aliases=("__isoc23_strtoul",),
        ),
        Row(
            "long long strtoll(const char *text, char **end, int base)",
            Facts(Fact.CONFINED | Fact.LEAF, writes=("end",)),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.RESULT)),
            aliases=("__isoc23_strtoll",),
        ),
        Row(
            "unsigned long long strtoull(const char *text, char **end, int base)",
            Facts(Fact.CONFINED | Fact.LEAF, writes=("end",)),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.RESULT)),
            aliases=("__isoc23_strtoull",),
        ),
        Row(
            "double strtod(const char *text, char **end)",
            Facts(Fact.CONFINED, writes=("end",)),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.RESULT)),
        ),
        Row(
            "float strtof(const char *text, char **end)",
            Facts(Fact.CONFINED, writes=("end",)),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.RESULT)),
        ),
        Row(
            "long double strtold(const char *text, char **end)",
            Facts(Fact.CONFINED, writes=("end",)),
            Hints(Hint.STATELESS),
        ),
    ),
    *declared_in(
        "inttypes.h",
        Row(
            "intmax_t strtoimax(const char *text, char **end, int base)",
            hints=Hints(Hint.STATELESS),
        ),
        Row(
            "uintmax_t strtoumax(const char *text, char **end, int base)",
            hints=Hints(Hint.STATELESS),
        ),
    ),
    *declared_in(
        "strings.h",
        Row("int ffs(int x)", ARITHMETIC, Hints(Hint.STATELESS)),
    ),
    *declared_in(
        "arpa/inet.h",
        Row(
            "uint32_t htonl(uint32_t x)",
            Facts(Fact.CONFINED | Fact.REORDERS_BYTES | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "uint16_t htons(uint16_t x)",
            Facts(Fact.CONFINED | Fact.REORDERS_BYTES | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "uint32_t ntohl(uint32_t x)",
            Facts(Fact.CONFINED | Fact.REORDERS_BYTES | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "uint16_t ntohs(uint16_t x)",
            Facts(Fact.CONFINED | Fact.REORDERS_BYTES | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
    ),
]
