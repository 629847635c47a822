"""`solve`, `verify` and `replan` as a user runs them: streams, files and exit codes."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import mold_ls as ml
from mold_ls.cli import outputs

PROGRAM = [sys.executable, "-m", "mold_ls"]
QUICK = ("--solver", "manual")
START = ("--start", "2026-03-02 06:00")
ORDERS = "Order,Product,Quantity,Cycle time (s),Molds\nS1,007,600,30,2\nS2,瓶盖é,900,12.5,1\nS3,007,200,30,2\n"
READ = ("orders.csv", "--machines", "2", "--changeover", "30min", "--free-start")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and a pseudo-terminal")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("orders.csv").write_text(ORDERS, encoding="utf-8")


def test_help_lists_every_command_and_loads_no_solver_library():
    done = subprocess.run([sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"], capture_output=True, text=True)
    assert done.returncode == 0
    commands = re.findall(r"^  ([a-z][\w-]*)  ", done.stdout, re.MULTILINE)
    assert (
        " ".join(commands)
        == "board check solve verify certify show replan quote what-if compare export template generate"
    )
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "networkx", "pandas", "matplotlib", "ortools", "numba", "pulp", "rich"}


def test_solve_prints_the_summary_and_nothing_on_standard_error(run):
    done = run("solve", "--example", "lingo", "--solver", "cpsat")
    assert (done.returncode, done.stderr) == (0, "")
    assert re.search(r"Makespan +25\nStatus +proved optimal\n", done.stdout)


def test_json_is_the_only_thing_on_standard_output(run):
    done = run("solve", *READ, *QUICK, "--json", "--seed", "7", "-o", "plan.json", "-o", "plan.csv")
    assert json.loads(done.stdout) == json.loads(Path("plan.json").read_text("utf-8"))
    assert (json.loads(done.stdout)["seed"], json.loads(done.stdout)["makespan"]) == (7, 25050)
    assert "note: read 3 orders" in done.stderr
    assert "Wrote plan.csv" in done.stderr


def test_the_options_for_reading_apply_to_an_example(run):
    done = run("solve", "--example", "lingo", "--machines", "A,B,C", "--split", "free", *QUICK, "--json")
    shop = json.loads(done.stdout)["instance"]
    assert (shop["split"], [machine["name"] for machine in shop["machines"]]) == ("free", ["A", "B", "C"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve"], "give a file of orders"),
        (["solve", "orders.csv", "--example", "shop"], "not both"),
        (["solve", "--example", "shpo"], "did you mean 'shop'"),
        (["solve", "missing.json"], "missing.json: no such file"),
        (["solve", *READ, "--solver", "cpsta"], "did you mean 'cpsat'"),
        (["solve", *READ, "--time-limit", "-1"], "must not be negative"),
        (["solve", *READ, "--workers", "0"], "workers must be at least 1"),
        (["solve", *READ, *QUICK, "--setting", "speed=2"], "unknown setting 'speed'"),
        (["solve", *READ, "--setting", "speed"], "write it as NAME=VALUE"),
        (["solve", *READ, "--change", "a=1h", "--change", "a=2h"], "gives a twice"),
        (["solve", *READ, "--start", "02/03/2026"], "write it with the year first"),
        (["solve", "--example", "lingo", *START], "name no unit"),
        (["solve", *READ, "-o", "plan.docx"], "plan.docx: cannot write this kind of file"),
        (["solve", *READ, "-o", "nowhere/plan.json"], "does not exist"),
        (["solve", *READ, "-o", "./orders.csv"], "is an input"),
        (["solve", "--example", "lingo", "--machines", "orders.csv", "-o", "orders.csv"], "is an input"),
        (["solve", "--example", "lingo", "--warm-start", "orders.csv", "-o", "orders.csv"], "is an input"),
        (["replan", "plan.json", "--now", "1", "--rush", "orders.csv", "-o", "orders.csv"], "is an input"),
        (["replan", "plan.json", "--now", "1", "--changeover", "1h"], "is for the new products"),
        (["replan", "plan.json", "--now", "1", "--margin", "1h"], "are for the new orders"),
        (["compare", "runs.jsonl", "--runs", "2"], "a results file is shown alone"),
        (["compare", "orders.csv", "--jobs", "2", "--scheduler", "x"], "either --jobs or --scheduler"),
        (["compare", "orders.csv", "--results", "runs.txt"], "ends in .jsonl"),
        (["verify", "orders.csv"], "orders.csv: this is no dispatch list"),
        (["verify", "a", "b", "c"], "a: no such file"),
        (["verify", "list.csv", "--split", "free"], "give the file of orders too"),
    ],
)
def test_bad_input_is_one_line_and_exit_code_2(run, arguments, message):
    done = run(*arguments)
    (error,) = [line for line in done.stderr.splitlines() if not line.startswith("note: ")]
    assert (done.returncode, done.stdout) == (2, "")
    assert error.startswith("error: ") and message in error
    assert (os.listdir(), Path("orders.csv").read_text("utf-8")) == (["orders.csv"], ORDERS)


def test_a_shop_without_a_plan_is_refused_with_its_file(run):
    ml.write_instance(ml.Instance([ml.Product("A", 1, 1, machines=[])], 1), "stuck.json")
    assert run("solve", "stuck.json").stderr.startswith("error: stuck.json: product 'A' has no machine")


@pytest.mark.parametrize("plan", ["plan.json", "plan.csv", "plan.xlsx"])
def test_each_kind_of_plan_verifies_and_warm_starts(run, plan):
    run("solve", *READ, *QUICK, *START, "-o", plan)
    done = run("verify", *READ, plan)
    assert done.returncode == 0
    assert done.stdout.startswith(f"{plan} is valid: makespan 6 h 58 min")
    assert run("verify", plan).returncode == 0
    assert run("verify", *READ, "--changeover", "31min", plan).returncode == 1
    warm = run("solve", *READ, "--solver", "cpsat", "--time-limit", "0", "--warm-start", plan, "--json")
    assert json.loads(warm.stdout)["makespan"] <= 25050


def test_an_edited_list_gets_its_violations_with_rows(run):
    run("solve", *READ, *QUICK, "-o", "plan.csv")
    Path("plan.csv").write_bytes(Path("plan.csv").read_bytes().replace(b"M2,Run", b"M1,Run"))
    done = run("verify", *READ, "plan.csv")
    assert done.returncode == 1
    assert re.search(r"no_overlap: product '007', machine 'M1': .* \(rows 2, 5\)", done.stdout)
    assert "clear Start and End" in done.stdout
    report = json.loads(run("verify", *READ, "plan.csv", "--json").stdout)
    assert (report["ok"], report["violations"][0]["rule"], report["violations"][0]["rows"]) == (
        False, "no_overlap", [2, 5],
    )  # fmt: skip
    refused = run("solve", *READ, "--warm-start", "plan.csv")
    assert refused.returncode == 2
    assert "error: plan.csv: the warm start is not a valid plan" in refused.stderr


def test_verify_needs_only_lots_but_holds_a_plan_to_its_claims(run):
    plan = json.loads(run("solve", "--example", "lingo", *QUICK, "--json").stdout)
    Path("lots.json").write_text(json.dumps({"lots": plan["lots"]}))
    Path("boast.json").write_text(json.dumps({**plan, "status": "optimal"}))
    assert run("verify", "--example", "lingo", "lots.json").returncode == 0
    assert run("verify", "lots.json").returncode == 2
    done = run("verify", "boast.json")
    assert done.returncode == 1
    assert "27 is called optimal" in done.stdout


def test_replan_twice_through_a_plan_file_and_a_list(run):
    run("solve", *READ, *QUICK, "-o", "plan.json")
    Path("rush.csv").write_text("Product,Quantity,Cycle time (min)\nPlug,40,0.5\n")
    first = run(
        "replan", "plan.json", "--now", "1h", "--rush", "rush.csv", "--down", "M2", *QUICK, *START, "-o", "2.xlsx"
    )
    assert first.returncode == 0
    for words in ("at 2026-03-02 07:00; rush: Plug x 40; down: M2", "given what is frozen", "Plug (rush): new -> 40"):
        assert words in first.stdout
    assert run("verify", *READ, "2.xlsx").returncode == 0
    assert "use `mold-ls replan`" in run("solve", *READ, "--warm-start", "2.xlsx").stderr
    second = run("replan", "2.xlsx", "--now", "2026-03-02 08:00", "--up", "M2", "--cancel", "瓶盖é", *QUICK, "--json")
    Path("3.json").write_text(second.stdout, encoding="utf-8")
    assert [event["now"] for event in json.loads(second.stdout)["events"]] == [3600, 7200]
    assert run("verify", "3.json").returncode == 0
    assert "give start (--start) too" in run("replan", "plan.json", "--now", "2026-03-02 09:00").stderr


def test_one_file_that_fails_costs_neither_the_others_nor_the_summary(run, monkeypatch):
    def write(result, path, **options):
        if path.suffix == ".csv":
            raise ml.InputError(f"{path}: cannot be written: No space left on device")
        ml.write_plan(result, path, **options)

    monkeypatch.setattr(outputs, "write_plan", write)
    done = run("solve", *READ, *QUICK, "-o", "plan.csv", "-o", "plan.json")
    assert (done.returncode, "Makespan" in done.stdout, "No space left" in done.stderr) == (2, True, True)
    assert ml.read_result("plan.json").makespan == 25050


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_while_writing_still_writes_every_file(run, monkeypatch, name):
    def write(result, path, **options):
        if path.suffix == ".csv":
            signal.raise_signal(getattr(signal, name))
        ml.write_plan(result, path, **options)

    monkeypatch.setattr(outputs, "write_plan", write)
    assert run("solve", *READ, *QUICK, "-o", "plan.csv", "-o", "plan.json").returncode == 130
    assert sorted(os.listdir()) == ["orders.csv", "plan.csv", "plan.json"]


@posix_only
@pytest.mark.parametrize("command", ["template a.xlsx", "generate --products 2 --machines 2 -o a.json"])
def test_a_request_to_terminate_leaves_no_draft(run, monkeypatch, command):
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGTERM))
    assert (run(*command.split()).returncode, os.listdir()) == (130, ["orders.csv"])


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_terminal_shows_progress_and_a_signal_keeps_the_best_plan(name):
    screen, terminal = os.openpty()
    arguments = ["solve", "--example", "shop", "--solver", "cpsat", "--time-limit", "100", "--workers", "1", "--json"]
    with subprocess.Popen(
        [*PROGRAM, *arguments, "-o", "plan.json", "-o", "plan.xlsx"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm"},
    ) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"[\d.]+ s  best .+  bound \d", shown):
            shown += os.read(screen, 4096)
        process.send_signal(getattr(signal, name))
        printed = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, printed["status"]) == (130, "feasible")
    result = ml.read_result("plan.json")
    assert result.makespan == printed["makespan"]
    assert ml.verify(result.instance, ml.read_schedule("plan.xlsx")).ok


@posix_only
def test_a_closed_pipe_loses_no_file_and_no_exit_code():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*PROGRAM, "solve", *READ, *QUICK, "-o", "plan.json"], stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, ml.read_result("plan.json").makespan) == (0, 25050)


def test_a_narrow_code_page_gives_escapes_and_valid_json():
    def output(*more):
        narrow = {**os.environ, "PYTHONIOENCODING": "cp1252"}
        return subprocess.run([*PROGRAM, "solve", *READ, *QUICK, *more], env=narrow, capture_output=True, check=True)

    assert rb"\u74f6\u76d6" + b"\xe9 x 900" in output().stdout
    assert "瓶盖é" in [lot["product"] for lot in json.loads(output("--json").stdout.decode())["lots"]]


def test_the_version_is_printed(run):
    assert run("--version").stdout == f"mold-ls {ml.__version__}\n"


def test_a_template_and_a_generated_instance_can_be_solved(run):
    assert run("template", "sheet.csv").returncode == 0
    size = ("--products", "4", "--machines", "2")
    assert run("generate", *size, "-o", "made.json").returncode == 0
    assert json.loads(run("generate", *size).stdout) == json.loads(Path("made.json").read_text())
    assert [run("solve", file, *QUICK).returncode for file in ("sheet.csv", "made.json")] == [0, 0]


def test_options_that_a_plan_cannot_take_are_refused_or_warned_of(run):
    run("solve", *READ, *QUICK, *START, "-o", "plan.json", "-o", "plan.xlsx")
    assert "give the file of orders too" in run("verify", "plan.xlsx", "--split", "free").stderr
    assert "is not used" in run("verify", "plan.xlsx", "--start", "2026-04-01 06:00").stderr
    run("replan", "plan.json", "--now", "1h", *QUICK, "-o", "again.json")
    assert "give it alone" in run("show", "again.json", "--split", "free").stderr


def test_two_quantities_for_one_product_are_refused(run):
    run("solve", *READ, *QUICK, "-o", "plan.json")
    done = run("replan", "plan.json", "--now", "1", "--quantity", "007=900", "--quantity", "007=950")
    assert done.returncode == 2 and "gives 007 twice" in done.stderr


def test_a_terminal_gets_a_summary_that_fits_its_width(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "60")
    machines = run("solve", "--example", "shop", *QUICK).stdout.rpartition("\n\n")[2]
    assert machines.startswith("Machine") and 40 < max(map(len, machines.splitlines())) <= 60


@posix_only
def test_a_later_second_ctrl_c_ends_the_writing(run, monkeypatch):
    def write(*_, **__):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)
        pytest.fail("it went on")

    monkeypatch.setattr("mold_ls.cli.terminal._SAME_PRESS", -1)
    monkeypatch.setattr(outputs, "write_plan", write)
    assert run("solve", *READ, *QUICK, "-o", "plan.json").returncode == 130


def test_ctrl_c_before_any_command_has_its_exit_code(run, monkeypatch):
    monkeypatch.setattr("mold_ls.cli.app.app", lambda **_: signal.raise_signal(signal.SIGINT))
    assert run("solve").returncode == 130


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_under_standard_output_is_an_error_and_loses_no_file(run, monkeypatch):
    with open("/dev/full", "w") as full, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", full)
        done = run("solve", *READ, *QUICK, "-o", "plan.json")
    assert done.returncode == 2 and "standard output cannot be written" in done.stderr
    assert ml.read_result("plan.json").makespan == 25050


def test_a_process_without_standard_output_still_writes_its_file(run, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        assert run("solve", *READ, *QUICK, "-o", "plan.json").returncode == 0
    assert ml.read_result("plan.json").makespan == 25050


def test_what_if_does_not_believe_a_plan_files_false_figures(run):
    ml.write_plan(ml.solve(ml.Instance([ml.Product("Cap", 100, 1)], 2), "manual"), "plan.json")
    Path("plan.json").write_text(json.dumps(json.loads(Path("plan.json").read_text()) | {"makespan": 60, "value": 60}))
    done = run("what-if", "plan.json", "--try", "mold=Cap", "--only", "--solver", "dega", "--iterations", "5")
    assert done.returncode == 0 and re.search(r"No change +100\n.* 50 +50 ", done.stdout)


def test_a_study_in_a_folder_that_cannot_be_written_says_that_it_is_not_saved(run, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: path != ".")
    done = run("compare", *READ, *QUICK)
    assert done.returncode == 0 and "the runs are not saved" in done.stderr and os.listdir() == ["orders.csv"]


def test_one_output_of_a_study_that_fails_costs_neither_the_others_nor_the_table(run, monkeypatch):
    write = ml.Comparison.write
    monkeypatch.setattr(
        ml.Comparison, "write", lambda study, path, **_: write(study, str(path).replace("a.csv", "no/a.csv"))
    )
    done = run("compare", *READ, *QUICK, "-o", "a.csv", "-o", "b.csv")
    assert done.returncode == 2 and "manual" in done.stdout and "a.csv" in done.stderr and Path("b.csv").exists()
