"""A planner's round trip: warnings and the start stay with a plan, and an edited plan is shown as it is."""

import csv
import json
import re
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
from matplotlib import font_manager

import mold_ls as ml

FORMATS = Path(__file__).parents[1] / "formats"
START = datetime(2026, 3, 2, 6)
QUICK = ("--solver", "manual")
DOUBT = '=orders.csv: is <b>row 4</b>, "Cap"; a total?'
SHOP = ml.Instance(
    [
        ml.Product("Cap", 2400, 30, molds=2, cavities=4, changeover=1800, orders=[ml.Order(2400, "A-1")]),
        ml.Product("Lid", 300, 24, changeover=1800, orders=[ml.Order(100, "A-2"), ml.Order(200, "A-3")]),
        ml.Product("Clip", 200, 18, changeover=1800, orders=[ml.Order(200, "A-4")]),
    ],
    machines=["M2", "M10"],
    unit="s",
)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder, result = tmp_path_factory.mktemp("plan"), replace(ml.solve(SHOP, "manual"), start=START)
    ml.write_instance(SHOP, folder / "shop.json")
    for name in ("plan.json", "plan.csv", "plan.xlsx"):
        ml.write_plan(result, folder / name)
    return folder, result


@pytest.fixture(autouse=True)
def plan(written, tmp_path, monkeypatch):
    """Each machine runs Cap until 08:30. Then M2 runs Lid, and M10 Clip."""
    monkeypatch.chdir(shutil.copytree(written[0], tmp_path, dirs_exist_ok=True))
    return written[1]


