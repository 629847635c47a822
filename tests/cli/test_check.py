"""`mold-ls check`: the screen, and the clean workbook that reads back to the same shop."""

import json
import random
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest
from support.table_files import START, files, read

import mold_ls as ml
from mold_ls.cli import inputs
from mold_ls.files.shop_workbook import write_shop

CASES = Path(__file__).parents[1] / "cases"


def read_back(shop, folder):
    write_shop(shop, folder / "clean.xlsx")
    return ml.read_instance(folder / "clean.xlsx")


def test_the_screen(run, tmp_path):
    paths = files(
        tmp_path,
        orders="Order,Item,Qty,Due date,Status,Customer | S1,CAP,400,2026-03-03,open,Acme | S2,LID,1,2026-03-04,hold,",
        shifts="Machine,Days,From,To | P1,Mon-Fri,06:00,14:00 | P2,Mon-Sat,06:00,22:00",
        holidays="Date | 2026-03-04",
    )
    done = run("check", *map(str, paths), "--start", "2026-03-02 10:00")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert (done.returncode, done.stderr) == (0, "")
    assert {"molds.csv molds 3", "shifts.csv shifts 2", "P1 nothing 4 8 0 8 8 0 0 28"} <= {*lines}
    assert {"P2 nothing 12 16 0 16 16 16 0 76", "Orders: 1 order for 400 pieces of 1 item, on 2 molds"} <= {*lines}
    assert (lines[-2], lines[-1].startswith("orders.csv: row 3"), len(lines) < 25) == ("Left out:", True, True)
    assert "'Qty' as quantity" in run("check", *map(str, paths), "--start", START, "--notes").stderr


def test_only_our_own_unedited_shop_is_written_over(run, tmp_path):
    clean, master = tmp_path / "clean.xlsx", tmp_path / "master.xlsx"
    command = ["check", *map(str, files(tmp_path)), "--start", START, "-o"]
    assert [run(*command, str(clean)).returncode for _ in range(2)] == [0, 0]
    openpyxl.load_workbook(clean).save(master)
    before, refused = master.read_bytes(), run(*command, str(master))
    assert (refused.returncode, "--force" in refused.stderr, refused.stdout, master.read_bytes()) == (2, 1, "", before)
    assert run(*command, str(master), "--force").returncode == 0
    assert "is an input" in run("check", str(clean), "-o", str(clean), "--force").stderr


def table_cases():
    for folder in ("real_tables", "sheets", "erp_sheets", "tables"):
        cases = json.loads((CASES / folder / "expected.json").read_text())
        for case in cases if isinstance(cases, list) else [cases]:
            if case.keys() & {"makespan", "tardiness"}:
                names = case.get("files") or ([case["file"]] if "file" in case else [])
                yield pytest.param(
                    CASES / folder / case.get("folder", ""), [*names, *case["args"]], id=case.get("folder") or names[0]
                )


@pytest.mark.parametrize(("folder", "arguments"), list(table_cases()))
def test_each_case_reads_back(run, monkeypatch, tmp_path, folder, arguments):
    shops, read_reading = [], inputs.read_reading
    monkeypatch.setattr(inputs, "read_reading", lambda *given: shops.append(read_reading(*given)) or shops[0])
    monkeypatch.chdir(folder)
    done = run("check", *arguments, "-o", str(tmp_path / "clean.xlsx"))
    if not shops:
        pytest.skip("this case may be refused, and is")
    assert done.returncode == 0, done.stderr
    again = ml.read_instance(tmp_path / "clean.xlsx")
    assert (again, again.start) == (shop := shops[0].instance, shop.start)
    assert len(again.warnings) <= len(shop.warnings)


