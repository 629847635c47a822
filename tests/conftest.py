import gc
import os
import signal
import subprocess
import sys
from functools import cache

import pytest
import typer.main

from mold_ls.cli.app import main
from mold_ls.solvers.jit import groups, loading

pytest_plugins = ["support.browser"]

# Tables are read in the computer's time zone, also by the programs that tests start.
os.environ["TZ"] = "UTC"
# Each of those programs would otherwise compile the package's sources anew, which doubles its start.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# typer builds all commands at each call, which takes longer than most of them.
_built_once = cache(typer.main.get_command)


def pytest_sessionstart(session):
    """Compile all kernels once, before the workers start.

    Without them `auto` takes another path, and a test's outcome would depend on the tests before it.
    """
    if not session.config.option.collectonly and not loading.is_compiled(groups.ALL):
        loading.load_kernels(groups.ALL)


def pytest_collection_finish():
    """The libraries' objects live for good, so the garbage collector need not look through them again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True)
def ctrl_c_works():
    """A shell starts a background job with Ctrl-C ignored, and a test that calls CP-SAT directly leaves it fatal."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(autouse=True)
def false_bounds_fail(monkeypatch):
    """A user gets the plan and a warning where a bound is refuted, so a test would otherwise not notice."""
    monkeypatch.setattr("mold_ls.solvers.run.false_bound_warning", lambda *words: pytest.fail(f"false bound: {words}"))


@pytest.fixture
def run(monkeypatch, capsys):
    """The program in this process, which saves starting one for each case."""

    def run(*arguments):
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as leaving:
            patch.setattr(sys, "argv", ["mold-ls", *arguments])
            patch.setattr(sys, "stdout", sys.stdout)
            patch.setattr(sys, "stderr", sys.stderr)
            patch.setattr(os, "_exit", sys.exit)
            patch.setattr(typer.main, "get_command", _built_once)
            main()
        return subprocess.CompletedProcess(arguments, leaving.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def short_polish(monkeypatch):
    """For tests of values and rules: `dega` ends its polish of the tie-breaks at the first round that gains nothing."""
    for encoding in ("assignments.encoding.AssignmentEncoding", "sequences.encoding.SequenceEncoding"):
        monkeypatch.setattr(f"mold_ls.solvers.dega.{encoding}.polish_patience", 1)
