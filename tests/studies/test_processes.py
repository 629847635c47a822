"""Studies beyond one process: workers, executors, Dask, and the command that is killed and resumed."""

import json
import multiprocessing
import os
import pty
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from unittest.mock import MagicMock, Mock

import psutil
import pytest
from study_back_ends import calls, deadly, scatter, wait_until

import mold_ls as ml
from mold_ls.solvers.run import available_cores
from mold_ls.studies import cluster
from mold_ls.studies.executors import ProcessPool

SHOP = ml.generate(9, 3)
ENVIRONMENT = {
    **os.environ,
    "PYTHONPATH": os.pathsep.join(map(str, (Path(__file__).parent, Path(ml.__file__).parents[1]))),
}


def makespans(study):
    return [run.result and run.result.makespan for run in study.runs]


def expected(runs, without=None):
    return [None if seed == without else ml.solve(SHOP, scatter, seed=seed).makespan for seed in range(runs)]


def is_gone(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.fixture
def start(tmp_path):
    """Starts `python -m ...` in the test's folder, and ends it with the test."""
    ml.write_instance(SHOP, tmp_path / "shop.json")
    with ExitStack() as stack:

        def started(*arguments, **streams):
            streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
            command = [sys.executable, "-m", *map(str, arguments)]
            process = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path, env=ENVIRONMENT, text=True, **streams)
            )
            stack.callback(process.kill)
            return process

        yield started


def gated_study(*options):
    return "mold_ls", "compare", "shop.json", "--solver", "study_back_ends:gated,folder=.", "--runs", 6, *options


def test_a_run_that_kills_its_process_fails_alone_and_the_others_bring_their_curves():
    # Like a function from a script, this one travels as code, with the modules that it uses.
    study = ml.compare(
        SHOP, lambda task: task.report(10**6) or ml.Proposal(deadly(task).sub_lots), 5, jobs=2, notify=len
    )
    assert study.runs[0].result.history[0].value == 10**6
    assert makespans(study) == expected(5, without=1)
    assert "killed by signal 9" in study.runs[1].message


def test_any_executor_gives_the_same_and_stays_open():
    with ThreadPoolExecutor(1) as threads:
        assert makespans(ml.compare(SHOP, scatter, 4, executor=threads)) == expected(4)
        assert threads.submit(int).result() == 0


def test_the_heuristics_repeat_in_other_processes_and_dega_paper_may_refuse():
    study = [SHOP, ml.generate(9, 3, rules=["ready"])], ["dega", "dega-paper"], 2
    here, there = ml.compare(*study, iterations=2), ml.compare(*study, iterations=2, jobs=1)
    assert [run.ending for run in there.runs] == ["solved"] * 6 + ["refused"] * 2
    assert [run.result.schedule for run in there.runs[:6]] == [run.result.schedule for run in here.runs[:6]]


def test_a_study_outlives_a_broken_pool():
    notes = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        study = ml.compare(SHOP, deadly, 4, executor=pool, notify=notes.append)
    assert makespans(study) == expected(4, without=1)
    assert notes == ["the executor broke or was shut down; local processes take the 3 runs left"]


def test_overbooked_cores_are_warned_of():
    with ThreadPoolExecutor(2) as threads, pytest.warns(UserWarning, match="2 runs at once .* exceed"):
        ml.compare(SHOP, scatter, 2, workers=available_cores(), executor=threads)


def test_a_back_end_that_cannot_travel_is_refused():
    lock = threading.Lock()
    with pytest.raises(ml.InputError, match="cannot be sent to another process"):
        ml.compare(SHOP, lambda task: lock, jobs=1)


def test_the_command_resumes_after_ctrl_c_and_after_a_kill(start, tmp_path):
    command = gated_study("--jobs", 2, "-o", "table.json")
    for ending, calls_by_then in ((signal.SIGINT, 4), (signal.SIGKILL, 6)):
        study = start(*command)
        wait_until(lambda: len(calls(tmp_path)) == calls_by_then)  # noqa: B023
        wait_until(lambda: ml.read_comparison(tmp_path / "table.results.jsonl").missing == 4)
        study.send_signal(ending)
        _, errors = study.communicate()
        wait_until(lambda: all(is_gone(pid) for _, pid, _ in calls(tmp_path)))
        assert "Traceback" not in errors
        if ending == signal.SIGINT:
            assert study.returncode == 130
            assert "interrupted with 2 of 6 runs saved in table.results.jsonl" in errors
    (tmp_path / "open").touch()
    study = start(*command)
    assert "reusing 2 of 6 runs" in study.communicate()[1]
    assert study.returncode == 0
    assert [run["makespan"] for run in json.loads((tmp_path / "table.json").read_text())["runs"]] == expected(6)
    assert [seed for seed, _, _ in calls(tmp_path)] == [0, 1, 2, 2, 2, 3, 3, 3, 4, 5]


