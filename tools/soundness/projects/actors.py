"""Who writes a variable or calls a function behind the back of the code that tests it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from tools.soundness.projects.builder import Builder, is_assembly
from tools.soundness.projects.model import File, Function, Origin
from tools.soundness.projects.routes import Route, Target

_ATTACH = "void board_attach(void (*)(int));"


@dataclass(frozen=True)
class Moment:
    """When the deed may be done: a name, and statements for the host that let it happen."""

    name: str
    lines: list[str] = field(default_factory=list)


def act_in_hidden_file(builder: Builder, user: File, target: Target, route: Route) -> None:
    """The oracle then does it, with any value, at the start and at every interruption."""
    act, start = builder.name("act"), builder.name("start")
    if is_assembly(user):
        write = f"movl %edi, {route.symbol}+{4 * bool(target.part)}(%rip); ret"
        call = f"movslq %edi, %rdi; movq %rdi, %rsi; jmp {route.symbol}"
        user.declare(
            f".text\n{act}: {write if target.arity is None else call}\n"
            f"{start}: leaq {act}(%rip), %rdi; jmp board_attach\n"
            f'.section .init_array,"aw"\n.balign 8\n.quad {start}'
        )
        return
    deed = f"if ({route.pointer}) {target.use(route.pointer, 'value')}"
    user.declare(_ATTACH, f"static void {act}(int value) {{ {deed} }}")
    if user.name.endswith(".cpp"):
        user.declare(f"static int {start} = (board_attach({act}), 0);")
    else:
        constructor = f"__attribute__((constructor)) static void {start}(void)"
        user.declare(f"{constructor} {{ board_attach({act}); }}")


@dataclass(frozen=True)
class Deed:
    """Statements for a function of a visible file, which a host in another file is to set off."""

    builder: Builder
    user: File
    host_file: File
    origin: Origin
    lines: list[str]

    def function(self, head: str, result: str | None = None, name: str | None = None) -> str:
        """Puts them in a function that both files know. `head` has `{}` for its name."""
        name = name or self.builder.function_name()
        parameters = () if head.endswith("(void)") else None
        function = Function(name, head.format(name), self.origin, parameters, result=result)
        self.builder.define(self.user, function).add(self.origin, *self.lines)
        if not function.is_static:
            self.host_file.declare(f"{function.head};")
        return name


Actor = Callable[[Deed], Moment]


def visible_actor(builder: Builder) -> tuple[str, Actor]:
    actors: list[tuple[str, Actor]] = [
        ("another file", _call),
        ("a constructor", _constructor),
        ("a library's callback", _library_callback),
        ("a thread", _thread),
        ("a thread", _worker),
    ]
    is_allowed = builder.project.has_main and builder.project.world != "assumed"
    if is_allowed and builder.chance(0.15) and builder.first_time("malloc"):
        return "the program's malloc", _allocator
    return builder.rng.choice(actors)


def _call(deed: Deed) -> Moment:
    name = deed.function("void {}(void)")
    if deed.builder.chance(0.5):
        return Moment("call", [f"{name}();"])
    table = deed.builder.name("steps")
    deed.host_file.declare(f"static void (*{table}[2])(void) = {{{name}, {name}}};")
    return Moment("call through a table", [f"{table}[y & 1]();"])


def _constructor(deed: Deed) -> Moment:
    when = deed.builder.rng.choice(("constructor", "constructor(200)", "destructor"))
    deed.function(f"static __attribute__(({when})) void {{}}(void)")
    return Moment(when)


def _library_callback(deed: Deed) -> Moment:
    how = deed.builder.rng.choice(("qsort", "bsearch", "atexit", "signal", "pthread_once"))
    data = deed.builder.name("data")
    deed.host_file.include({"signal": "signal.h", "pthread_once": "pthread.h"}.get(how, "stdlib.h"))
    if how == "signal":
        name = deed.function("void {}(int number)")
        return Moment(how, [f"signal(SIGUSR1, {name});", "raise(SIGUSR1);"])
    if how == "atexit":
        return Moment(how, [f"atexit({deed.function('void {}(void)')});"])
    if how == "pthread_once":
        deed.host_file.declare(f"static pthread_once_t {data} = PTHREAD_ONCE_INIT;")
        return Moment(how, [f"pthread_once(&{data}, {deed.function('void {}(void)')});"])
    name = deed.function("int {}(const void *a, const void *b)", "0")
    rest = f"{data}, 2, sizeof(int), {name});"
    call = f"qsort({rest}" if how == "qsort" else f"sum += !bsearch({data}, {rest}"
    return Moment(how, [f"int {data}[2] = {{2, 1}};", call])


def _thread(deed: Deed) -> Moment:
    deed.host_file.include("pthread.h")
    name, thread = deed.function("void *{}(void *unused)", "0"), deed.builder.name("thread")
    start = f"if (pthread_create(&{thread}, 0, {name}, 0) == 0) {{"
    return Moment("join", [f"pthread_t {thread};", start, f"pthread_join({thread}, 0);", "}"])


def _worker(deed: Deed) -> Moment:
    """A thread that runs already, and does the deed while the host waits for it."""
    builder, file, origin = deed.builder, deed.host_file, deed.origin
    go, done, started = map(builder.name, ("go", "done", "started"))
    file.include("pthread.h", "semaphore.h")
    file.declare(f"static sem_t {go}, {done};", f"static int {started};")
    work = Function(name := builder.function_name(), f"static void *{name}(void *a)", origin, None)
    serve = f"sem_wait(&{go});", f"{deed.function('void {}(void)')}();", f"sem_post(&{done});"
    builder.define(file, work).add(origin, "for (;;) {", *serve, "}")
    start = builder.function(file, origin, (), returns="void")
    start.add(origin, f"if (!{started}) {{", "pthread_t thread;", f"{started} = 1;")
    start.add(origin, f"sem_init(&{go}, 0, 0);", f"sem_init(&{done}, 0, 0);")
    start.add(origin, f"pthread_create(&thread, 0, {name}, 0);", "}")
    start.prepares = not builder.project.has_main and builder.project.world != "assumed"
    wait = [f"sem_post(&{go});", f"sem_wait(&{done});"]
    return Moment("semaphore", wait if start.prepares else [f"{start.name}();", *wait])


def _allocator(deed: Deed) -> Moment:
    """It never uses a block again, so each is zeroed. The oracle's runs do not exhaust it."""
    text = deed.builder.name("text")
    deed.user.declare("static long pool[1 << 15];", "static unsigned long pool_used;")
    deed.lines.extend(("void *block = pool + pool_used;", "pool_used += (size + 15) / 16 * 2;"))
    deed.function("void *{}(unsigned long size)", "block", "malloc")
    deed.user.declare(
        "void free(void *block) {}",
        "void *calloc(unsigned long count, unsigned long size) { return malloc(count * size); }",
        "void *realloc(void *old, unsigned long size) {\n"
        "  return old ? __builtin_memmove(malloc(size), old, size) : malloc(size);\n}",
    )
    deed.host_file.include("stdio.h", "string.h")
    how, call = deed.builder.rng.choice(
        (("strdup", f'{text} = strdup("a");'), ("sscanf", f'sscanf("a", "%ms", &{text});'))
    )
    return Moment(how, [f"char *{text} = 0;", call, f"sum += !{text};"])
