"""`mold-ls board`: which file it saves to, what the same command opens again, and how it ends."""

import signal
import subprocess
import sys
import time
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from support.boards import BY_COUNT, ORDERS, act, ask, layout, small_plan

import mold_ls as ml
from mold_ls.board import actions
from mold_ls.board.forms import Form, Uploads
from mold_ls.board.session import Board
from mold_ls.cli.board import _open_browser, _opened
from mold_ls.sheets.options import ReadOptions

TABLES = ReadOptions(start="2026-03-02 06:00", shifts=["Mon-Fri 06:00-22:00"])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def opened(*names, example=None, options=None, output=None):
    board = Board(*_opened([*map(Path, names)], example, options or ReadOptions(), output), 60, BY_COUNT)
    if board.given and not board.state.done:
        actions.take_given(board, Form({}, Uploads()))
    return board


def pin_one(board):
    actions.pin(board, Form({"lot": 1}, Uploads()))
    return dict(board.plan.schedule.pins)


def test_tables_reopen_at_the_last_change_and_an_edit_of_them_is_noticed():
    Path("orders.csv").write_text(ORDERS)
    pins = pin_one(opened("orders.csv", options=TABLES))
    assert Path("orders.csv").read_text() == ORDERS
    for text, changed in ((ORDERS.replace(",", ";"), False), (ORDERS.replace("600", "700"), True)):
        Path("orders.csv").write_text(text)
        document = (board := opened("orders.csv", options=TABLES)).document()
        assert (document["file"]["name"], document["settings"]) == ("orders.board.json", {"shifts": TABLES.shifts[0]})
        assert (dict(board.plan.schedule.pins), bool(document["givenChanged"])) == (pins, changed)


def test_an_example_and_a_board_with_no_files_reopen_too():
    pins = pin_one(opened(example="book"))
    again = opened(example="book")
    assert (dict(again.plan.schedule.pins), again.document()["givenChanged"]) == (pins, False)
    assert again.plan.start.weekday() == 0
    opened().accept(small_plan(), "Planned")
    assert (opened().file.path.name, layout(opened().plan)) == ("board.json", "P1: A B, P2: C")


@pytest.mark.parametrize(
    ("name", "edited", "output", "saved_to"),
    [
        ("plan.json", False, None, "plan.json"),
        ("plan.json", False, Path("mine.json"), "mine.json"),
        ("plan.json", True, None, "plan.board.json"),
        ("plan.csv", False, None, "plan.board.json"),
    ],
)
def test_only_our_own_unedited_plan_file_is_saved_in_place(name, edited, output, saved_to):
    ml.write_plan(small_plan(), name)
    Path(name).write_bytes(content := Path(name).read_bytes() + b" " * edited)
    pins = pin_one(opened(name, output=output))
    assert dict(ml.read_result(saved_to).schedule.pins) == dict(opened(name, output=output).plan.schedule.pins) == pins
    assert (Path(name).read_bytes() == content) == (name != saved_to)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [(["gone.csv"], "no such file"), (["--crews", "1"], "go with FILE"), (["-o", "gone/plan.json"], "does not exist")],
)
def test_bad_input_is_refused_before_anything_is_served(run, arguments, reason):
    done = run("board", *arguments)
    assert (done.returncode, reason in done.stderr, done.stdout) == (2, True, "")


def test_the_browsers_command_line_does_not_get_the_token(tmp_path, monkeypatch):
    monkeypatch.setattr(webbrowser, "open", (asked := []).append)
    _open_browser("http://127.0.0.1:1/secret/", tmp_path)
    assert asked == [(tmp_path / "board.html").as_uri()] and "/secret/" in (tmp_path / "board.html").read_text()


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_killed_board_reopens_at_its_last_change_and_ctrl_c_ends_a_search():
    def start():
        command = [sys.executable, "-m", "mold_ls", "board", "plan.json", "--no-browser", "--workers", "1"]
        return subprocess.Popen(command, stdout=subprocess.PIPE, text=True)

    ml.write_plan(ml.solve(ml.generate(40, 4, kind="book"), "manual"), "plan.json")
    with start() as first:
        try:
            assert act(first.stdout.readline().strip(), "pin", lot=1)[0] == 200
        finally:
            first.kill()
    with start() as second, ThreadPoolExecutor() as pool:
        try:
            address = second.stdout.readline().strip()
            assert any(bar.get("pinned") for bar in ask(address, "document")["plan"]["view"]["bars"])
            search = pool.submit(act, address, "improve", seconds=240)
            while "search" not in ask(address, "status") and not search.done():
                time.sleep(0.02)
            second.send_signal(signal.SIGINT)
            assert second.wait(60) == 130 and isinstance(search.exception(), OSError)
        finally:
            second.kill()
    assert len(ml.read_result("plan.json").schedule.pins) == 1
