"""Compiling: where the cache goes, who waits for it, and that it is done once."""

import os
import subprocess
import sys

import pytest

import mold_ls as ml
from mold_ls.compiled import cache, loading
from mold_ls.solvers import prepare

PAPER = """
import mold_ls as ml
from mold_ls.solvers.dega import published
result = ml.solve(ml.example("lingo"), "dega-paper", notify=print)
print(result.makespan, "misses", len(published.breed.stats.cache_misses))
"""


def test_two_first_runs_at_once_both_say_so_and_a_later_run_compiles_nothing(tmp_path):
    # Only the smallest share is compiled here, to keep the suite short.
    program = f"from mold_ls.compiled import loading as m; m._SHARES = ((m.DEGA_PAPER,),)\n{PAPER}"

    def start():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.Popen([sys.executable, "-c", program], env=environment, stdout=subprocess.PIPE, text=True)

    for first in [start(), start()]:
        assert first.communicate()[0] == f"{loading.COMPILING}\n25 misses 0\n"
    assert start().communicate()[0] == "25 misses 0\n"
    assert list(tmp_path.rglob("*.nbc"))


def test_a_place_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "__pycache__").write_text("a file, since no permission stops the administrator")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / name)
    assert cache.folder.__wrapped__().parent == tmp_path / "mold-ls"


def test_a_change_to_any_kernel_file_gives_a_new_cache(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    (tmp_path / "compiled").mkdir()
    before = cache.folder.__wrapped__()
    (tmp_path / "compiled" / "callee.py").write_text("x = 1")
    assert cache.folder.__wrapped__() != before


def test_a_small_shop_does_not_wait_for_compiling(monkeypatch):
    started = []
    monkeypatch.setattr(loading, "is_compiled", lambda modules: False)
    monkeypatch.setattr(loading, "compile_in_background", lambda: started.append(True))
    result = ml.solve(ml.example("lingo"), notify=pytest.fail)
    assert (result.status, result.makespan, result.changeovers, result.iterations) == ("optimal", 25, 2, 0) and started


def test_the_kernels_leave_numbas_settings_as_they_were():
    import numba

    before = numba.config.CACHE_DIR
    prepare("auto")
    assert numba.config.CACHE_DIR == before == os.environ.get("NUMBA_CACHE_DIR", "")
