import os
import tempfile

import pytest

from mold_ls.solvers.jit import cache, loading


@pytest.mark.skipif(os.name != "posix", reason="needs users and permissions")
def test_a_temporary_folder_that_others_can_write_is_not_trusted_with_code(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache, "_IN_PACKAGE", tmp_path / "file")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "file")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    usual = tmp_path / f"mold-ls-{os.getuid()}"
    assert cache.folder.__wrapped__().parent == usual
    usual.chmod(0o777)
    passing = cache.folder.__wrapped__()
    assert passing.parent == tmp_path and passing != usual and not passing.stat().st_mode & 0o077
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "file"))
    assert cache.folder.__wrapped__() is None


def test_without_a_cache_nothing_is_compiled_in_the_background(monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: None)
    monkeypatch.setattr("subprocess.Popen", lambda *_, **__: pytest.fail("a compiler was started"))
    loading.compile_in_background(["tiny"])
