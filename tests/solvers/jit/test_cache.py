"""Compiling: where the cache goes, who waits for it, and that it is done once."""

import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from llvmlite import binding

import mold_ls as ml
from mold_ls.solvers.jit import cache, decorators, loading
from mold_ls.solvers.registry import REGISTRY, prepare

TINY = """
from mold_ls.solvers.jit.decorators import inline, kernel, routine

@inline
def add(one, other):
    return one + other

@routine
def twice(number):
    return add(number, number)

@kernel
def double(number):
    return twice(number)

def warm_up():
    double(1)
"""
# On Windows, a thread that waits on standard input would block the import of numpy. A compiler that fails this check
# leaves a miss.
NO_STANDARD_INPUT = "import os, sys\nassert len(sys.argv) == 1 or os.path.samestat(os.fstat(0), os.stat(os.devnull))\n"
# Each run waits at its notice until it is told to go on, so that neither can be done before the other has begun.
TINY_RUN = """
from mold_ls.solvers.jit import loading
loading.load_kernels(["tiny"], lambda sentence: input(sentence + "\\n"))
from tiny import double
print(double(21), "misses", len(double.stats.cache_misses))
"""
HOMELESS = """
import os, pwd, tempfile

def no_entry(uid):
    raise KeyError(uid)

pwd.getpwuid = no_entry
"""
NO_TEMPORARY_FOLDER = "tempfile.tempdir = os.devnull\n"
# A group that never finishes compiling. It holds a named pipe open, so that its end can be seen from outside.
ENDLESS = """
import pathlib, threading

def warm_up():
    with open(pathlib.Path(__file__).with_name("pipe"), "wb", buffering=0) as pipe:
        pipe.write(b"!")
        threading.Event().wait()
"""
ENDLESS_RUN = """
from mold_ls.solvers.jit import loading
loading.compile_in_background(["endless"])
input()
"""
# The compiler keeps the real class of options. Only the search for the undocumented one fails.
OTHER_NUMBA = """
import numba, numba.core.options
from numba.core import cpu
del numba.core.options.DefaultOptions
from mold_ls.solvers.jit import decorators
from tiny import double
print(sorted(decorators._OPTIONS), double(21))
"""
WITHOUT_JIT = """
import mold_ls as ml
from mold_ls.solvers.registry import REGISTRY
from mold_ls.solvers.dega.assignments import encoding
encoding._POLISH_ROUNDS = 1
for solver in REGISTRY:
    count = {"iterations": 1} if REGISTRY[solver].counts_iterations else {}
    print(solver, ml.solve(ml.example("lingo"), solver, workers=1, notify=print, **count).makespan >= 25)
for rules in (["free"], ["changeover", "eligible", "ready", "mounted"]):
    shop = ml.generate(6, 3, kind="seconds", rules=rules)
    print(ml.solve(shop, "dega", iterations=1, workers=1).fallback)
print(ml.solve(ml.generate(5, 3, seed=1, kind="seconds"), iterations=0, workers=1).status)
from mold_ls.solvers.patterns import knapsack
knapsack.warm_up()
book = ml.example("book")
evaluator = ml.Evaluator(book)
plan = evaluator.array(ml.solve(book, "manual"))
print(evaluator.value(plan) == ml.verify(book, evaluator.schedule(plan)).value)
"""
REAL_RUN = """
import gc, numba
import mold_ls as ml
from mold_ls.solvers.registry import prepare
prepare("auto")
print(ml.solve(ml.example("lingo"), "dega-paper", notify=print).makespan)
stats = [found.stats for found in gc.get_objects() if type(found) is numba.core.registry.CPUDispatcher]
print("hits", any(s.cache_hits for s in stats), "misses", any(s.cache_misses for s in stats))
"""


def with_own_cache(folder, **variables):
    inherited = {name: value for name, value in os.environ.items() if name != cache.HANDED_DOWN}
    path = os.pathsep.join([str(folder), *sys.path])
    return inherited | {"NUMBA_CACHE_DIR": str(folder), "PYTHONPATH": path} | variables


def output_of(program, environment):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", program]
    return subprocess.run(command, env=environment, input="\n\n", stdout=subprocess.PIPE, text=True, check=True).stdout


