"""Random decisions, and their goals as found by evaluating each tree on all inputs.

It shares no code with Pincers. A tree is a tuple of an operator and its operands.
"""

import itertools
import operator
import random
from collections import Counter, defaultdict

INPUTS = [dict(zip("abc", values, strict=True)) for values in itertools.product(range(4), repeat=3)]
COMPARISONS = {"<": operator.lt, ">": operator.gt, "==": operator.eq, "!=": operator.ne}
PRELUDE = """\
int __VERIFIER_nondet_int(void);
#define SAME(x) (x)
#define NOT(x) (!(x))
#define BOTH(x, y) ((x) && (y))
#define EITHER(x, y) ((x) || (y))
#define LIKELY(x) __builtin_expect(!!(x), 1)
static int same(int x) { return x; }
"""
# Each gives the truth of its operand, and makes a decision in it one of its own.
WRAPPERS = ["same({})", "(int)({})", "(_Bool)({})", "(({}) != 0)", "(same(0), {})", "LIKELY({})"]
# Each with whether it branches on the expression.
STATEMENTS = [
    ("if ({}) return 1; return 0;", True),
    ("if ({}) {{}} return 0;", True),
    ("return {};", False),
    ("_Bool r = {}; return r;", False),
    ("(void)({}); return 0;", False),
    ("return ({}) ? same(1) : 2;", True),
    ("return ({}) ? 3 : 2;", True),
    ("while ({}) return 1; return 0;", True),
    ("for (; {};) break; return 0;", True),
    ("do {{ if ({}) break; return 1; }} while (1); return 0;", True),
    ("do {{ if ({}) return 1; }} while (0); return 0;", True),
]


class Function:
    """One line of C with one random expression."""

    def __init__(self, name, rng):
        self.name, self._rng, self._macros = name, rng, []
        self.has_macros = rng.random() < 0.4
        self.tree = self._tree(rng.choice([2, 3, 3, 4]), is_group=True)
        statement, self._branches = rng.choice(STATEMENTS)
        body = statement.format(self._text(self.tree))
        self.source = "".join(self._macros) + f"int {name}(int a, int b, int c) {{ {body} }}\n"

    def _tree(self, depth, is_group=False):
        rng = self._rng
        kinds = ["&&", "||"] * 4 + ["!"] * 4 + ([] if is_group else ["?", "wrap", "wrap", "atom"])
        kind = rng.choice(kinds) if depth > 0 else "atom"
        if kind == "atom" and rng.random() < 0.07:
            return ("constant", rng.randrange(2))
        if kind == "atom":
            return ("atom", rng.choice("abc"), rng.choice(list(COMPARISONS)), rng.randrange(4))
        if kind == "!":
            return ("!", self._tree(depth - rng.randrange(2), is_group))
        if kind == "wrap":
            inner = self._tree(depth - 1)
            # Clang folds a builtin's call on a constant, so the conditions in it have no code.
            has_builtin = self.has_macros and _constant(inner) is None
            return ("wrap", rng.choice(WRAPPERS if has_builtin else WRAPPERS[:-1]), inner)
        count = 3 if kind == "?" else 2
        return (kind, *(self._tree(depth - rng.choice([1, 1, 2])) for _ in range(count)))

    def _text(self, tree):
        kind, *parts = tree
        if kind in ("atom", "constant"):
            return " ".join(map(str, parts))
        if kind == "wrap":
            return parts[0].format(self._text(parts[1]))
        texts = [self._text(part) for part in parts]
        macro = {"!": "NOT", "&&": "BOTH", "||": "EITHER"}.get(kind)
        chance = self._rng.random() if self.has_macros else 1
        if macro and chance < 0.15:
            return f"{macro}({', '.join(texts)})"
        shapes = {"!": "!({})", "?": "({} ? {} : {})"}
        text = shapes.get(kind, f"({{}} {kind} {{}})").format(*texts)
        if chance < 0.25:
            self._macros.append(f"#define {self.name}_{len(self._macros)} {text}\n")
            return f"{self.name}_{len(self._macros) - 1}"
        return f"SAME({text})" if chance < 0.3 else text

    def branch_goals(self):
        """The statuses of each condition's true and false outcome."""
        seen, _ = self._runs()
        found = Counter()
        for path, _ in self._conditions(self.tree, (), self._branches):
            found[tuple(_status(value in seen[path]) for value in (True, False))] += 1
        return found

    def decisions(self):
        """Of each that has goals: their statuses, and the vectors that inputs take."""
        _, vectors = self._runs()
        found = Counter()
        for path, tree in _decisions(self.tree, (), False):
            leaves = list(_leaves(tree, path))
            rows = {
                ("".join(taken.get(leaf, "-") for leaf, _ in leaves), outcome)
                for taken, outcome in vectors[path]
            }
            statuses = tuple(
                _status(_is_independent(index, rows))
                for index, (_, leaf) in enumerate(leaves)
                if _constant(leaf) is None
            )
            if statuses:
                found[statuses, frozenset(rows)] += 1
        return found

    def _conditions(self, tree, path, is_tested):
        if is_tested and not _is_group(tree):
            yield path, tree
        for index, part in _operands(tree):
            tests = tree[0] in ("&&", "||") or (tree[0] == "?" and index == 1)
            yield from self._conditions(part, (*path, index), tests)

    def _runs(self):
        seen, vectors = defaultdict(set), defaultdict(list)
        for variables in INPUTS:
            values = {}
            _evaluate(self.tree, (), variables, values)
            letters = {path: "FT"[value] for path, value in values.items()}
            for path, value in values.items():
                seen[path].add(value)
                vectors[path].append((letters, value))
        return seen, vectors