def test_the_command_shows_a_bar_and_exits_with_1_on_a_disagreement(start, run, tmp_path, monkeypatch):
    monkeypatch.setitem(ENVIRONMENT, "TERM", "xterm")
    screen, terminal = pty.openpty()
    solvers = [
        "--solver",
        "study_back_ends:boastful",
        "--solver",
        f"{Path(__file__).with_name('study_back_ends.py')}:deadly",
    ]
    study = start("mold_ls", "compare", ".", *solvers, "--json", stderr=terminal)
    os.close(terminal)
    shown = b""
    with suppress(OSError), open(screen, "rb", buffering=0) as reader:
        while chunk := reader.read(4096):
            shown += chunk
    table = study.communicate()[0]
    assert (study.returncode, json.loads(table)["ok"]) == (1, False)
    assert b"2/2" in shown
    again = run("compare", str(tmp_path / "mold-ls-results.jsonl"), "--json")
    assert (again.stdout, again.returncode) == (table, 1)


def test_the_command_writes_over_no_instance_in_a_folder(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ml.write_instance(SHOP, "shop.json")
    study = run("compare", ".", "--solver", "manual", "-o", "shop.json")
    assert "shop.json: is an input" in study.stderr
    assert (study.returncode, os.listdir(tmp_path)) == (2, ["shop.json"])


def test_dask_goes_on_when_a_worker_is_killed(start, tmp_path):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        "dask.json",
    ]
    start("distributed.cli.dask_scheduler", *local, "--port", 0, **quiet)
    wait_until(lambda: (tmp_path / "dask.json").exists() and (tmp_path / "dask.json").read_text().endswith("}"))
    address = json.loads((tmp_path / "dask.json").read_text())["address"]
    single = ["--no-nanny", "--nthreads", 1, "--local-directory", tmp_path]
    workers = [start("distributed.cli.dask_worker", *local, *single, **quiet) for _ in range(2)]
    study = start(*gated_study("--scheduler", address, "--json"))

    def waiting():
        return {parent for seed, _, parent in calls(tmp_path) if seed >= 2}

    wait_until(lambda: waiting() == {worker.pid for worker in workers})
    workers[0].kill()
    wait_until(lambda: all(is_gone(pid) for _, pid, parent in calls(tmp_path) if parent == workers[0].pid))
    (tmp_path / "open").touch()
    table, errors = study.communicate()
    assert study.returncode == 0, errors
    assert [run["makespan"] for run in json.loads(table)["runs"]] == expected(6)
    assert len(calls(tmp_path)) > 6
    wait_until(lambda: all(is_gone(pid) for _, pid, _ in calls(tmp_path)))


def test_an_unreachable_scheduler_is_one_line(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(ml.InputError, match=f"^no Dask scheduler answers at {address}$"):
            ml.compare(SHOP, "manual", scheduler=address)
        with pytest.raises(ml.InputError, match="is no address of a scheduler"):
            ml.compare(SHOP, "manual", scheduler=address.replace("tcp", "http"))
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(ml.InputError, match=r"^a scheduler needs Dask: .* mold-ls\[dask\]$"):
            ml.compare(SHOP, "manual", scheduler=address)


def test_a_process_passes_its_notes_on_and_its_exit_code_is_named(monkeypatch):
    program = "import pickle, sys; pickle.load(sys.stdin.buffer); pickle.dump('wait', sys.stdout.buffer); sys.exit(3)"
    monkeypatch.setattr("mold_ls.solvers.child_process._PROGRAM", program)
    notes, pool = [], ProcessPool()
    assert pool.perform(None, notes.append).message == "its process ended with exit code 3" and notes == ["wait"]
    pool.close()
    with pytest.raises(RuntimeError, match="the study has ended"):
        pool.perform(None)


def test_a_dask_worker_gives_each_study_processes_of_its_own(monkeypatch):
    pools = {}
    monkeypatch.setattr(cluster, "_pools", pools)
    monkeypatch.setattr(cluster, "ProcessPool", Mock)
    cluster._perform("first", None)
    ((_, first),) = pools.values()
    cluster._perform("second", None)
    ((_, second),) = pools.values()
    assert first.close.called and second.perform.called and not second.close.called
    cluster._end_processes("first")
    assert not second.close.called
    cluster._end_processes("second")
    assert second.close.called


@pytest.mark.parametrize(
    ("hosts", "words"),
    [({}, "lost the Dask scheduler at there, with 1 run"), ({"w": ImportError("no module")}, "install mold-ls there")],
)
def test_a_cluster_that_cannot_do_the_runs_says_why(hosts, words, monkeypatch):
    client, notes = Mock(status="closed", nthreads=dict, run=lambda *_, **__: hosts), []
    monkeypatch.setattr(cluster, "_connect", lambda _: client)
    with pytest.raises(ml.InputError, match=words):
        ml.compare(SHOP, "manual", scheduler="there", notify=notes.append)
    assert "the scheduler at there has no workers yet; waiting for one" in notes and client.close.called


@pytest.mark.parametrize(
    ("answer", "words"), [({"type": "Worker"}, "no Dask scheduler answers"), ({}, "cannot connect .*KeyError")]
)
def test_another_kind_of_server_is_not_taken_for_a_scheduler(answer, words, monkeypatch):
    dask = MagicMock()
    dask.rpc.return_value.__aenter__.return_value.identity.return_value = answer
    monkeypatch.setitem(sys.modules, "distributed", dask)
    with pytest.raises(ml.InputError, match=words):
        ml.compare(SHOP, "manual", scheduler="there")
    assert not dask.Client.called


def test_the_threads_of_one_hosts_workers_count_together():
    client = Mock(run=lambda function, **_: {"one": function(), "other": function()})
    assert cluster._slots(client, {"one": 2, "other": 3}) == {(socket.gethostname(), available_cores()): 5}
