"""`mold-ls board`."""

import time
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from mold_ls.cli import options

if TYPE_CHECKING:
    from mold_ls.board.plan_file import PlanFile
    from mold_ls.board.session import Given
    from mold_ls.sheets.options import ReadOptions

_FILES = "Tables, an instance, a plan file or a dispatch list. With none, the page asks for tables."
_SAVED = "Save the plan here. Default: the plan file that is given, or else NAME.board.json in this folder."


@options.with_reading_options()
def board(
    reading: "ReadOptions",
    files: Annotated[list[Path] | None, Argument(metavar="[FILE...]", help=_FILES, callback=options.expanded)] = None,
    example: options.Example = None,
    output: Annotated[Path | None, Option("-o", "--output", metavar="FILE.json", help=_SAVED)] = None,
    port: Annotated[int, Option("--port", metavar="N", min=0, max=65535, help="0, the default, takes a free one.")] = 0,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    time_limit: Annotated[
        float, Option("--time-limit", metavar="S", min=0, max=240, help="Seconds for planning tables. Default: 10.")
    ] = 10,
    seed: options.Seed = 0,
    workers: options.Workers = None,
) -> None:
    """Open the planning board in the browser.

    Each change is saved at once, and the same command opens it again. Ctrl-C ends the board.
    """
    import tempfile
    import threading

    from mold_ls.board.server import serving
    from mold_ls.board.session import Board
    from mold_ls.cli.terminal import note

    file, given = _opened(files or [], example, reading, output)
    with (
        serving(Board(file, given, time_limit, {"seed": seed, "workers": workers}), port) as address,
        tempfile.TemporaryDirectory(prefix="mold-ls-") as folder,
    ):
        note(f"the plan is saved to {file.path}; Ctrl-C ends the board, whose address is")
        print(address, flush=True)
        if not no_browser:
            # A browser in a terminal does not return.
            threading.Thread(target=_open_browser, args=(address, Path(folder)), daemon=True).start()
        try:
            while True:
                time.sleep(60)
        finally:
            # A save that is under way ends, and no other begins.
            file.saving.acquire()


def _opened(
    files: list[Path], example: str | None, reading: "ReadOptions", output: Path | None
) -> tuple["PlanFile", "Given | None"]:
    """The file that the board saves to, and what the command's own files hold."""
    from mold_ls.board.forms import settings_of
    from mold_ls.board.plan_file import PlanFile, fingerprint
    from mold_ls.board.session import Given
    from mold_ls.cli.inputs import is_plan, read_orders, read_valid_plan
    from mold_ls.model.errors import InputError
    from mold_ls.model.result import dated

    inputs = [*files, *filter(None, [reading.machines])]
    stem = Path(files[0].name.removesuffix(".gz")).stem.removesuffix(".board") if files else example
    name = output or Path(f"{stem}.board.json" if stem else "board.json")
    if not files and example is None:
        if reading.given:
            raise InputError("the options for reading tables go with FILE...; without files, set them on the page")
        return PlanFile(name), None
    if len(files) == 1 and example is None and is_plan(files[0]):
        if reading.given.keys() - {"start"}:
            raise InputError(f"{files[0]}: a plan carries its own shop, so only --start goes with it")
        file = PlanFile(name, inputs) if output or reading.start else PlanFile(name, opened=files[0])
        if file.path == files[0]:
            return file, None
        plan = dated(read_valid_plan(files[0], None, reading.start), reading.start)
        return file, Given(plan, fingerprint(plan), {})
    shop = read_orders(files, example, reading)
    source = fingerprint(shop)
    if example and shop.unit and not shop.start:
        today = datetime.now().replace(hour=6, minute=0, second=0)
        shop = replace(shop, start=today + timedelta(days=7 - today.weekday()))
    return PlanFile(name, inputs), Given(shop, source, settings_of(reading))


def _open_browser(address: str, folder: Path) -> None:
    """It goes through a file in a private `folder`, since other users can read the browser's command line."""
    import webbrowser

    page = folder / "board.html"
    page.write_text(f'<!DOCTYPE html><meta http-equiv="refresh" content="0;url={address}"><title>mold-ls</title>')
    webbrowser.open(page.as_uri())
