"""The section that times the planning board as a planner meets it: a real server, and its page in Chromium."""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import mold_ls as ml
from benchmarks.measure import Record
from mold_ls.planning.move import misfits

_START = "2018-11-01"
# From the key that drops the job to the frame after the one that has the page's answer.
_DROP = """() => new Promise((resolve) => {
  const began = performance.now(), done = () => resolve((performance.now() - began) / 1000);
  new MutationObserver(() => requestAnimationFrame(() => setTimeout(done))).observe(outcome, { childList: true });
  document.querySelector(".frame").dispatchEvent(new KeyboardEvent("keydown", { key: "Enter", bubbles: true }));
})"""


def board(shops: Iterable[tuple[str, ml.Instance]], drops: int) -> Iterator[Record]:
    """For a first plan of each shop, and for that plan after a replan, the seconds to open it and of so many drops."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, shop in shops:
            first = ml.solve(replace(shop, start=shop.start or _START), "dega", 2)
            later = ml.replan(first, "1d", down={shop.machines[0].name: "2d"}, solver="dega", time_limit=2)
            for label, plan in ((name, first), (f"{name}, replanned", later)):
                ml.write_plan(plan, path := Path(folder, "plan.json"))
                with browser.new_page(viewport={"width": 1440, "height": 900}) as page:
                    yield {"kind": "board", "name": label, **_seconds(page, path, plan, drops)}


def _seconds(page: Any, path: Path, plan: ml.Result, drops: int) -> Record:
    command = [sys.executable, "-m", "mold_ls", "board", path, "--no-browser"]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            served = time.perf_counter()
            page.goto(address)
            page.wait_for_function("() => document.querySelector('.lot')", polling=10)
            shown = time.perf_counter()
            seconds = [_drop(page, plan, lot) for lot in _early_jobs(plan, drops)]
        finally:
            server.kill()
    assert len(ml.read_result(path).schedule.pins) == len(seconds)
    return {"command": served - began, "page": shown - served, "drops": seconds}


def _early_jobs(plan: ml.Result, count: int) -> list[ml.Lot]:
    """Jobs from the first tenth of the open work, so that nearly all of the plan is timed again."""
    now, sizes = (
        plan.schedule.events[-1].now if plan.schedule.events else 0,
        [lot.product for lot in plan.schedule.lots],
    )
    lots = sorted((lot for lot in plan.schedule.lots if lot.begin >= now), key=lambda lot: lot.begin)
    early = [lot for lot in lots[: max(len(lots) // 10, 3 * count)] if sizes.count(lot.product) == 1]
    movable = [lot for lot in early if len(misfits(plan, lot)) < len(plan.instance.machines) - 1]
    return random.Random(0).sample(movable, count)


def _drop(page: Any, plan: ml.Result, lot: ml.Lot) -> float:
    """Onto the nearest other press that the job fits."""
    names, unfit = [machine.name for machine in plan.instance.machines], misfits(plan, lot)
    steps = (names.index(name) - names.index(lot.machine) for name in names if name not in (*unfit, lot.machine))
    step = min(steps, key=abs)
    page.fill(".find", lot.product)
    for key in ("Enter", "Enter", *["ArrowDown" if step > 0 else "ArrowUp"] * abs(step)):
        page.keyboard.press(key)
    return page.evaluate(_DROP)
