"""Strings and arrays of bytes."""

from pincers.libc.facts import Fact, Facts
from pincers.libc.hints import Clue, Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "string.h",
        Row(
            "size_t strlen(const char *text)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME),
            Hints(Hint.STATELESS | Hint.BOUNDS_CHECKED, clues=(Clue.TEXT,)),
        ),
        Row(
            "size_t strnlen(const char *text, size_t limit)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.SOURCE,)),
        ),
        Row(
            "char *strcpy(char *to, const char *from)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME, writes=("to",)),
            Hints(Hint.STATELESS | Hint.BOUNDS_CHECKED, clues=(Clue.TARGET, Clue.TEXT)),
        ),
        Row(
            "char *stpcpy(char *to, const char *from)",
            Facts(Fact.CONFINED | Fact.LEAF, writes=("to",)),
            Hints(Hint.STATELESS, clues=(Clue.TARGET, Clue.TEXT)),
        ),
        Row(
            "char *strcat(char *to, const char *from)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME, writes=("to",)),
            Hints(Hint.STATELESS | Hint.BOUNDS_CHECKED, clues=(Clue.TARGET, Clue.TEXT)),
        ),
        Row(
            "char *strncpy(char *to, const char *from, size_t limit)",
            Facts(Fact.CONFINED | Fact.LEAF, writes=("to",)),
            Hints(Hint.STATELESS | Hint.BOUNDS_CHECKED, clues=(Clue.TARGET, Clue.SOURCE)),
        ),
        Row(
            "char *strncat(char *to, const char *from, size_t limit)",
            Facts(Fact.CONFINED | Fact.LEAF, writes=("to",)),
            Hints(Hint.STATELESS, clues=(Clue.TARGET, Clue.SOURCE)),
        ),
        Row(
            "int strcmp(const char *a, const char *b)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME),
            Hints(Hint.STATELESS | Hint.COMPARES_BYTES, clues=(Clue.TEXT, Clue.TEXT)),
        ),
        Row(
            "int strncmp(const char *a, const char *b, size_t limit)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS | Hint.COMPARES_BYTES, clues=(Clue.SOURCE, Clue.SOURCE)),
        ),
        Row(
            "int strcoll(const char *a, const char *b)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "char *strchr(const char *text, int c)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME),
            Hints(Hint.STATELESS, clues=(Clue.TEXT,)),
        ),
        Row(
            "char *strrchr(const char *text, int c)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT,)),
        ),
        Row("char *strchrnul(const char *text, int c)", hints=Hints(Hint.STATELESS)),
        Row(
            "char *strstr(const char *text, const char *part)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.TEXT)),
        ),
        Row(
            "char *strcasestr(const char *text, const char *part)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "char *strpbrk(const char *text, const char *set)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.TEXT)),
        ),
        Row(
            "size_t strspn(const char *text, const char *set)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.TEXT)),
        ),
        Row(
            "size_t strcspn(const char *text, const char *set)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.TEXT)),
        ),
        Row(
            "char *strtok(char *text, const char *separators)",
            hints=Hints(Hint.STATELESS, clues=(Clue.EDITED_TEXT, Clue.TEXT)),
        ),
        Row(
            "char *strtok_r(char *text, const char *separators, char **rest)",
            hints=Hints(Hint.STATELESS, clues=(Clue.EDITED_TEXT, Clue.TEXT)),
        ),
        Row("char *strsep(char **rest, const char *separators)", hints=Hints(Hint.STATELESS)),
        Row("char *strerror(int number)", hints=Hints(Hint.STATELESS)),
        Row(
            "void *memcpy(void *to, const void *from, size_t size)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME, writes=("to",)),
            Hints(Hint.STATELESS | Hint.EMITTED, clues=(Clue.TARGET, Clue.SOURCE)),
        ),
        Row(
            "void *memmove(void *to, const void *from, size_t size)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME, writes=("to",)),
            Hints(Hint.STATELESS | Hint.EMITTED, clues=(Clue.TARGET, Clue.SOURCE)),
        ),
        Row(
            "void *memset(void *to, int byte, size_t size)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME, writes=("to",)),
            Hints(Hint.STATELESS | Hint.EMITTED, clues=(Clue.TARGET,)),
        ),
        Row(
            "int memcmp(const void *a, const void *b, size_t size)",
            Facts(Fact.CONFINED | Fact.LEAF | Fact.CALLED_BY_RUNTIME),
            Hints(
                Hint.STATELESS | Hint.COMPARES_BYTES | Hint.BOUNDS_CHECKED,
                clues=(Clue.SOURCE, Clue.SOURCE),
            ),
        ),
        Row(
            "void *memchr(const void *bytes, int byte, size_t size)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.SOURCE,)),
        ),
        Row(
            "void *memrchr(const void *bytes, int byte, size_t size)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS),
        ),
        Row(
            "void *memmem(const void *bytes, size_t size, const void *part, size_t part_size)",
            hints=Hints(Hint.STATELESS),
        ),
    ),
    *declared_in(
        "strings.h",
        Row(
            "int strcasecmp(const char *a, const char *b)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.TEXT, Clue.TEXT)),
        ),
        Row(
            "int strncasecmp(const char *a, const char *b, size_t limit)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS, clues=(Clue.SOURCE, Clue.SOURCE)),
        ),
        Row(
            "int bcmp(const void *a, const void *b, size_t size)",
            Facts(Fact.CONFINED | Fact.LEAF),
            Hints(Hint.STATELESS | Hint.COMPARES_BYTES),
        ),
        Row(
            "void bzero(void *to, size_t size)",
            Facts(Fact.CONFINED | Fact.LEAF, writes=("to",)),
            Hints(Hint.STATELESS),
        ),
    ),
    *declared_in(
        "wchar.h",
        Row("size_t wcslen(const wchar_t *text)", hints=Hints(Hint.STATELESS)),
        Row("int wcscmp(const wchar_t *a, const wchar_t *b)", hints=Hints(Hint.STATELESS)),
        Row("wchar_t *wcscpy(wchar_t *to, const wchar_t *from)", hints=Hints(Hint.STATELESS)),
    ),
]
