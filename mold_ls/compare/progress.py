"""The progress bar of a study, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Counting = Callable[[int, int], object]

_SECONDS_BETWEEN_LINES = 60


@contextmanager
def progress_display(done: int, total: int) -> Iterator[Counting]:
    """A bar on a terminal or in a notebook. A log file gets a line a minute instead."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    console = Console(stderr=True)
    if not (console.is_terminal or console.is_jupyter):
        yield _lines()
        return
    columns = (BarColumn(), MofNCompleteColumn(), "runs", TimeElapsedColumn(), "gone,", TimeRemainingColumn(), "left")
    with Progress(
        *columns,
        console=console,
        transient=True,
        refresh_per_second=4,
        redirect_stdout=False,
        speed_estimate_period=3600,
    ) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda done, _: bar.update(task, completed=done)


def _lines() -> Counting:
    last = time.monotonic()

    def show(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            print(f"{done:,} of {total:,} runs done", file=sys.stderr, flush=True)

    return show