def random_tables(draw):
    def maybe(text):
        return text if draw.random() < 0.5 else ""

    def table(header, rows):
        return " | ".join([header, *(",".join(map(str, row)) for row in rows)])

    def day():
        return f"2026-03-{draw.randint(1, 12):02}"

    machines, colors = ["P1", "P2", "007"], ["white", "black", "=red"]
    items = {f"I{n}": draw.sample(["T-1", "T-2", "T-3", "T-4"], draw.randint(1, 2)) for n in range(4)}
    mounted = [maybe(name) for name in (draw.choice(["T-1", "old"]), "T-2", "T-3")]
    tables = {
        "orders": table(
            "Order,Item,Qty,Due date,Earliest start,Priority,Cycle (s)",
            (
                (
                    maybe(f"S{n}"),
                    draw.choice([*items]),
                    100 + n,
                    day() + maybe(" 14:00"),
                    maybe(day()),
                    maybe("high"),
                    maybe(maybe(9)),
                )
                for n in range(draw.randint(1, 7))
            ),
        ),
        "items": table("Item,Molds,Color", ((item, "/".join(own), draw.choice(colors)) for item, own in items.items())),
        "molds": table(
            "Mold,Cavities,Cycle (s),Changeover (min),Copies,Machines",
            (
                (f"T-{n}", draw.randint(1, 8), draw.randint(50, 400) / 10, maybe(45), maybe(2), maybe("P1/007"))
                for n in range(1, 5)
            ),
        ),
        "machines": table(
            "Machine,Ready (h),Mounted,Color,Efficiency",
            (
                (name, maybe(1.5), on, maybe(maybe("black")), maybe("80%"))
                for name, on in zip(machines, mounted, strict=True)
            ),
        ),
        "shifts": table(
            "Machine,Days,From,To,Break",
            (
                (
                    name,
                    *draw.choice([("Mon-Fri", "06:00", "22:00"), ("Sun-Thu", "22:00", "14:00")]),
                    maybe("10:00-10:30"),
                )
                for name in draw.choice([machines, ["all"]])
            ),
        ),
        "holidays": table("Date,Half day", ((day(), maybe("x")) for _ in range(2))),
        "overtime": table("Date,Machine,From,To", [(day(), maybe("P2"), "04:00", draw.choice(["12:00", "24:00"]))]),
        "maintenance": table("Machine,Date", [(draw.choice(machines), day())]),
        "changes": table("Machine,From,To,Minutes", [("", "any", "any", 10), (maybe("P1"), "black", "white", 75)]),
    }
    return {name: text for name, text in tables.items() if name in ("orders", "items", "molds", "machines") or maybe(1)}


@pytest.mark.parametrize("seed", range(16))
def test_random_tables_read_back(tmp_path, seed):
    draw = random.Random(seed)
    options = {"free_start": draw.random() < 0.5, "start": f"2026-03-0{draw.randint(1, 3)} 0{draw.randint(0, 8)}:00"}
    choices = {"crews": 1, "changeover": "1h", "efficiency": "85%", "margin": "1d", "objective": "makespan"}
    options |= {name: value for name, value in choices.items() if draw.random() < 0.4}
    shop = read(tmp_path, options, **random_tables(draw))
    again = read_back(shop, tmp_path)
    assert (again, again.start, again.margin) == (shop, shop.start, shop.margin)


@pytest.mark.parametrize("name", ["lingo", "shop", "book"])
def test_a_shop_from_json_gets_the_same_plan(tmp_path, name):
    shop = ml.example(name)
    shop = replace(shop, start=START) if shop.unit else shop
    plans = [ml.solve(each, "manual") for each in (shop, read_back(shop, tmp_path))]
    seconds = [plan.value * {"min": 60, "h": 3600}.get(plan.instance.unit, 1) for plan in plans]
    assert seconds[0] == pytest.approx(seconds[1])


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"calendar": ml.Calendar(closed=[(0, 60)])}, "--start"),
        ({"calendar": ml.Calendar(1000, [(0, 60)]), "start": START}, "does not repeat each week"),
        ({"changeover_rules": [ml.ChangeoverRule("mold", 5, machines=["M1"])]}, "changeover rules would change"),
    ],
)
def test_what_tables_cannot_state_is_not_written(tmp_path, stated, words):
    with pytest.raises(ml.InputError, match=words):
        write_shop(ml.Instance([ml.Product("A", 5, 2)], 2, unit="min", **stated), tmp_path / "clean.xlsx")
    assert not (tmp_path / "clean.xlsx").exists()
