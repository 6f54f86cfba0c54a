"""Allocation and the heap."""

from pincers.libc.facts import Allocation, Fact, Facts
from pincers.libc.hints import Clue, Hint, Hints
from pincers.libc.row import Row, declared_in

ROWS = [
    *declared_in(
        "stdlib.h",
        Row(
            "void *malloc(size_t size)",
            Facts(Fact.CONFINED | Fact.REPLACEABLE, allocation=Allocation(size=("size",))),
            Hints(Hint.STATELESS | Hint.INTERCEPTED | Hint.STAND_IN | Hint.MAY_RUN_OUT),
        ),
        Row(
            "void *calloc(size_t count, size_t size)",
            Facts(
                Fact.CONFINED | Fact.REPLACEABLE,
                allocation=Allocation(size=("count", "size"), zeroed=True),
            ),
            Hints(Hint.STATELESS | Hint.INTERCEPTED | Hint.STAND_IN | Hint.MAY_RUN_OUT),
        ),
        Row(
            "void *realloc(void *block, size_t size)",
            Facts(
                Fact.CONFINED | Fact.REPLACEABLE,
                allocation=Allocation(size=("size",), copies="block", resizes=True),
            ),
            Hints(
                Hint.STATELESS | Hint.INTERCEPTED | Hint.STAND_IN | Hint.MAY_RUN_OUT,
                clues=(Clue.FREED,),
            ),
        ),
        Row(
            "void *reallocarray(void *block, size_t count, size_t size)",
            Facts(
                Fact.CONFINED,
                allocation=Allocation(size=("count", "size"), copies="block", resizes=True),
            ),
        ),
        Row(
            "void *aligned_alloc(size_t alignment, size_t size)",
            Facts(Fact.CONFINED | Fact.REPLACEABLE, allocation=Allocation(size=("size",))),
        ),
        Row(
            "void free(void *block)",
            Facts(Fact.CONFINED | Fact.REPLACEABLE),
            Hints(Hint.STATELESS | Hint.INTERCEPTED | Hint.STAND_IN, clues=(Clue.FREED,)),
        ),
    ),
    *declared_in(
        "malloc.h",
        Row(
            "void *memalign(size_t alignment, size_t size)",
            Facts(Fact.CONFINED | Fact.REPLACEABLE, allocation=Allocation(size=("size",))),
        ),
    ),
    *declared_in(
        "string.h",
        Row(
            "char *strdup(const char *text)",
            Facts(Fact.CONFINED, allocation=Allocation(copies="text")),
            Hints(
                Hint.STATELESS | Hint.INTERCEPTED | Hint.STAND_IN | Hint.MAY_RUN_OUT,
                clues=(Clue.TEXT,),
            ),
        ),
        Row(
            "char *strndup(const char *text, size_t limit)",
            Facts(Fact.CONFINED, allocation=Allocation(copies="text")),
            Hints(Hint.STAND_IN | Hint.MAY_RUN_OUT, clues=(Clue.SOURCE,)),
        ),
    ),
    *declared_in(
        "sys/shm.h",
        Row("void *shmat(int id, const void *address, int flags)", Facts(Fact.CONCURRENT)),
    ),
]
