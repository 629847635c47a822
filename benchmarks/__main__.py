"""Measure every target beside the peers, and rewrite docs/benchmarks.md.

The exit code is 1 if a run crashed or a bound and a plan disagree. A missed target is reported, and is no error.
"""

import argparse
import signal
import sys
import time
import traceback
from importlib.util import find_spec
from pathlib import Path

from benchmarks import page, records, suites, tables, targets
from benchmarks.runner import Runner, stolen_seconds
from benchmarks.sections import SECTIONS

NEED_PUBLIC = {"public", "installed"}
NEEDED_PEER = {"peers": "pyjobshop", "public": "prtpy"}


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--public", type=Path, metavar="FOLDER", help=f"the folder that holds {', '.join(suites.PUBLIC)}")
    add("--only", action="append", choices=[*SECTIONS, "none"], help="measure this section, and keep the others")
    add("--quick", action="store_true", help="a smoke test, written to build/benchmarks unless --out is given")
    add("--full", action="store_true", help="run the peers for 10 s on whole tiers, in place of a sample")
    add("--out", type=Path, metavar="FOLDER", help="keep the results, the page and the plot here")
    given = parser.parse_args()
    usual = [name for name in SECTIONS if name != "installed" and (given.public or name not in NEED_PUBLIC)]
    given.only = [name for name in dict.fromkeys(given.only or usual) if name != "none"]
    given.out = given.out or (page.ROOT / "build/benchmarks" if given.quick else None)
    for name in given.only:
        if name in NEED_PUBLIC and not given.public:
            parser.error(f"the section {name} needs --public FOLDER")
        if name in NEEDED_PEER and not find_spec(NEEDED_PEER[name]):
            parser.error(f'the section {name} needs {NEEDED_PEER[name]}: pip install -e ".[peers]"')
    for name in suites.PUBLIC if given.public else ():
        if not (given.public / name / "reference.csv").is_file():
            parser.error(f"{given.public} has no {name}/reference.csv")
    return given


def measure(name: str, runner: Runner, folder: Path) -> None:
    began, stolen, measured = time.perf_counter(), stolen_seconds(), []
    for record in SECTIONS[name](runner):
        measured.append(record)
        print(f"{name}: {describe(record)}", file=sys.stderr, flush=True)
    about = {"machine": page.machine(), "quick": runner.quick, "seconds": round(time.perf_counter() - began)}
    records.save(folder / f"{name}.jsonl", {**about, "stolen": round(stolen_seconds() - stolen, 1)}, measured)


def describe(record: records.Run | records.Figure) -> str:
    if isinstance(record, records.Figure):
        return f"{record.kind}, {record.name}: {record.value:.3f} s"
    outcome = record.error or f"{record.makespan or 'no plan'}, bound {record.bound}, {record.wall:.3f} s"
    return f"{record.solver} on {record.name} ({record.suite}): {outcome}"


def main() -> int:
    given = arguments()
    # A background job ignores Ctrl-C, and would hand that on to the processes whose answer to it is timed.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    raw = given.out / "results" if given.out else page.ROOT / "benchmarks/results"
    raw.mkdir(parents=True, exist_ok=True)
    faults = []
    for name in given.only:
        try:
            measure(name, Runner(given.public, given.quick, given.full), raw)
        except Exception:
            traceback.print_exc()
            (raw / f"{name}.jsonl").unlink(missing_ok=True)
            faults.append(f"The section {name} crashed, and has no results.")
    results = records.Results.load(raw)
    tables.write_page(results, given.out or page.DOCS)
    for group in targets.TARGETS:
        print(tables.targets(group, results), end="\n\n")
    faults += results.faults()
    print("\n".join(faults) or f"No fault in {len(results.every_run)} runs.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