def test_two_first_runs_compile_only_their_group_and_damaged_files_are_compiled_again(tmp_path):
    (tmp_path / "tiny.py").write_text(TINY + NO_STANDARD_INPUT)
    environment = with_own_cache(tmp_path)

    def start():
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, "-c", TINY_RUN], env=environment, text=True, **pipes)

    firsts = [start(), start()]
    assert [first.stdout.readline() for first in firsts] == [f"{loading.COMPILING}\n"] * 2
    for first in firsts:
        print(file=first.stdin, flush=True)
    assert [first.communicate()[0] for first in firsts] == ["42 misses 0\n"] * 2
    assert [file.name for file in tmp_path.rglob("*.compiled")] == ["tiny.compiled"]
    for pattern, content in (("*.nbc", b""), ("*.nbi", b"not a pickle")):
        next((tmp_path / "mold-ls").rglob(pattern)).write_bytes(content)
        assert output_of(TINY_RUN, environment) == f"{loading.COMPILING}\n42 misses 0\n"


def test_another_process_loads_every_kernel_from_the_cache():
    done = subprocess.run([sys.executable, "-c", REAL_RUN], stdout=subprocess.PIPE, text=True)
    assert done.stdout == "25\nhits True misses False\n"


@pytest.mark.parametrize("solver", ["dega", "dega-paper", "auto"])
def test_a_solver_says_when_it_waits_for_compiling(solver, monkeypatch):
    notes = []
    monkeypatch.setattr(loading, "is_compiled", lambda modules: False)
    monkeypatch.setattr(loading, "compile_in_background", lambda groups: None)
    ml.solve(ml.example("shop"), solver, iterations=1, notify=notes.append)
    assert loading.COMPILING in notes


@pytest.fixture
def new_folder(tmp_path, monkeypatch):
    """Works the folder out anew, in a user's cache that is empty."""
    for variable in ("NUMBA_CACHE_DIR", cache.HANDED_DOWN):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: tmp_path / name)
    return cache.folder.__wrapped__


def test_a_cache_that_cannot_be_written_is_not_used(new_folder, tmp_path, monkeypatch):
    (tmp_path / "mold-ls").write_text("a file, since no permission stops the administrator")
    monkeypatch.setattr(cache, "folder", new_folder)
    monkeypatch.setattr("subprocess.Popen", lambda *_, **__: pytest.fail("a compiler was started"))
    assert cache.folder() is None
    loading.compile_in_background(["tiny"])


def test_another_processor_has_another_folder(new_folder, monkeypatch):
    folders = [new_folder(), new_folder()]
    monkeypatch.setattr(binding, "get_host_cpu_name", lambda: "another")
    folders.append(new_folder())
    monkeypatch.setattr(binding, "get_host_cpu_features", lambda: binding.FeatureMap(other=True))
    assert folders[0] == folders[1] and len({*folders, new_folder()}) == 3


def test_only_the_folders_that_were_used_last_are_kept(new_folder, tmp_path):
    own = new_folder()
    for age, name in enumerate([own.name, "other", *(f"kernels-{number}" for number in range(12))]):
        (own.parent / name).mkdir(exist_ok=True)
        os.utime(own.parent / name, (age, age))
    assert new_folder() == own
    assert set(os.listdir(own.parent)) == {own.name, "other", *(f"kernels-{number}" for number in range(3, 12))}


