"""Classes of characters, and the locale."""

from pincers.libc.facts import ARITHMETIC, Fact, Facts
from pincers.libc.hints import Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "ctype.h",
        Row("int isalnum(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int isalpha(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int isascii(int c)", ARITHMETIC),
        Row("int isblank(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int iscntrl(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int isdigit(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int isgraph(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int islower(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int isprint(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int ispunct(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int isspace(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int isupper(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int isxdigit(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int tolower(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row("int toupper(int c)", ARITHMETIC, Hints(Hint.STATELESS)),
        Row(
            "const unsigned short **__ctype_b_loc(void)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "const int **__ctype_tolower_loc(void)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "const int **__ctype_toupper_loc(void)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
    ),
    *declared_in(
        "locale.h",
        Row("struct lconv *localeconv(void)", hints=Hints(Hint.STATELESS)),
    ),
]
