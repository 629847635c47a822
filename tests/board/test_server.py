"""The guards of the board's server: who gets in, what a request can reach, and that nothing is lost."""

import os
import socket
import threading
from dataclasses import replace
from datetime import UTC, datetime
from urllib.parse import urlsplit

import pytest
from support.boards import ORDERS, act, ask, board_on, layout, request, small_plan, upload

import mold_ls as ml
from mold_ls.board import actions, forms, server
from mold_ls.board.plan_file import PlanFile
from mold_ls.board.questions import QUESTIONS
from mold_ls.planning.move import reported_down

B_TO_P2 = {"lot": 2, "press": 1, "at": 9}
BEFORE, AFTER = "P1: A B, P2: C", "P1: A, P2: C B"
ROUTES = [
    *((path, None) for path in ("", "main.js", "chart/gantt.js", "nothing")),
    *((f"act/{name}", {"revision": 1}) for name in actions.ACTIONS),
    *((f"ask/{name}", {}) for name in QUESTIONS),
    ("download/report", {}),
    ("upload?name=a.csv", b"a"),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.json"


@pytest.fixture
def board(path):
    return board_on(path, small_plan())


@pytest.fixture
def address(board):
    with server.serving(board, 0) as address:
        yield address


def test_every_route_needs_the_token_and_this_host_and_origin(address, board):
    url = urlsplit(address)
    for route, body in ROUTES:
        for lacking in (f"/{route}", f"/{'x' * 32}/{route}", f"{url.path[:-2]}/{route}", f"/é/{route}"):
            assert request(address, lacking.replace("é", "%C3%A9"), body).status == 403
        for host in (f"board.example:{url.port}", "127.0.0.1:1", f"127.0.0.1.example:{url.port}"):
            assert request(address, route, body, Host=host).status == 403
        for origin in ("http://board.example", "null", "http://127.0.0.1:1", f"https://{url.netloc}"):
            assert request(address, route, body, Origin=origin).status == 403
    assert board.state.revision == 1
    assert request(address, "ask/status", {}, Origin=f"http://{url.netloc}").status == 200
    assert request(address, "", Host=f"localhost:{url.port}").status == 200


def test_it_listens_on_the_loopback_address_with_a_new_token_each_time(board, monkeypatch):
    bound, create = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda place: bound.append(place) or create(place))
    with server.serving(board, 0) as one, server.serving(board, 0) as other:
        assert urlsplit(one).path != urlsplit(other).path and len(urlsplit(one).path) > 32
        with pytest.raises(ml.InputError, match="cannot be used"), server.serving(board, urlsplit(one).port):
            pass
    assert {host for host, _ in bound} == {"127.0.0.1"}


def test_the_token_is_in_no_cookie_referrer_log_or_file(address, path, caplog):
    caplog.set_level("INFO")
    token = urlsplit(address).path.strip("/")
    act(address, "move", **B_TO_P2)
    for answer in (request(address, route) for route in ("", "main.js", "nothing", "/")):
        assert (answer.headers["Referrer-Policy"], answer.headers["Set-Cookie"]) == ("no-referrer", None)
        policy = answer.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy and "unsafe" not in policy
    assert token not in caplog.text + path.read_text() + request(address, "download/report", {}).content.decode()