def program(seed, count):
    """The functions, and the text of a program that calls each with the same inputs."""
    rng = random.Random(seed)
    functions = [Function(f"f{number}", rng) for number in range(count)]
    reads = "".join(f"  int {name} = __VERIFIER_nondet_int() & 3;\n" for name in "abc")
    calls = "".join(f"  {each.name}(a, b, c);\n" for each in functions)
    sources = "".join(each.source for each in functions)
    return functions, f"{PRELUDE}{sources}int main(void) {{\n{reads}{calls}}}\n"


def _status(is_possible):
    return "covered" if is_possible else "unreachable"


def _operands(tree):
    return [(index, part) for index, part in enumerate(tree) if isinstance(part, tuple)]


def _is_group(tree):
    return _is_group(tree[1]) if tree[0] == "!" else tree[0] in ("&&", "||")


def _decisions(tree, path, is_inside):
    is_operator = tree[0] in ("&&", "||")
    if is_operator and not is_inside:
        yield path, tree
    for index, part in _operands(tree):
        yield from _decisions(part, (*path, index), is_operator or (is_inside and tree[0] == "!"))


def _leaves(tree, path):
    if not _is_group(tree):
        yield path, tree
        return
    for index, part in _operands(tree):
        yield from _leaves(part, (*path, index))


def _is_independent(index, rows):
    def differences(one, other):
        return [at for at, pair in enumerate(zip(one, other, strict=True)) if {*pair} == {"T", "F"}]

    return any(
        outcome != other_outcome and differences(row, other) == [index]
        for (row, outcome), (other, other_outcome) in itertools.combinations(rows, 2)
    )


def _evaluate(tree, path, variables, values):
    """Its truth, which is also noted in `values` with that of each part that is evaluated."""

    def part(index):
        return _evaluate(tree[index], (*path, index), variables, values)

    match tree:
        case ("atom", name, comparison, number):
            value = COMPARISONS[comparison](variables[name], number)
        case ("constant", number):
            value = bool(number)
        case ("wrap", _, _):
            value = part(2)
        case ("!", _):
            value = not part(1)
        case ("&&", _, _):
            value = part(1) and part(2)
        case ("||", _, _):
            value = part(1) or part(2)
        case _:
            value = part(2) if part(1) else part(3)
    values[path] = value
    return value


def _constant(tree):
    """Its truth if a compiler can fold it, which takes no variable and no call; else None."""
    match tree:
        case ("constant", number):
            return bool(number)
        case ("wrap", wrapper, inner):
            return None if "same" in wrapper else _constant(inner)
        case ("!", inner):
            return None if (value := _constant(inner)) is None else not value
        case ("&&" | "||" as kind, left, right):
            first, second, decisive = _constant(left), _constant(right), kind == "||"
            if first is None:
                return None
            return decisive if first is decisive else second
        case ("?", test, one, other):
            return (
                None if (value := _constant(test)) is None else _constant(one if value else other)
            )
    return None
