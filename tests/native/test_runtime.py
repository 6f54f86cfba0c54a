from concurrent.futures import ThreadPoolExecutor

from pincers.native.build import runtime
from pincers.native.build.elf import needed_symbols
from pincers.target import host_target


def test_concurrent_first_use_compiles_whole_objects(tmp_path, monkeypatch):
    source = tmp_path / "extra.c"
    source.write_text('#include "pincers.h"\nvoid f(void) { pincers_end(0); }\n')
    monkeypatch.setenv("PINCERS_CACHE", str(tmp_path / "cache"))

    def needs(_):
        component = runtime.Component((source,))
        (built,) = runtime.compile_runtime([component], host_target(64), tmp_path)
        return needed_symbols(built.read_bytes())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(needs, range(4))) == [{"pincers_end"}] * 4