def test_no_route_name_or_option_reaches_a_file(address, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (secret := tmp_path / "presses.csv").write_text("Machine\nP1\nP2\nHidden\n")
    for route in ("../server.py", "%2e%2e/server.py", "chart/../page.py", f"chart/{secret}"):
        assert request(address, route).status == 404
    assert request(address, "download/presses.csv", {}).status == 404
    assert "no longer has" in ask(address, "check", files=[str(secret)])["error"]
    key = upload(address, "..%2F..%2Fpresses.csv", ORDERS)
    reading = ask(address, "check", files=[key], start="2026-03-02T06:00")
    assert reading["tables"][0]["Table"] == "presses.csv" and "2 orders" in reading["facts"][0][1]
    for machines in (str(secret), "presses.csv"):
        refusal = ask(address, "check", files=[key], start="2026-03-02T06:00", machines=machines)
        assert "P1" in refusal["error"] and "Hidden" not in refusal["error"]
    assert {file.name for file in tmp_path.iterdir()} <= {"plan.json", ".plan.json.lock", "presses.csv"}


def test_an_upload_ends_at_the_readers_limit_while_it_streams(board, monkeypatch):
    monkeypatch.setattr(server, "MAX_FILE_BYTES", 5000)
    monkeypatch.setattr(server, "_MOST_FORM_BYTES", 1000)
    with server.serving(board, 0) as address:
        assert request(address, "upload", b"x" * 5000).status == 200
        assert request(address, "upload", b"x" * 5001).status == 413
        assert request(address, "ask/status", b" " * 1001).status == 413
        url = urlsplit(address)
        with socket.create_connection((url.hostname, url.port), timeout=30) as stream:
            head = f"POST {url.path}upload HTTP/1.1\r\nHost: {url.netloc}\r\nTransfer-Encoding: chunked\r\n\r\n"
            # The body never ends, so only a limit that holds meanwhile gets an answer.
            stream.sendall(f"{head}2000\r\n{'x' * 0x2000}\r\n".encode())
            assert stream.recv(100).startswith(b"HTTP/1.1 413")


def test_old_uploads_make_room_for_new_ones(monkeypatch):
    monkeypatch.setattr(forms, "_MOST_BYTES", 2 * len(ORDERS))
    uploads = forms.Uploads()
    first, _, last = (uploads.add("orders.csv", ORDERS.encode()) for _ in range(3))
    assert uploads.open(last).grids
    with pytest.raises(ml.InputError, match="choose it again"):
        uploads.open(first)


@pytest.mark.parametrize("revision", [0, 1, 3, None, "2"])
def test_a_change_needs_the_present_revision(address, path, revision):
    assert act(address, "move", **B_TO_P2)[0] == 200
    status, answer = act(address, "undo", revision=revision)
    assert (status, "another tab" in answer["error"], layout(ml.read_result(path))) == (409, True, AFTER)


def test_a_refused_change_says_why_and_leaves_all_as_it_was(address, board, path):
    content, state = path.read_bytes(), board.state
    for name, fields, reason in [
        ("move", {"lot": 3, "press": 0, "at": 0}, "Its mold (T-C) does not fit P1"),
        ("move", {"lot": 9, "press": 0, "at": 0}, "no such job"),
        ("move", {"lot": 1, "press": 2, "at": 0}, "press is too large"),
        ("move", {"lot": 1, "press": 1, "at": "soon"}, "must be a number"),
        ("report_down", {"name": "P2"}, "'C' has no machine left"),
        ("report_pieces", {"rows": [{"press": "P1", "order": "A", "good": "5"}]}, "give a later time"),
        ("report_pieces", {"now": "2h", "rows": [{"press": "P1", "order": "A", "good": "1.200"}]}, "such as 1200"),
        ("report_pieces", {"now": "2h", "rows": [{"press": "P1", "order": "A"}]}, "at least one press"),
        ("report_pieces", {"now": "2h", "rows": [{"press": "P1", "good": "5"}]}, "which order P1 made"),
        ("report_file", {"files": [upload(address, "a.csv", "")]}, "a.csv: the file is empty"),
        ("rush", {"item": "A", "quantity": "5", "number": "B"}, "already has an order B"),
        ("quote", {"item": "Z", "quantity": "5"}, "no item 'Z'"),
        ("accept", {"proposal": 0}, "no such proposal"),
        ("undo", {}, "nothing to undo"),
        ("redo", {}, "nothing to redo"),
    ]:
        status, answer = act(address, name, **fields)
        assert (status, reason in answer["error"]) == (422, True), answer
    assert request(address, "act/undo", b"[").status == 422
    assert path.read_bytes() == content and board.state is state


@pytest.mark.parametrize("fault", ["disk", "bug", "invalid plan"])
def test_a_change_that_fails_is_neither_saved_nor_shown(address, board, path, monkeypatch, fault):
    def fail(*_):
        raise OSError(28, "No space left on device") if fault == "disk" else ZeroDivisionError("oops")

    content, state = path.read_bytes(), board.state
    if fault == "invalid plan":
        monkeypatch.setattr(
            actions.by_hand,
            "moved",
            lambda plan, *_: (replace(plan, schedule=ml.Schedule(())), state.screen.gantt.found),
        )
    else:
        monkeypatch.setattr(os, "fsync", fail)
    reason = {"disk": "No space left", "bug": "a fault in mold-ls", "invalid plan": "does not pass the verifier"}
    assert reason[fault] in act(address, "move", **B_TO_P2)[1]["error"]
    assert (path.read_bytes(), board.state is state, list(path.parent.glob(".draft*"))) == (content, True, [])


@pytest.mark.parametrize(("name", "fields"), [("unpin", {"lot": 2}), ("move", B_TO_P2)])
def test_no_status_or_bound_survives_a_change_by_hand(address, board, path, name, fields):
    held = ml.replan(small_plan(), 0, first={"A": "P1", "B": "P1"}, solver="manual")
    board.accept(replace(held, status=ml.Status.OPTIMAL, lower_bound=3), "Pinned")
    assert ask(address, "document")["plan"]["tiles"][-1][1] == "No"
    assert act(address, name, **fields)[1]["plan"]["tiles"][-1][1] == "Not known"
    assert (ml.read_result(path).status, ml.read_result(path).lower_bound) == ("feasible", 0)


def test_a_search_that_finds_nothing_better_proposes_nothing(address):
    act(address, "move", **B_TO_P2)
    document = act(address, "improve", seconds=60)[1]
    assert (document["proposals"], document["outcome"]["title"]) == ([], "No plan is better")


@pytest.mark.parametrize(
    ("row", "made", "warning"),
    [
        ("2026-03-02,,A,P1,90", 90, "replaces the pieces of 2 rows"),
        ("2026-03-02 09:00,2026-03-02 11:00,A,P1,90", 290, "may count twice"),
        ("2026-03-02 10:00,2026-03-02 11:00,A,P1,90", 290, ""),
    ],
)
def test_typed_pieces_add_up_until_a_file_covers_their_time(address, board, row, made, warning):
    for now in ("2026-03-02T08:00", "2026-03-02T10:00"):
        act(address, "report_pieces", now=now, rows=[{"press": "P1", "order": "A", "good": "100"}])
    act(address, "report_file", now="6h", files=[upload(address, "floor.csv", f"Start,End,Order,Machine,Good\n{row}")])
    assert sum(own.good for own in board.plan.schedule.actuals) == made
    assert [warning in own for own in board.plan.warnings] == [True] * bool(warning)


def test_a_pin_survives_reopening_improving_and_the_command_line(address, path, run):
    act(address, "move", lot=1, press=1, at=9)
    with server.serving(board_on(path), 0) as reopened:
        act(reopened, "improve", seconds=60)
        act(reopened, "accept", proposal=0)
    assert layout(ml.read_result(path)) == "P1: B, P2: A C"
    later = path.with_name("later.json")
    assert (
        run("replan", str(path), "--now", "0", "--solver", "dega", "--iterations", "9", "-o", str(later)).returncode
        == 0
    )
    assert dict(ml.read_result(later).schedule.pins) == {"A": ("P2",)}


def test_what_has_begun_by_the_clock_stays(path):
    with server.serving(board_on(path, small_plan(), clock=datetime(2026, 3, 2, 14, 0, 30, tzinfo=UTC)), 0) as address:
        assert ask(address, "status")["now"]["text"] == "Mon 2 Mar 14:00"
        assert "A has begun" in act(address, "move", lot=1, press=1, at=9)[1]["error"]
        act(address, "move", lot=2, press=1, at=0)
        assert [press["state"] for press in ask(address, "today")] == ["Running", "Changing over"]
    assert [(lot.begin, lot.end) for lot in ml.read_result(path).schedule.lots if lot.product == "B"] == [(8, 19)]


def test_a_proposal_does_not_move_what_has_begun_since(address, board, path):
    act(address, "improve", seconds=60)
    board._clock = lambda: datetime(2026, 3, 2, 17, tzinfo=UTC)
    status, answer = act(address, "accept", proposal=0)
    assert (status, "has begun on" in answer["error"], layout(ml.read_result(path))) == (422, True, BEFORE)


@pytest.mark.parametrize(("until", "pins"), [("", set()), ("5h", {"B"})])
def test_a_press_that_is_down_for_good_loses_its_pins(address, board, until, pins):
    act(address, "pin", lot=2)
    title = act(address, "report_down", name="P1", until=until)[1]["outcome"]["title"]
    assert (set(board.plan.schedule.pins), "unpinned B" in title) == (pins, not pins)


@pytest.mark.parametrize(
    ("until", "down"), [("", {"P2": None}), ("2026-03-03T08:00", {"P2": 7200}), ("2026-03-02T20:00", {})]
)
def test_a_fresh_export_keeps_breakdowns_and_names_the_orders_that_are_gone(address, board, until, down):
    act(address, "plan_tables", files=[upload(address, "a.csv", ORDERS)], start="2026-03-02T06:00")
    act(address, "report_down", name="P2", until=until)
    files = [upload(address, "b.csv", ORDERS.replace("SO-2", "SO-3"))]
    outcome = act(address, "plan_tables", files=files, start="2026-03-03T06:00", keep="on")[1]["outcome"]
    assert (reported_down(board.plan), outcome["comparison"]["gone"]) == (down, ["SO-2"])


def test_a_number_may_be_typed_as_the_page_writes_it():
    form = forms.Form({"good": "1,200", "scrap": "0,200"}, forms.Uploads())
    assert form.whole("good") == 1200
    with pytest.raises(ml.InputError, match="such as 1200"):
        form.whole("scrap")


def test_a_plan_that_another_board_saved_is_not_overwritten_unseen(address, path):
    with server.serving(board_on(path), 0) as other:
        act(other, "move", **B_TO_P2)
    status, answer = act(address, "pin", lot=1)
    assert (status, "changed by another" in answer["error"], ask(address, "status")["fileChanged"]) == (409, True, True)
    act(address, "follow_file")
    assert act(address, "pin", lot=1)[0] == 200
    assert (layout(saved := ml.read_result(path)), set(saved.schedule.pins)) == (AFTER, {"A", "B"})


def test_of_two_boards_that_save_at_once_one_is_refused(board, path):
    boards, start, refused = [board, board_on(path)], threading.Barrier(2), []

    def save(board, name):
        plan = actions.by_hand.pinned(board.plan, name).plan
        start.wait()
        try:
            board.accept(plan, "Pinned")
        except ml.InputError:
            refused.append(name)

    threads = [threading.Thread(target=save, args=pair) for pair in zip(boards, "AB", strict=True)]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))
    assert sorted([*refused, *ml.read_result(path).schedule.pins]) == ["A", "B"]


def test_a_file_that_was_edited_is_left_and_the_board_goes_on_beside_it(address, path):
    path.write_text(edited := path.read_text().replace('"A"', '"Mine"'))
    assert act(address, "move", **B_TO_P2)[0] == 409
    assert act(address, "follow_file")[1]["file"]["name"] == "plan-2.json"
    act(address, "move", **B_TO_P2)
    assert (path.read_text(), layout(board_on(path).plan)) == (edited, AFTER)


def test_an_input_is_never_the_plan_file(path):
    ml.write_plan(small_plan(), path)
    assert PlanFile(path, [path]).path.name == "plan-2.json"
    with pytest.raises(ml.InputError, match="cannot write this kind"):
        PlanFile(path.with_suffix(".csv"))


def test_a_search_keeps_other_changes_out(address, board):
    with board.acting(1):
        status, answer = act(address, "move", **B_TO_P2)
    assert (status, "under way" in answer["error"], layout(board.plan)) == (409, True, BEFORE)
