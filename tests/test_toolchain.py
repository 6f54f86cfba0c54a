from pincers import toolchain
from pincers.target import host_target


def test_each_copy_of_zig_has_its_own_cache_and_few_are_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("PINCERS_CACHE", str(tmp_path))
    for copy in range(9):
        monkeypatch.setattr(toolchain, "zig_path", lambda copy=copy: tmp_path / str(copy) / "zig")
        toolchain.zig_cache().mkdir()
    assert len(list(tmp_path.iterdir())) == 6