def edit_list(change):
    with open("plan.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    change(rows)
    with open("plan.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def last_warnings(done):
    """The warnings of a command, which nothing else may follow."""
    lines = done.stderr.splitlines()
    found = [line for line in lines if line.startswith("warning: ")]
    assert lines[len(lines) - len(found) :] == found
    return [line.removeprefix("warning: ") for line in found]


@pytest.mark.parametrize(
    "command",
    [
        ("solve", "doubtful.json", *QUICK, "-o", "new.json"),
        ("solve", "doubtful.json", *QUICK, "-o", "new.json", "--json"),
        ("replan", "doubtful.json", "--now", "1h", *QUICK, "-o", "new.json"),
        ("replan", "doubtful.xlsx", "--now", "1h", *QUICK, "-o", "new.json"),
        ("show", "doubtful.xlsx", "-o", "new.json"),
        ("show", "shop.json", "doubtful.csv", "-o", "new.json", "--json"),
        ("show", "doubtful.json", "doubtful.csv", "-o", "new.json"),
        ("verify", "doubtful.json", "doubtful.xlsx"),
        ("verify", "doubtful.json", "--json"),
        ("export", "doubtful.json", "-o", "model.lp"),
        ("compare", "doubtful.json", *QUICK, "-o", "table.csv"),
    ],
    ids=" ".join,
)
def test_a_warning_comes_last_and_once_and_goes_on_with_the_start(run, plan, command):
    for name in (word for word in command if word.startswith("doubtful.")):
        ml.write_plan(replace(plan, warnings=[DOUBT]), name)
    done = run(*command)
    assert (done.returncode, last_warnings(done)) == (0, [DOUBT])
    if "new.json" in command:
        assert (ml.read_result("new.json").warnings, ml.read_result("new.json").start) == ((DOUBT,), START)
    assert last_warnings(run("verify", "plan.json")) == []


def test_the_report_and_the_notebook_show_a_warning_as_text(plan):
    result = ml.solve(replace(SHOP, warnings=[DOUBT]), "manual")
    ml.write_plan(result, "plan.html")
    for page in (Path("plan.html").read_text("utf-8"), result._repr_html_()):
        assert "is &lt;b&gt;row 4&lt;/b&gt;" in re.sub("</?span[^>]*>", "", page)
    assert "Warning" not in plan._repr_html_()


@pytest.mark.parametrize("name", ["plan-2.json", "dispatch-list-2.csv", "dispatch-list-2.xlsx"])
def test_frozen_samples_of_format_2_open_whole(run, name):
    assert run("show", str(FORMATS / name), "-o", "new.json").returncode == 0
    result = ml.read_result("new.json")
    (event,) = result.schedule.events
    assert (result.start, result.warnings, event.expedite) == (START, (DOUBT,), ("A-3",))
    assert event.expedited == (ml.Product("Lid", 200, 24, orders=[ml.Order(200, "A-3", rush=True)]),)
    assert result.schedule == ml.read_schedule(FORMATS / "plan-2.json")


@pytest.mark.parametrize(
    "command",
    [
        ("show", "plan.json"),
        ("replan", "plan.json", "--now", "1h", *QUICK),
        ("replan", "plan.xlsx", "--now", "1h", *QUICK),
        ("solve", "plan.json", *QUICK),
        ("solve", "shop.json", "--warm-start", "plan.csv", "--solver", "cpsat", "--time-limit", "0"),
    ],
    ids=" ".join,
)
def test_the_start_is_kept_and_another_one_is_warned_of(run, command):
    for same in ((), ("--start", "2026-03-02 06:00")):
        done = run(*command, *same, "--json")
        assert (json.loads(done.stdout)["start"], last_warnings(done)) == ("2026-03-02 06:00", [])
    done = run(*command, "--start", "2026-03-03", "--json")
    assert json.loads(done.stdout)["start"] == "2026-03-03 00:00"
    (warning,) = last_warnings(done)
    assert "started at 2026-03-02 06:00" in warning and json.loads(done.stdout)["warnings"] == [warning]


@pytest.mark.parametrize(
    ("now", "hours", "warning"),
    [
        ("10:00", 4, None),
        ("5:30", 23.5, None),
        ("2026-03-02 10:00", 4, None),
        (datetime(2026, 3, 2, 10), 4, None),
        ("4h", 4, None),
        ("10:00:00", 4, None),
        ("2:30 PM", 8.5, None),
        ("2 March 2026 10:00", 4, None),
    ],
)
def test_now_on_a_dated_plan(plan, now, hours, warning):
    heard = []
    later = ml.replan(plan, now, solver="manual", notify=heard.append)
    assert (later.schedule.events[0].now, later.start) == (hours * 3600, START)
    assert heard == [f"warning: {text}" for text in later.warnings]
    assert [warning in text for text in later.warnings] == [True] * bool(warning)


def test_a_time_of_day_follows_the_last_replan_and_needs_a_start(plan):
    long = ml.replan(plan, "11:00", add=[ml.Product("Lid", 20_000, 24)], solver="manual")
    later = ml.replan(long, "10:00", solver="manual")
    assert later.schedule.events[-1].now == 28 * 3600
    assert "read as 2026-03-03 10:00, but the plan runs for days" in later.warnings[0]
    assert ml.replan(replace(plan, start=None), "10:00:00", solver="manual").warnings == ()
    with pytest.raises(ml.InputError, match="time of day, so give start"):
        ml.replan(replace(plan, start=None), "10:00", solver="manual")


def test_a_new_product_without_a_changeover_is_warned_of_once(run, plan):
    Path("rush.csv").write_text("Product,Quantity,Cycle time (s)\nPlug,40,30\n")
    command = ("replan", "plan.json", "--now", "7:00", "--rush", "rush.csv", *QUICK, "-o", "new.json")
    (warning,) = last_warnings(run(*command))
    assert "--changeover" in warning and ml.read_result("new.json").warnings == (warning,)
    assert last_warnings(run(*command, "--changeover", "20min")) == []
    assert ml.read_result("new.json").instance.products[-1].changeover == 1200
    assert "'Plug'" in ml.replan(plan, 60, rush=[ml.Product("Plug", 40, 30)], solver="manual").warnings[0]
    assert ml.replan(plan, 60, rush=[ml.Product("Plug", 40, 30, changeover=0)], solver="manual").warnings == ()


def test_an_order_that_comes_twice_is_refused(plan):
    def warnings(**changes):
        return ml.replan(plan, 60, **changes, solver="manual").warnings

    known, new = (ml.Product("Lid", 5, 24, orders=[ml.Order(5, number)]) for number in ("A-3", "B-1"))
    with pytest.raises(ml.InputError, match="--expedite A-3"):
        warnings(rush=[known])
    with pytest.raises(ml.InputError, match="order B-1"):
        warnings(add=[new], rush=[new])
    assert warnings(rush=[new]) == warnings(rush=[known], cancel=["Lid"]) == ()


def test_an_expedited_order_goes_first_and_is_made_once(run):
    done = run("replan", "plan.xlsx", "--now", "7:00", "--expedite", "A-3", *QUICK, "-o", "new.csv", "-o", "new.json")
    assert "expedited: Lid x 200 (A-3)" in done.stdout and last_warnings(done) == []
    lots = ml.read_schedule("new.csv").lots
    assert [(lot.quantity, lot.start) for lot in lots if lot.rush] == [(200, 10_800)]
    assert sum(lot.quantity for lot in lots if lot.product == "Lid") == 300
    again = ("replan", "new.json", "--now", "7:30", *QUICK, "--expedite")
    assert "nothing of 'A-1', 'A-3' is expedited" in last_warnings(run(*again, "A-1", "--expedite", "A-3"))[0]
    assert "no order or product 'Lidd'; did you mean 'Lid'?" in run(*again, "Lidd").stderr


def test_a_row_that_was_rush_in_an_earlier_plan_can_be_expedited_in_a_new_one(plan):
    book = ml.replan(plan, 60, expedite=["A-3"], solver="manual").instance
    later = ml.replan(ml.solve(book, "manual"), 60, expedite=["A-3"], solver="manual")
    assert [lot.quantity for lot in later.schedule.lots if lot.rush] == [200]


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"expedite": ["A-2"]}, {"expedited_orders"}),
        ({"expedite": []}, {"expedited_orders"}),
        ({"expedite": ["Lid"]}, {"expedited_orders"}),
        ({"expedite": ["A-3", "Clip"]}, {"expedited_orders"}),
        ({"expedited": []}, {"open_orders"}),
    ],
)
def test_the_verifier_holds_rush_pieces_against_what_was_expedited(plan, changes, rules):
    later = ml.replan(plan, 60, expedite=["A-3"], solver="manual")
    forged = replace(later.schedule, events=[replace(later.schedule.events[0], **changes)])
    for book in (SHOP, later.instance):
        assert {violation.rule for violation in ml.verify(book, forged).violations} == rules


