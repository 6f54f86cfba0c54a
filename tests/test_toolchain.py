from pincers import toolchain
from pincers.target import host_target


def test_each_copy_of_zig_has_its_own_cache_and_few_are_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("PINCERS_CACHE", str(tmp_path))
    for copy in range(9):
        monkeypatch.setattr(toolchain, "zig_path", lambda copy=copy: tmp_path / str(copy) / "zig")
        toolchain.zig_cache().mkdir()
    assert len(list(tmp_path.iterdir())) == 6


def test_a_link_needs_no_sanitizer_runtime(tmp_path, monkeypatch):
    """zig builds what a link needs on first use, and this library takes the longest."""
    monkeypatch.setenv("ZIG_VERBOSE_LINK", "1")
    (tmp_path / "empty.c").write_text("int main(void) { return 0; }\n")
    linked = toolchain.zig(["cc", *toolchain.target_flags(host_target(64)), "empty.c"], tmp_path)
    assert linked.returncode == 0
    assert "libcompiler_rt" in linked.stderr
    assert "ubsan" not in linked.stderr
