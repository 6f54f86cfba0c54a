"""Writing the harness: C that reads every choice from the inputs."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence

from pincers.harness.ctext import INT, Names, commentable, declaration, identifier
from pincers.harness.library import Slot
from pincers.harness.writer import Writer, kind_of
from pincers.ir.ctype import CType
from pincers.program.inputs import InputKind

_SIZE = CType("int", "pincers_size")
_SUFFIXES = "bool char uchar short ushort int uint longlong ulonglong float double"
_INPUT_NAMES = dict(zip(InputKind, _SUFFIXES.split(), strict=False))


class DriverWriter(Writer):
    def __init__(self, taken: Iterable[str]) -> None:
        self._taken = frozenset(taken)
        super().__init__(Names(self._taken))
        self._indent = 0
        self._function_names = Names()
        self._helpers: dict[str, str] = {}
        self._prototypes: list[str] = []
        self._pending: deque[tuple[str, Callable[[], None]]] = deque()

    def functions(self, header: str, body: Callable[[], None]) -> str:
        """The text of this function and of all helpers that it needs."""
        self._pending.append((header, body))
        texts = []
        while self._pending:
            header, body = self._pending.popleft()
            self.names, self.lines = Names(self._taken), []
            for _ in self._block(header):
                body()
            texts.append("\n".join(self.lines))
        return "\n\n".join(filter(None, ["\n".join(self._prototypes), *texts])) + "\n"

    def line(self, text: str) -> None:
        self.lines.append("    " * self._indent + text)

    def harness_line(self, text: str) -> None:
        self.line(text)

    def _block(self, opening: str, closing: str = "") -> Iterator[None]:
        self._unset.clear()
        self.line(f"{opening} {{")
        self._indent += 1
        yield
        if closing:
            self.line(closing)
        self._indent -= 1
        self.line("}")
        self._unset.clear()

    def _variable(self, ctype: CType, hint: str, value: str) -> str:
        name = self.declare(ctype, hint)
        self.assign(name, value)
        return name

    def scalar(self, ctype: CType, bits: int | None = None) -> str:
        return f"__VERIFIER_nondet_{_INPUT_NAMES[kind_of(ctype)]}()"

    def count(self, limit: int | str) -> str:
        return self._variable(_SIZE, "count", f"pincers_count({limit})")

    def occasionally(self) -> str:
        return self._variable(INT, "failing", "pincers_occasionally()")

    def text(self, limit: int) -> str:
        return f"pincers_read_text({limit})"

    def string(self, limit: int, size: int = 0) -> str:
        return f"pincers_read_string({limit}, {size})"

    def data(self, length: str) -> str:
        return f"pincers_read_bytes({length})"

    def choice(self, labels: Sequence[str]) -> Iterator[int]:
        if len(labels) == 1:
            yield 0
            return
        for _ in self._block(f"switch (pincers_choose({len(labels)}))"):
            for index, label in enumerate(labels):
                for _ in self._block(f"case {index}: /* {commentable(label)} */", "break;"):
                    yield index

    def rarely(self) -> Iterator[bool]:
        start = len(self.lines)
        for _ in self._block("if (pincers_rarely())"):
            yield True
        is_empty = len(self.lines) == start + 2
        if is_empty:
            del self.lines[start:]
        for _ in self._block("if (!pincers_rarely())" if is_empty else "else"):
            yield False
        if self.lines[-2].strip() == "else {":
            del self.lines[-2:]

    def nullable(self, place: str) -> Iterator[None]:
        is_null = self._variable(INT, "is_null", "pincers_rarely()")
        yield
        self.line(f"if ({is_null}) {place} = NULL;")

    def grow(self, optional: bool) -> Iterator[None]:
        return self._block(f"if (pincers_grow({int(optional)}))")

    def steps(self, limit: int, labels: Sequence[str] = ()) -> Iterator[None]:
        step = self.declare(INT, "step")
        return self._block(f"for (; {step} < {limit} && __VERIFIER_nondet_bool(); {step}++)")

    def each(self, count: str) -> Iterator[str]:
        index = self.declare(_SIZE, "i")
        for _ in self._block(f"for (; {index} < {count}; {index}++)"):
            yield index

    def made_by(self, label: str, variable: Slot, place: str, make: Callable[[str], None]) -> None:
        def body() -> None:
            made = self.declare(variable.ctype, "made")
            make(made)
            self.line(f"return {made};")

        name = self._helper(label, lambda name: declaration(variable.ctype, f"{name}(void)"), body)
        self.assign(place, f"{name}()")

    def shared(self, label: str, body: Callable[[], None]) -> None:
        self.line(f"{self._helper(label, lambda name: f'void {name}(void)', body)}();")

    def passed_to(self, label: str, variable: Slot, value: str, use: Callable[[str], None]) -> None:
        parameter = declaration(variable.ctype, "pincers_object")
        name = self._helper(
            label, lambda name: f"void {name}({parameter})", lambda: use("pincers_object")
        )
        self.line(f"{name}({value});")

    def _helper(self, label: str, header: Callable[[str], str], body: Callable[[], None]) -> str:
        if label not in self._helpers:
            name = self._helpers[label] = self._function_names.fresh(
                f"pincers_{identifier(label)[:40]}"
            )
            self._prototypes.append(f"static {header(name)};")
            self._pending.append((f"static {header(name)}", body))
        return self._helpers[label]