def delay_lid(rows):
    rows[3][5:7] = "2026-03-02 12:00", ""


def test_show_gives_an_edited_list_as_it_is_and_claims_nothing(run):
    edit_list(delay_lid)
    done = run("show", "shop.json", "plan.csv", "-o", "new.json", "-o", "new.xlsx", "-o", "new.html", "-o", "new.svg")
    edited = ml.read_schedule("plan.csv", SHOP)
    assert (done.returncode, edited.makespan, last_warnings(done)) == (0, 8 * 3600, [])
    assert ml.read_schedule("new.json") == ml.read_schedule("new.xlsx") == edited
    for text in (done.stdout, Path("new.html").read_text("utf-8"), Path("new.svg").read_text("utf-8")):
        assert "nothing is proved" in text and "Lower bound" not in text and "unknown" not in text


def test_show_keeps_a_proof_only_for_the_plan_and_orders_that_it_was_for(run):
    best = ml.solve(SHOP, "cpsat")
    ml.write_plan(best, "best.json")
    assert json.loads(run("show", "best.json", "--json").stdout) == json.loads(Path("best.json").read_text("utf-8"))
    assert "nothing is proved" in run("show", "best.json", "--split", "free").stdout
    document = json.loads(Path("best.json").read_text("utf-8"))
    times = ("start", "end", "changeover_start", "changeover_end")
    document["lots"] = [lot | {key: lot[key] + 60 for key in times if key in lot} for lot in document["lots"]]
    Path("best.json").write_text(json.dumps(document))
    shown = json.loads(run("show", "best.json", "--json").stdout)
    assert (shown["status"], shown["lower_bound"], shown["lots"]) == ("feasible", 0, document["lots"])


def test_an_invalid_list_is_answered_in_dates_and_pieces_and_is_not_shown(run):
    def change(rows):
        rows[1][4], rows[4][4], rows[4][6] = "1600", "800", ""
        rows[6][5:7] = "2026-03-02 07:50", ""

    edit_list(change)
    lines = run("verify", "shop.json", "plan.csv").stdout.splitlines()
    assert "1600 pieces take 3 h 20 min, but run from 2026-03-02 06:00 to 2026-03-02 08:30 (row 2)" in lines[1]
    assert "1600 on M2, 800 on M10; an equal split of 2400 pieces in 2 is 1200, 1200 (rows 2, 5)" in lines[2]
    assert "starts at 2026-03-02 07:50, which leaves 10 min for a changeover of 30 min (row 7)" in lines[3]
    assert ["clear End" in lines[4], "--split free" in lines[5], "clear Start and End" in lines[6]] == [True] * 3
    refused = run("show", "shop.json", "plan.csv", "-o", "new.html")
    assert (refused.returncode, lines[1] in refused.stderr, Path("new.html").exists()) == (1, True, False)