def run_without_a_home(program, tmp_path):
    (tmp_path / "tiny.py").write_text(TINY)
    (tmp_path / "work").mkdir()
    environment = {"TMPDIR": str(tmp_path), "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    command = [sys.executable, "-c", HOMELESS + program]
    return subprocess.run(command, env=environment, cwd=tmp_path / "work", input="\n", capture_output=True, text=True)


def test_a_user_without_a_home_compiles_without_a_cache_and_is_told_the_remedy(tmp_path):
    done = run_without_a_home(TINY_RUN, tmp_path)
    assert done.stdout == f"{loading.NO_CACHE}\n42 misses 1\n", done.stderr
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize(("setting", "output"), [("", "plan.png"), (NO_TEMPORARY_FOLDER, "plan.xlsx")])
def test_a_user_without_a_home_gets_a_plan(setting, output, tmp_path):
    done = run_without_a_home(setting + command_line(output), tmp_path)
    assert done.returncode == 0 and (tmp_path / "work" / output).exists(), done.stderr


def test_a_chart_with_no_folder_for_matplotlib_is_refused_with_the_remedy(tmp_path):
    done = run_without_a_home(NO_TEMPORARY_FOLDER + command_line("plan.png"), tmp_path)
    assert done.returncode == 2 and "MPLCONFIGDIR" in done.stderr and "Traceback" not in done.stderr


def command_line(output):
    arguments = ["mold-ls", "solve", "--example", "lingo", "--solver", "manual", "-o", output]
    return f"import sys; sys.argv = {arguments}; from mold_ls.cli.app import main; main()"


@pytest.mark.parametrize(("file", "matters"), [("core/a.py", True), ("solvers/dega/a.py", True), ("cli/a.py", False)])
def test_an_edit_of_the_sources_gives_a_new_folder(file, matters, new_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_PACKAGE", tmp_path)
    source, folders = tmp_path / file, set()
    source.parent.mkdir(parents=True)
    for text in ("N = 1", "N = 2"):
        source.write_text(text)
        os.utime(source, (0, 0))
        folders.add(new_folder())
    assert len(folders) == 1 + matters


def test_the_fingerprint_covers_every_file_with_kernels():
    package = Path(ml.__file__).parent
    with_kernels = [file for file in package.rglob("*.py") if "jit.decorators import" in file.read_text("utf-8")]
    assert with_kernels and {file.relative_to(package).parts[0] for file in with_kernels} <= {*cache._SOURCE_FOLDERS}


def test_kernels_compile_with_a_numba_that_has_only_its_documented_options(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.core.options.DefaultOptions", object)
    assert decorators._without_reference_counts() == {}
    (tmp_path / "tiny.py").write_text(TINY)
    assert output_of(OTHER_NUMBA, with_own_cache(tmp_path)) == "['error_model', 'fastmath'] 42\n"


def test_every_back_end_runs_without_compiling_when_numba_is_switched_off(tmp_path):
    lines = output_of(WITHOUT_JIT, with_own_cache(tmp_path, NUMBA_DISABLE_JIT="1")).splitlines()
    assert lines == [*(f"{solver} True" for solver in REGISTRY), "False", "False", "optimal", "True"]
    assert not [*tmp_path.rglob("*.compiled"), *tmp_path.rglob("*.nbc")]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a named pipe and signals")
@pytest.mark.parametrize("ending", [None, "SIGINT", "SIGKILL"])
def test_a_compiler_ends_with_the_program_that_started_it(ending, tmp_path):
    (tmp_path / "endless.py").write_text(ENDLESS)
    os.mkfifo(tmp_path / "pipe")
    command, environment = [sys.executable, "-c", ENDLESS_RUN], with_own_cache(tmp_path)
    with (
        subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as program,
        open(tmp_path / "pipe", "rb", buffering=0) as pipe,
    ):
        assert pipe.read(1) == b"!"
        if ending:
            program.send_signal(getattr(signal, ending))
        program.communicate(b"\n")
        assert select.select([pipe], [], [], 60)[0] and pipe.read(1) == b""


def test_a_small_shop_that_cpsat_is_slow_to_prove_waits_for_compiling(monkeypatch):
    notes = []
    monkeypatch.setattr("mold_ls.solvers.auto._WAIT_AFTER", -1.0)
    monkeypatch.setattr("mold_ls.solvers.cpsat.minimise_makespan", lambda search, until, **_: notes.append(until()))
    monkeypatch.setattr(loading, "is_compiled", lambda modules: False)
    monkeypatch.setattr(loading, "compile_in_background", lambda groups: None)
    assert ml.solve(ml.example("lingo"), notify=notes.append).makespan == 25
    assert notes[:2] == [True, loading.COMPILING]


def test_a_small_shop_does_not_wait_for_compiling(monkeypatch):
    started = []
    monkeypatch.setattr(loading, "is_compiled", lambda modules: False)
    monkeypatch.setattr(loading, "compile_in_background", started.append)
    result = ml.solve(ml.example("lingo"), notify=pytest.fail)
    assert (result.status, result.makespan, result.changeovers, result.iterations) == ("optimal", 25, 2, 0) and started


def test_the_kernels_leave_numbas_settings_as_they_were():
    import numba

    before = numba.config.CACHE_DIR
    prepare("auto")
    assert numba.config.CACHE_DIR == before == os.environ.get("NUMBA_CACHE_DIR", "")
