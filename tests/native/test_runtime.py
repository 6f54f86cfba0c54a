import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support import needs

import pincers
from pincers.errors import PincersError
from pincers.native.build import runtime
from pincers.native.build.elf import needed_symbols
from pincers.native.build.fingerprint import with_imported
from pincers.target import host_target
from tools.c_warnings import diagnostics


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def test_concurrent_first_use_compiles_whole_objects(tmp_path, monkeypatch):
    source = tmp_path / "extra.c"
    source.write_text('#include "pincers.h"\nvoid f(void) { pincers_end(0); }\n')
    monkeypatch.setenv("PINCERS_CACHE", str(tmp_path / "cache"))

    def needed(_):
        component = runtime.Component((source,))
        (built,) = runtime.compile_runtime([component], host_target(64), tmp_path)
        return needed_symbols(built.read_bytes())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(needed, range(4))) == [{"pincers_end"}] * 4


def test_the_key_covers_each_included_file_and_no_other(tmp_path, monkeypatch):
    included = {
        "c/main.c": '#include <stdio.h>\n#include "near.h"\n#include <searched.h>\n',
        "c/near.h": '#ifdef RARE\n  #  include "../far/away/deep.inc"\n#endif\n',
        "far/away/deep.inc": '#include "beside.h"\n#include "../../c/near.h"\n',
        "far/away/beside.h": "",
        "include/searched.h": "",
    }
    write(tmp_path, included)
    monkeypatch.setattr(runtime, "INCLUDE_FOLDERS", (tmp_path / "include",))

    def key():
        return runtime.cache_key(runtime.Component((tmp_path / "c/main.c",)), host_target(64))

    keys = [key()]
    write(tmp_path, {"c/unrelated.h": "int x;"})
    assert key() == keys[0]
    for name, text in included.items():
        write(tmp_path, {name: f"{text}int edited;\n"})
        keys.append(key())
    assert len(set(keys)) == 1 + len(included)

    write(tmp_path, {"c/near.h": "#include NAME\n"})
    with pytest.raises(PincersError, match=r"near\.h includes a file through a macro"):
        key()


def test_imports_are_followed_in_every_form(tmp_path):
    imported = {
        "start.py": "import os, top.plain\nfrom top.sub import (\n  first,\n  second as b,\n)\n",
        "plain.py": "def late():\n    from top.lazy import name\n",
        "lazy.py": "from top import start\n",
        "sub/__init__.py": "",
        "sub/first.py": "from . import sibling\n",
        "sub/second.py": "from ..uncle import name\n",
        "sub/sibling.py": "",
        "uncle.py": "",
    }
    top = tmp_path / "top"
    write(top, imported | {"__init__.py": "import top.api\n", "api.py": "", "sub/other.py": ""})
    assert with_imported(top / "start.py", top) == {top / name for name in imported}


def test_the_models_key_covers_their_c_and_the_python_that_instruments_them(tmp_path):
    copy = Path(shutil.copytree(Path(pincers.__file__).parent, tmp_path / "pincers"))
    script = """
import sys
from pincers.native.build import runtime
from pincers.native.tracing import build
from pincers.target import host_target
for name in sys.argv[1:]:
    with open(name, "a") as file:
        file.write("\\n")
    runtime._models_key.cache_clear()
    print(runtime.models_path(build._instrument_models, host_target(64)))
"""
    covered = (
        *("native/tracing/c/models/text.c", "native/tracing/c/primitives.h"),
        *("native/execution/c/pincers.h", "native/tracing/emitter.py", "ir/text/parser.py"),
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script, *(copy / name for name in ("cli/__init__.py", *covered))],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        text=True,
    )
    assert len(set(printed.splitlines())) == 1 + len(covered)


@pytest.mark.parametrize("component", [runtime.TRACER, runtime.MODELS], ids=["tracer", "models"])
def test_the_files_of_one_unit_may_come_in_any_order(tmp_path, component):
    assert diagnostics([runtime.one_unit(component.sources[::-1], tmp_path)]) == ""


@needs("nm")
def test_the_runtime_defines_no_name_that_a_program_may_have(tmp_path):
    components = runtime.SERVER, runtime.FUZZER, runtime.TRACER, runtime.MODELS
    objects = runtime.compile_runtime(components, host_target(64), tmp_path)
    listed = subprocess.check_output(["nm", "--extern-only", "--defined-only", "-j", *objects])
    names = {name for name in listed.decode().split() if not name.endswith(":")}
    assert {name for name in names if not name.startswith(("pincers_", "__pt_"))} == {"main"}


@pytest.mark.parametrize(
    ("name", "text", "complaint"),
    [
        ("needy.h", "size_t size(void);", "unknown type name 'size_t'"),
        ("idle.c", "void f(int x) {}", "unused parameter"),
        ("arm.c", "#ifdef __aarch64__\nstatic int x;\n#endif", "unused variable"),
    ],
)
def test_the_lint_finds_warnings_and_headers_that_cannot_stand_alone(
    tmp_path, name, text, complaint
):
    write(tmp_path, {name: text})
    assert complaint in diagnostics([tmp_path / name])