def test_a_trial_over_a_run_is_not_valid(run):
    edit_list(lambda rows: rows.append(["M2", "Mold trial", "", "", "", "2026-03-02 09:00", "2026-03-02 10:00"]))
    checked = run("verify", "plan.csv")
    assert (checked.returncode, "(row 4)" in checked.stdout) == (1, True)


def test_a_sub_lot_that_is_struck_through_is_not_valid(run):
    book = openpyxl.load_workbook("plan.xlsx")
    for cell in book.worksheets[0][4]:
        cell.font = openpyxl.styles.Font(strike=True)
    book.save("plan.xlsx")
    checked = run("verify", "plan.xlsx")
    assert (checked.returncode, "0 pieces of the 300 ordered" in checked.stdout) == (1, True)
    assert "plan.xlsx: row 4: struck through, so read as deleted" in checked.stderr


def test_stale_sheets_for_printing_are_warned_of_but_not_in_a_fresh_list(run):
    book = openpyxl.load_workbook("plan.xlsx")
    book.worksheets[0]["F4"], book.worksheets[0]["G4"] = START.replace(hour=12), None
    book.save("plan.xlsx")
    (warning,) = last_warnings(run("show", "plan.xlsx", "-o", "fresh.xlsx"))
    assert "sheets for printing are stale: they differ from the list for M2;" in warning
    assert last_warnings(run("verify", "fresh.xlsx")) == []
    with pytest.warns(UserWarning, match="stale"):
        assert ml.read_result("plan.xlsx").warnings == ()


@pytest.mark.parametrize("solver", ["auto", "cpsat", "milp", "dega"])
def test_a_warm_start_that_is_not_beaten_comes_back_as_it_was(solver):
    shop = ml.Instance([ml.Product("A", 3, 1), ml.Product("B", 2, 1), ml.Product("C", 9, 1)], 2, changeover=1)
    lots = [ml.Lot("C", "M2", 9, 0, 9), ml.Lot("A", "M1", 3, 5.5, 8.5), ml.Lot("B", "M1", 2, 1, 3)]
    result = ml.solve(shop, solver, warm_start=ml.Schedule(lots), iterations=5)
    assert (result.schedule, result.status) == (ml.verify(shop, ml.Schedule(lots)).schedule, "optimal")


def test_a_warm_start_with_idle_time_is_handed_back_whole_or_improved():
    shop = ml.Instance([ml.Product("A", 3, 1), ml.Product("B", 2, 1)], 2)
    late = ml.Schedule([ml.Lot("B", "M2", 2, 0, 2), ml.Lot("A", "M1", 3, 4, 7)])
    kept = ml.solve(shop, lambda task: None, warm_start=late)
    assert (kept.schedule, kept.makespan, kept.status, kept.fallback) == (
        ml.verify(shop, late).schedule,
        7,
        "feasible",
        True,
    )
    assert ml.solve(shop, "cpsat", warm_start=late).makespan == 3


def test_a_missing_font_is_one_note(run, monkeypatch, caplog):
    only = [font for font in font_manager.fontManager.ttflist if font.name.startswith("DejaVu")]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", only)
    ml.write_instance(ml.Instance([ml.Product("瓶盖", 1, 1)], 1), "shop.json")
    lines = run("solve", "shop.json", *QUICK, "-o", "new.png", "-o", "new.pdf").stderr.splitlines()
    assert ([line[:13] for line in lines], caplog.messages) == (["note: no inst", "Wrote new.png", "Wrote new.pdf"], [])


def test_maintenance_closes_a_machine_for_every_command(run):
    edit_list(lambda rows: rows.append(["M2", "Maintenance", "", "", "", "2026-03-02 09:30", "2026-03-02 10:00"]))
    checked = run("verify", "shop.json", "plan.csv")
    assert (checked.returncode, "(row 4)" in checked.stdout) == (1, True)
    assert run("show", "shop.json", "plan.csv").returncode == 1
    run("solve", "shop.json", "--warm-start", "plan.csv", "--solver", "cpsat", "--workers", "1", "-o", "warm.json")
    assert ml.read_result("warm.json").instance.machines[0].closed == ((12600, 14400),)

    book = openpyxl.load_workbook("plan.xlsx")
    book.worksheets[0].append(["M2", "Maintenance", None, None, None, START.replace(hour=9), START.replace(hour=12)])
    book.save("plan.xlsx")
    assert run("replan", "plan.xlsx", "--now", "07:00", *QUICK, "-o", "new.csv").returncode == 0
    new = ml.read_result("new.csv")
    assert new.instance.machines[0].closed == ((10800, 21600),)
    assert run("show", "new.csv", "--by", "mold", "-o", "new.html").returncode == 0


