"""Measure mold-ls beside its peers, and rewrite the pages of results from the recorded results.

The exit code is 1 if a run crashed, or a bound and a plan disagree.
"""

import argparse
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks import exact_tables, page, recorded, suites, tables, timed_tables
from benchmarks.board import board
from benchmarks.evaluator import evaluator_rates
from benchmarks.growth import growth
from benchmarks.measure import Experiment, Record, measure
from benchmarks.sections import ALL, BASIC, EXACT, SECTIONS, TIMED
from benchmarks.startup import compiling, startup

PAGES = ("docs/results.md", *(f"benchmarks/{name}.md" for name in ("README", "basic", "timed", "exact")))


def arguments(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--public", type=Path, metavar="FOLDER", help="the folder that holds the public suites")
    add("--only", action="append", choices=[*ALL, "none"], help="measure this section, and keep the others")
    add("--timed", action="store_true", help="measure only the sections under the timed rules")
    add("--exact", action="store_true", help="measure only the sections on proofs and certificates")
    add("--quick", action="store_true", help="a smoke test, written to build/benchmarks unless --out is given")
    add("--out", type=Path, metavar="FOLDER", help="keep the results, the pages and the plot here")
    given = parser.parse_args(words)
    sections = (TIMED * given.timed + EXACT * given.exact) or ALL
    given.only = given.only or [name for name in sections if given.public or not public_folders([name])]
    given.out = given.out or (page.ROOT / "build/benchmarks" if given.quick else None)
    needed = public_folders(given.only)
    if not all(given.public and (given.public / name).is_dir() for name in needed):
        parser.error(f"--public must name a folder that holds {', '.join(needed)}")
    return given


def public_folders(sections: list[str]) -> list[str]:
    """The folders of public data that these sections read."""
    used = {experiment.suite for name in sections for experiment in SECTIONS.get(name, ())}
    used |= {suites.QUARTER for name in sections if name == "timed-board"}
    return sorted({folder for suite, folder in suites.PUBLIC_FOLDERS.items() if suite in used})


def section(name: str, given: argparse.Namespace) -> Iterator[Record]:
    if name == "startup":
        return startup()
    if name == "timed-compiling":
        return compiling()
    if name == "timed-evaluator":
        books = [*suites.cases(suites.BOOKS["medium"]), *suites.cases(suites.BOOKS["large"])]
        return evaluator_rates(books[:8], 100 if given.quick else 2_000)
    if name == "timed-board":
        (quarter,), (huge,) = suites.cases(suites.QUARTER, given.public), suites.cases(suites.BOOKS["huge"])
        shops = [("The plant's quarter", quarter.instance), ("2,000 orders", huge.instance)]
        return board(shops[:1] if given.quick else shops, 2 if given.quick else 8)
    if name == "timed-growth":
        return growth((200, 400) if given.quick else (2_000, 20_000))
    return run(SECTIONS[name], given)


def run(experiments: list[Experiment], given: argparse.Namespace) -> Iterator[Record]:
    for experiment in experiments:
        cases = suites.cases(experiment.suite, given.public)[:: experiment.every]
        if experiment.sample or (given.quick and experiment.suite in suites.TIERS):
            cases = suites.one_of_each_size(cases)
        labels = " and ".join((experiment.label or experiment.solver, *experiment.variants))
        print(f"{labels} on {experiment.suite}", file=sys.stderr)
        if given.quick:
            records = measure(experiment._replace(limit=min(experiment.limit, 0.3)), cases[:1])
            yield from (record | {"limit": experiment.limit} for record in records)
        else:
            yield from measure(experiment, cases)


def write_pages(results: Sequence[Path], folder: Path) -> list[Record]:
    """Write the pages below the folder, from the folders of results, and return those results."""
    conditions, records = recorded.load(ALL, *results)
    blocks = recorded.provenance(conditions, recorded.runs_of(records))
    blocks |= tables.blocks(recorded.load(BASIC, *results)[1], folder)
    blocks |= timed_tables.blocks(recorded.load(TIMED, *results)[1])
    blocks |= exact_tables.blocks(recorded.load(EXACT, *results)[1])
    for name in PAGES:
        page.rewrite(name, folder, blocks)
    return records


def main(words: list[str] | None = None) -> int:
    given = arguments(words)
    # A background job ignores Ctrl-C, and would hand that on to the processes whose answer to it is timed.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    folder = given.out / "results" if given.out else recorded.RESULTS
    folder.mkdir(parents=True, exist_ok=True)
    for name in (name for name in given.only if name != "none"):
        began = time.perf_counter()
        records = list(section(name, given))
        about = {"machine": page.machine(), "quick": given.quick, "seconds": round(time.perf_counter() - began)}
        recorded.save(folder / f"{name}.jsonl", about, records)
    return recorded.report_faults(write_pages((recorded.RESULTS, folder), given.out or page.ROOT))


if __name__ == "__main__":
    sys.exit(main())
