"""Measure mold-ls beside its peers, and rewrite the docs' pages of benchmarks from the recorded results.

The exit code is 1 if a run crashed, or a bound and a plan disagree.
"""

import argparse
import signal
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import exact_tables, page, recorded, suites, tables, timed_tables
from benchmarks.growth import growth
from benchmarks.measure import Experiment, Record, measure
from benchmarks.sections import EXACT_PAGE, HEADLINE, PAPER_PAGE, SECTIONS, TIMED_PAGE
from benchmarks.startup import compiling, startup

ALL = (*PAPER_PAGE, *TIMED_PAGE, *EXACT_PAGE)


def arguments(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--public", type=Path, metavar="FOLDER", help="the folder that holds the public suites")
    add("--only", action="append", choices=[*ALL, "none"], help="measure this section, and keep the others")
    add("--timed", action="store_true", help="measure only the sections of docs/timed-benchmarks.md")
    add("--exact", action="store_true", help="measure only the sections of docs/exact-benchmarks.md")
    add("--whole", action="store_true", help="run PyJobShop on every timed instance, and not on every fourth")
    add("--headline", action="store_true", help="print the README's figures, new beside recorded, and save nothing")
    add("--quick", action="store_true", help="a smoke test, written to build/benchmarks unless --out is given")
    add("--out", type=Path, metavar="FOLDER", help="keep the results, the pages and the plot here")
    given = parser.parse_args(words)
    sections = (TIMED_PAGE * given.timed + EXACT_PAGE * given.exact) or ALL
    given.only = given.only or [name for name in sections if given.public or not public_folders([name])]
    given.out = given.out or (page.ROOT / "build/benchmarks" if given.quick else None)
    needed = public_folders(given.only)
    if not all(given.public and (given.public / name).is_dir() for name in needed):
        parser.error(f"--public must name a folder that holds {', '.join(needed)}")
    return given


def public_folders(sections: list[str]) -> list[str]:
    """The folders of public data that these sections read."""
    used = {experiment.suite for name in sections for experiment in SECTIONS.get(name, ())}
    return sorted({folder for suite, folder in suites.PUBLIC_FOLDERS.items() if suite in used})


def section(name: str, given: argparse.Namespace) -> Iterator[Record]:
    if name == "startup":
        return startup()
    if name == "timed-compiling":
        return compiling()
    if name == "timed-growth":
        return growth((200, 400) if given.quick else (2_000, 20_000))
    whole = given.whole and name == "timed-pyjobshop"
    return run([experiment._replace(every=1) if whole else experiment for experiment in SECTIONS[name]], given)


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


def headline(given: argparse.Namespace) -> list[Record]:
    old = recorded.runs_of(recorded.load(PAPER_PAGE, recorded.RESULTS)[1]).groupby(["suite", "solver", "limit"])
    records = []
    for experiment in (each for each in HEADLINE if given.public or each.suite not in suites.PUBLIC):
        new = list(run([experiment], given))
        rows = [("recorded", *tables.figures(old.get_group(experiment[:3])))]
        rows.append(("new", *tables.figures(recorded.runs_of(new))))
        title = f"{experiment.solver}, {experiment.limit:g} s, {experiment.suite}"
        print(page.table((title, *tables.FIGURES), rows), end="\n\n", flush=True)
        records += new
    return records


def main(words: list[str] | None = None) -> int:
    given = arguments(words)
    # A background job ignores Ctrl-C, and would hand that on to the processes whose answer to it is timed.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if given.headline:
        records = headline(given)
    else:
        folder = given.out / "results" if given.out else recorded.RESULTS
        folder.mkdir(parents=True, exist_ok=True)
        for name in (name for name in given.only if name != "none"):
            began = time.perf_counter()
            records = list(section(name, given))
            about = {"machine": page.machine(), "quick": given.quick, "seconds": round(time.perf_counter() - began)}
            recorded.save(folder / f"{name}.jsonl", about, records)
        for module in (exact_tables, timed_tables, tables):
            module.write_page((recorded.RESULTS, folder), given.out or page.DOCS)
        records = recorded.load(ALL, recorded.RESULTS, folder)[1]
    faults = list(recorded.faults(recorded.runs_of(records)))
    print("\n".join(faults) or "Every run passes the checks.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