def test_a_bound_that_only_the_plan_file_states_is_not_called_proved(run):
    document = json.loads(Path("plan.json").read_text(encoding="utf-8"))
    document |= {"status": "optimal", "lower_bound": document["makespan"], "gap": 0}
    document["instance"]["machines"].append("M11")
    Path("plan.json").write_text(json.dumps(document), encoding="utf-8")
    shown = run("show", "plan.json", "-o", "plan.html").stdout
    assert "its plan file calls it optimal, which was not checked here" in shown
    assert "proved" not in shown + Path("plan.html").read_text(encoding="utf-8")

    ml.write_plan(ml.solve(ml.Instance([ml.Product("A", 5, 1)], 1), "manual"), "plain.json")
    assert "proved optimal" in run("show", "plain.json").stdout


def test_a_figure_that_was_edited_alone_is_a_violation_and_no_refusal(run):
    Path("plan.json").write_text(json.dumps(json.loads(Path("plan.json").read_text()) | {"makespan": 1}))
    checked, shown = run("verify", "plan.json"), run("show", "plan.json", "--json")
    assert checked.returncode == 1 and "not 1 as stated" in checked.stdout
    assert (shown.returncode, json.loads(shown.stdout)["status"]) == (0, "feasible")


def dated_shop(start=START, due=3600):
    orders = [ml.Product("Cap", 240, 30, due=due)]
    return ml.Instance(orders, 1, unit="s", objective="late_orders", start=start)


def test_a_count_of_late_orders_is_checked_against_other_due_dates(run):
    ml.write_plan(ml.solve(dated_shop(), "manual"), "plan.json")
    ml.write_instance(dated_shop(due=9000), "shop.json")
    assert json.loads(run("show", "shop.json", "plan.json", "--json").stdout)["value"] == 0


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
@pytest.mark.parametrize("command", [("verify", "shop.json"), ("solve", "shop.json", "--warm-start")], ids=" ".join)
def test_a_plan_is_not_held_against_dated_orders_with_another_start(run, name, command):
    ml.write_plan(ml.solve(dated_shop(), "manual"), name)
    ml.write_instance(dated_shop(datetime(2026, 3, 1, 6), due=25 * 3600), "shop.json")
    done = run(*command, name)
    assert done.returncode == 2 and f"{name}: the plan started at 2026-03-02 06:00" in done.stderr


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_a_replan_with_a_new_late_order_is_valid_for_the_first_order_book(run, name):
    new = ml.Product("Lid", 240, 30, due=60, changeover=0)
    ml.write_plan(ml.replan(ml.solve(dated_shop(), "manual"), 60, add=[new], solver="manual"), name)
    ml.write_instance(dated_shop(), "shop.json")
    done = run("verify", "shop.json", name)
    assert done.returncode == 0 and "is valid: 2 late orders" in done.stdout


@pytest.mark.parametrize("command", [("show",), ("solve", *QUICK)], ids=" ".join)
@pytest.mark.parametrize(
    ("stored", "kept"),
    [
        ("o.csv: column E 'Status' says 'unpaid', \"Acme's bust\"", "o.csv: column E 'Status' says '...', '...'"),
        ("/home/kim/a b/plan.xlsx: row 4: Due is not the order's", "plan.xlsx: row 4: Due is not the order's"),
        ("C:\\Acme\\plan.csv: nothing of 'A-1' or 'Lid' is left", "plan.csv: nothing of 'A-1' or 'Lid' is left"),
    ],
)
def test_an_old_plans_warnings_lose_folders_and_cell_text(run, command, stored, kept):
    Path("old.json").write_text(json.dumps(json.loads((FORMATS / "plan-2.json").read_text()) | {"warnings": [stored]}))
    assert json.loads(run(command[0], "old.json", *command[1:], "--json").stdout)["warnings"] == [kept]


def test_an_old_lists_warnings_lose_cell_text():
    Path("old.csv").write_bytes((FORMATS / "dispatch-list-2.csv").read_bytes().replace(b"a total", b"'Acme'"))
    assert ml.read_result("old.csv").warnings == (DOUBT.replace("a total", "'...'"),)
