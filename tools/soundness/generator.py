"""Seeded C programs that read inputs, never make a memory error and always end."""

from __future__ import annotations

import random
from collections.abc import Callable

from tools.soundness.expressions import FLOAT_TYPES, INTEGER_TYPES, Expressions, Scope

FEATURES = (
    "pointers", "arrays", "records", "punning", "heap", "floats", "library", "recursion",
    "handlers", "gotos",
)  # fmt: skip
_INPUTS = ("int", "int", "uint", "uchar", "char", "short", "bool")

_PRELUDE = """\
void *malloc(__SIZE_TYPE__), *calloc(__SIZE_TYPE__, __SIZE_TYPE__), exit(int);
void *memset(void *, int, __SIZE_TYPE__), *memmove(void *, const void *, __SIZE_TYPE__);
void qsort(void *, __SIZE_TYPE__, __SIZE_TYPE__, int (*)(const void *, const void *));
__SIZE_TYPE__ strlen(const char *);
int abs(int), sscanf(const char *, const char *, ...);
int __VERIFIER_nondet_int(void);
unsigned __VERIFIER_nondet_uint(void);
unsigned char __VERIFIER_nondet_uchar(void);
char __VERIFIER_nondet_char(void);
short __VERIFIER_nondet_short(void);
_Bool __VERIFIER_nondet_bool(void);
float __VERIFIER_nondet_float(void);
struct record { int a; short b; unsigned char c; int low : 3; unsigned high : 5; int v[2];
  struct record *next; };
static struct record records[3] = {{1, 2, 3, .next = records + 1}, {.next = records},
  {7, .v = {4, 5}, .next = records + 2}};
static union { unsigned word; short halves[2]; unsigned char bytes[4]; float real; } pun;
static char text[4] = "12";
static int whole(double x) { return x > -1e9 && x < 1e9 ? (int)x : 0; }
static void require(int holds) { if (!holds) exit(0); }
static int order(const void *a, const void *b) { return *(const int *)a > *(const int *)b; }
"""


def random_program(seed: int) -> str:
    return _Writer(random.Random(seed)).program()


def _if_allocated(kind: str, call: str, then: str) -> str:
    return f"{{ {kind} *made = {call}; if (made) {{ {then} }} }}"


