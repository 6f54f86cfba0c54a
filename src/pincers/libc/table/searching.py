"""Sorting, searching and walking, with a function that the program supplies."""

from pincers.libc.facts import Fact, Facts
from pincers.libc.hints import Clue, Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "stdlib.h",
        Row(
            "void qsort(void *items, size_t count, size_t size, "
            "int (*compare)(const void *, const void *))",
            Facts(Fact.CALLS_BACK),
            Hints(Hint.STATELESS, clues=(Clue.EDITED_ARRAY,)),
        ),
        Row(
            "void qsort_r(void *items, size_t count, size_t size, "
            "int (*compare)(const void *, const void *, void *), void *context)",
            Facts(Fact.CALLS_BACK),
        ),
        Row(
            "void *bsearch(const void *key, const void *items, size_t count, size_t size, "
            "int (*compare)(const void *, const void *))",
            Facts(Fact.CALLS_BACK),
            Hints(Hint.STATELESS),
        ),
    ),
    *declared_in(
        "search.h",
        Row(
            "void *lfind(const void *key, const void *items, size_t *count, size_t size, "
            "int (*compare)(const void *, const void *))",
            Facts(Fact.CALLS_BACK),
        ),
        Row(
            "void *lsearch(const void *key, void *items, size_t *count, size_t size, "
            "int (*compare)(const void *, const void *))",
            Facts(Fact.CALLS_BACK),
        ),
        Row(
            "void *tsearch(const void *key, void **root, "
            "int (*compare)(const void *, const void *))",
            Facts(Fact.CALLS_BACK),
        ),
        Row(
            "void *tfind(const void *key, void *const *root, "
            "int (*compare)(const void *, const void *))",
            Facts(Fact.CALLS_BACK),
        ),
        Row(
            "void *tdelete(const void *key, void **root, "
            "int (*compare)(const void *, const void *))",
            Facts(Fact.CALLS_BACK),
        ),
        Row(
            "void twalk(const void *root, void (*visit)(const void *, VISIT, int))",
            Facts(Fact.CALLS_BACK),
        ),
        Row("void tdestroy(void *root, void (*release)(void *))", Facts(Fact.CALLS_BACK)),
    ),
    *declared_in(
        "ftw.h",
        Row(
            "int ftw(const char *path, int (*visit)(const char *, const struct stat *, int), "
            "int depth)",
            Facts(Fact.CALLS_BACK),
        ),
        Row(
            "int nftw(const char *path, "
            "int (*visit)(const char *, const struct stat *, int, struct FTW *), "
            "int depth, int flags)",
            Facts(Fact.CALLS_BACK),
        ),
    ),
    *declared_in(
        "dirent.h",
        Row(
            "int scandir(const char *path, struct dirent ***found, "
            "int (*keep)(const struct dirent *), "
            "int (*compare)(const struct dirent **, const struct dirent **))",
            Facts(Fact.CALLS_BACK),
        ),
    ),
    *declared_in(
        "glob.h",
        Row(
            "int glob(const char *pattern, int flags, int (*on_error)(const char *, int), "
            "glob_t *found)",
            Facts(Fact.CALLS_BACK),
        ),
    ),
]