class _Writer:
    """Pointers in globals lead only to globals and the heap, so none outlives its target."""

    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._features = set(rng.sample(FEATURES, rng.randint(0, 5)))
        self._make = Expressions(rng, self._features)
        self._globals = Scope()
        self._functions: list[str] = []
        self._called: set[str] = set()
        self._names = 0
        self._loops = 0
        self._recursive: str | None = None

    def program(self) -> str:
        lines = [_PRELUDE, *self._declare_globals()]
        for _ in range(self._rng.randint(int("handlers" in self._features), 3)):
            lines += self._function()
        scope = self._globals.inner()
        lines += ["int main(void) {", *self._locals(scope)]
        lines += [self._input_to(name) for name in scope.integers if self._rng.random() < 0.7]
        lines += [self._input(scope) for _ in self._features]
        lines += [*self._block(scope, 3, self._rng.randint(3, 7))]
        lines += [self._call(scope, name) for name in self._functions if name not in self._called]
        lines += [self._corner(scope), *self._probes(scope)]
        return "\n".join([*lines, "return 0;", "}", ""])

    def _name(self, stem: str) -> str:
        self._names += 1
        return f"{stem}{self._names}"

    def _declare_globals(self) -> list[str]:
        table = ", ".join(self._make.constant() for _ in range(6))
        lines = [f"static const int table[6] = {{{table}}};", *self._locals(self._globals)]
        if "handlers" in self._features:
            lines.append("static int (*handler)(int, int *, int);")
        return lines

    def _locals(self, scope: Scope) -> list[str]:
        rng, features, constant = self._rng, self._features, self._make.constant
        name = self._name("n")
        lines = [f"int {name} = {constant()};"]
        scope.ints.append(name)
        scope.integers.append(name)
        for _ in range(rng.randint(1, 2)):
            scope.integers.append(self._name("x"))
            lines.append(f"{rng.choice(INTEGER_TYPES)} {scope.integers[-1]} = {constant()};")
        if "floats" in features:
            scope.reals.append(self._name("f"))
            lines.append(f"{rng.choice(FLOAT_TYPES)} {scope.reals[-1]} = {constant()};")
        if "arrays" in features:
            array, length = self._name("a"), rng.choice((2, 3, 5, 8, 100, 1500))
            scope.arrays.append((array, length))
            lines.append(f"int {array}[{length}] = {{{constant()}, {constant()}}};")
        if features & {"pointers", "heap"}:
            scope.pointers.append(self._name("p"))
            lines.append(f"int *{scope.pointers[-1]} = &{rng.choice(scope.ints)};")
        if "records" in features:
            scope.records.append(self._name("r"))
            scope.links.append(self._name("l"))
            lines.append(f"struct record {scope.records[-1]} = {{{constant()}, .next = records}};")
            lines.append(f"struct record *{scope.links[-1]} = &{rng.choice(scope.records)};")
        return lines

    def _function(self) -> list[str]:
        name, scope = self._name("function"), self._globals.inner()
        scope.integers.append("argument")
        scope.counters.append("depth")
        scope.pointers.append("out")
        self._recursive = name if "recursion" in self._features else None
        lines = [f"static int {name}(int argument, int *out, int depth) {{", *self._locals(scope)]
        lines += self._block(scope, 2, self._rng.randint(1, 4))
        self._recursive = None
        self._functions.append(name)
        return [*lines, f"return {self._make.integer(scope)};", "}"]

    def _block(self, scope: Scope, depth: int, length: int = 0) -> list[str]:
        count = length or self._rng.randint(1, 3)
        return [line for _ in range(count) for line in self._statement(scope, depth)]

    def _statement(self, scope: Scope, depth: int) -> list[str]:
        compound = [self._if, self._if, self._loop, self._switch]
        compound += [self._tangle] if "gotos" in self._features else []
        if depth and self._rng.random() < 0.4:
            return self._rng.choice(compound)(scope, depth - 1)
        simple: list[Callable[[Scope], str]] = [self._assign] * 4
        simple += [self._input, self._probe, self._clamp, self._leave]
        simple += [self._corner, self._corner, self._compute]
        simple += [self._call] * 2 if self._functions or self._recursive else []
        special = {
            "pointers": self._point, "heap": self._allocate, "records": self._move_record,
            "floats": self._assign_real, "library": self._library, "arrays": self._bulk,
        }  # fmt: skip
        simple += [write for feature, write in special.items() if feature in self._features] * 2
        return [self._rng.choice(simple)(scope)]

    def _assign(self, scope: Scope) -> str:
        place = self._make.place(scope)
        return self._rng.choice((
            f"{place} = {self._make.integer(scope)};",
            f"{place} = {self._make.integer(scope, 0)};",
            f"{place} {self._rng.choice('+-+|&^*')}= {self._make.constant()};",
            f"{place} += 1;",
        ))  # fmt: skip

    def _assign_real(self, scope: Scope) -> str:
        value = self._rng.choice((self._make.real(scope), "__VERIFIER_nondet_float()"))
        return f"{self._rng.choice(scope.reals)} = {value};"

    def _input(self, scope: Scope) -> str:
        return self._input_to(self._make.place(scope))

    def _input_to(self, place: str) -> str:
        limit = self._rng.choice(("", "", " % 5", " & 3", " % 10 + 1", " & 6"))
        return f"{place} = __VERIFIER_nondet_{self._rng.choice(_INPUTS)}(){limit};"

    def _clamp(self, scope: Scope) -> str:
        place, limit = self._rng.choice(scope.integers), self._make.constant()
        order = self._rng.choice(("<", ">", ">=", "=="))
        return f"if ({place} {order} {limit}) {place} = {self._make.constant()};"

    def _probe(self, scope: Scope) -> str:
        return f"if ({self._make.condition(scope, 1)}) {{}}"

    def _fences(self, value: str) -> str:
        """Tests on both sides of zero and of a recent constant, which a wrong bound would kill."""
        limit = self._make.constant()
        tests = ("< 0", "== 0", f"< {limit}", f"== {limit}", f"> {limit}", "& 1")
        return " ".join(f"if ({value} {test}) {{}}" for test in self._rng.sample(tests, 3))

    def _corner(self, scope: Scope) -> str:
        """Looks at a place again on both sides of a test that narrows it."""
        rng, place = self._rng, self._make.place(scope)
        fresh = rng.choice(("", self._input_to(place)))
        tested = rng.choice((place, place, f"({place} {rng.choice('+-&/%')} {rng.randint(2, 9)})"))
        test = f"{tested} {rng.choice(('<', '<=', '>', '==', '!='))} {self._make.constant()}"
        return f"{fresh} if ({test}) {{ {self._fences(place)} }} else {{ {self._fences(place)} }}"

    def _compute(self, scope: Scope) -> str:
        name = self._name("result")
        return f"{{ long long {name} = {self._make.integer(scope)}; {self._fences(name)} }}"

    def _probes(self, scope: Scope) -> list[str]:
        """A switch has a goal for each value, so any wrong bound on a small number shows."""
        cases = " ".join(f"case {number}: break;" for number in range(-1, 6))
        places = (self._make.place(scope) for _ in range(2))
        return [self._probe(scope), *(f"switch (+{place}) {{ {cases} }}" for place in places)]

    def _leave(self, scope: Scope) -> str:
        condition = self._make.condition(scope, 1)
        ways = [f"require({condition} || __VERIFIER_nondet_bool());", self._probe(scope)]
        ways += [f"if ({condition}) return {self._make.integer(scope, 0)};"]
        ways += [f"if ({condition}) {word};" for word in ("break", "continue") * 2 if self._loops]
        return self._rng.choice(ways)

    def _call(self, scope: Scope, callee: str = "") -> str:
        rng, result = self._rng, self._rng.choice(scope.integers)
        arguments = f"{self._make.integer(scope, 1)}, &{self._make.int_place(scope)}"
        if self._recursive and (not self._functions or rng.random() < 0.5):
            return f"if (depth > 0) {result} = {self._recursive}({arguments}, depth - 1);"
        callee, depth = callee or rng.choice(self._functions), rng.choice("012")
        self._called.add(callee)
        if "handlers" in self._features and "depth" not in scope.counters:
            choose = f"if ({self._make.condition(scope, 0)}) handler = {callee};"
            return f"{choose} if (handler) {result} = handler({arguments}, {depth});"
        return f"{result} = {callee}({arguments}, {depth});"

    def _point(self, scope: Scope) -> str:
        pointer = self._rng.choice(scope.pointers)
        lasting = self._globals if pointer in self._globals.pointers else scope
        return f"{pointer} = &{self._make.int_place(lasting)};"

    def _allocate(self, scope: Scope) -> str:
        rng = self._rng
        if scope.links and rng.random() < 0.5:
            link = rng.choice(scope.links)
            fill = f"*made = {self._make.record(scope)}; made->next = {self._globals.links[0]};"
            return _if_allocated("struct record", "malloc(sizeof *made)", f"{fill} {link} = made;")
        count = rng.choice(("1", "2", f"1 + {self._make.index(scope, 3)}"))
        start = rng.choice((f"*made = {self._make.integer(scope, 1)};", ""))
        call = f"malloc(4 * ({count}))" if start else f"calloc({count}, 4)"
        return _if_allocated("int", call, f"{start} {rng.choice(scope.pointers)} = made;")

    def _move_record(self, scope: Scope) -> str:
        link, record = self._rng.choice(scope.links), self._make.record
        lasting = self._globals if link in self._globals.links else scope
        return self._rng.choice((
            f"{record(scope)} = {record(scope)};",
            f"{link} = &{record(lasting)};",
            f"{link} = {link}->next;",
            f"{record(scope)}.next = &{record(self._globals)};",
        ))  # fmt: skip

    def _bulk(self, scope: Scope) -> str:
        (array, length), (source, other) = (self._rng.choice(scope.arrays) for _ in range(2))
        most, step = 4 * min(length, other) - 4, self._make.constant()
        size = self._rng.choice((str(most), self._make.index(scope, most + 1)))
        return self._rng.choice((
            f"memset({array}, {self._make.integer(scope, 0)}, sizeof {array});",
            f"memset({array} + 1, {self._make.constant()}, {size});",
            f"memmove({array} + 1, {source}, {size});",
            f"for (int *at = {array}; at < {array} + {length}; at++) *at += {step};",
        ))  # fmt: skip

    def _library(self, scope: Scope) -> str:
        calls = [
            f'sscanf(text, "%d", &{self._make.int_place(scope)});',
            f"text[{self._make.index(scope, 3)}] = '0' + ({self._make.integer(scope, 0)} & 7);",
            *(f"qsort({array}, 2, sizeof(int), order);" for array, _ in scope.arrays),
        ]
        return self._rng.choice(calls)

    def _if(self, scope: Scope, depth: int) -> list[str]:
        condition = self._make.condition(scope)
        lines = [f"if ({condition}) {{", *self._block(scope, depth), "}"]
        if self._rng.random() < 0.4:
            lines += ["else {", *self._block(scope, depth), "}"]
        if self._rng.random() < 0.3:
            lines += [f"if ({condition}) {{", self._probe(scope), "}"]
        return lines

    def _switch(self, scope: Scope, depth: int) -> list[str]:
        lines = [f"switch (+{self._make.integer(scope, 1)}) {{"]
        labels = [f"case {number}:" for number in self._rng.sample(range(-1, 6), 3)]
        for label in self._rng.sample([*labels, "default:"], 3):
            lines += [
                label,
                *self._block(scope, depth, 1),
                self._rng.choice(("break;", "break;", "")),
            ]
        return [*lines, "}"]

    def _loop(self, scope: Scope, depth: int) -> list[str]:
        rng, counter, inner = self._rng, self._name("i"), scope.inner()
        inner.counters.append(counter)
        limit = rng.choice(
            ("2", "3", "5", "20" if self._loops else "90", self._make.index(scope, 9))
        )
        step = rng.choice("1123")
        head = rng.choice((
            f"for (int {counter} = 0; {counter} < (int)({limit}); {counter} += {step})",
            f"for (int {counter} = {limit}; {counter} > 0; {counter}--)",
            f"for (unsigned {counter} = 0; __VERIFIER_nondet_uchar() > 20; {counter}++)",
        ))  # fmt: skip
        self._loops += 1
        body = self._block(inner, depth)
        self._loops -= 1
        return [f"{head} {{", *body, "}", self._probe(scope)]

    def _tangle(self, scope: Scope, depth: int) -> list[str]:
        """A loop with two entries."""
        top, middle = self._name("top"), self._name("middle")
        return [
            f"if ({self._make.condition(scope, 1)}) goto {middle};",
            f"{top}:;",
            *self._block(scope, depth),
            f"{middle}:;",
            *self._block(scope, depth, 1),
            f"if (__VERIFIER_nondet_bool() && {self._make.condition(scope, 0)}) goto {top};",
        ]
