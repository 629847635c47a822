"""Options that several commands share. Every command imports the library inside its function, so help stays quick."""

import glob
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mold_ls.model.errors import InputError


def expanded(paths: list[Path] | None) -> list[Path] | None:
    """Windows leaves patterns such as *.csv to the program. No file's name there can hold a * or a ?."""
    if sys.platform != "win32" or not paths:
        return paths
    # Brackets are common in names, and are no pattern to Windows.
    matches = (sorted(glob.glob(os.path.expanduser(path).replace("[", "[[]"), recursive=True)) for path in paths)
    return [Path(name) for path, names in zip(paths, matches, strict=True) for name in names or [str(path)]]


OrdersFiles = Annotated[
    list[Path] | None,
    Argument(
        metavar="FILE...",
        help="The orders, and any tables of items, molds, machines and days off: CSV, TSV, XLSX, XLS or ODS. Or JSON.",
        show_default=False,
        callback=expanded,
    ),
]
OrdersAndPlan = Annotated[
    list[Path],
    Argument(
        metavar="[FILE...] PLAN",
        help="The orders, and a plan file (.json) or a dispatch list (.xlsx, .csv).",
        callback=expanded,
    ),
]
Columns = Annotated[
    list[str] | None, Option("--column", metavar="FIELD=HEADER", help="Read this column as this field. Repeatable.")
]
Ignore = Annotated[
    list[str] | None, Option("--ignore", metavar="SHEET[!COLUMN]", help="Do not read this sheet or column. Repeatable.")
]
_SHOP = "How the shop works"
Efficiency = Annotated[
    str | None, Option("--efficiency", metavar="85%", help="Stretch cycle times to this pace.", rich_help_panel=_SHOP)
]
Margin = Annotated[
    str | None, Option("--margin", metavar="TIME", help="Aim this long before each due date.", rich_help_panel=_SHOP)
]
_STEADY = "Keeping to the plan before"
MoveIfSaves = Annotated[
    str | None,
    Option(
        "--move-if-saves",
        metavar="TIME",
        help="Change a press, a run or the next 24 hours only to save this much lateness. Default: 12h.",
        rich_help_panel=_STEADY,
    ),
]
Freeze = Annotated[
    str | None,
    Option(
        "--freeze",
        metavar="TIME",
        help="Keep the presses and the order of what starts within this time.",
        rich_help_panel=_STEADY,
    ),
]
Pins = Annotated[
    list[str] | None,
    Option(
        "--pin", metavar="ORDER=MACHINE", help="The order stays on this machine. Repeatable.", rich_help_panel=_STEADY
    ),
]
Firsts = Annotated[
    list[str] | None,
    Option(
        "--first",
        metavar="ORDER=MACHINE",
        help="The order is next on this machine. Repeatable.",
        rich_help_panel=_STEADY,
    ),
]
Unpins = Annotated[
    list[str] | None,
    Option("--unpin", metavar="ORDER", help="Lift an order's pin. Repeatable.", rich_help_panel=_STEADY),
]
TimeLimit = Annotated[float | None, Option("--time-limit", metavar="S", help="Seconds for a run. Default: 10.")]
Iterations = Annotated[
    int | None, Option("--iterations", metavar="N", help="End the heuristics by count, so that a run repeats exactly.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="The seed of the random choices.")]
Example = Annotated[
    str | None, Option("--example", metavar="lingo|shop|book", help="Use an example that comes with mold-ls as FILE.")
]
SolverName = Annotated[
    str,
    Option(
        "--solver",
        metavar="NAME",
        help="auto, cpsat, milp, dega, dega-paper, manual for the shop's rule, or a chain such as cpsat+dega.",
    ),
]
Workers = Annotated[int | None, Option("--workers", metavar="N", help="Threads. Default: all cores.")]
Settings = Annotated[
    list[str] | None, Option("--setting", metavar="NAME=VALUE", help="One of the solver's own settings. Repeatable.")
]
Start = Annotated[
    str | None,
    Option("--start", metavar="DATETIME", help='The date at time 0, such as "2026-03-02 06:00". A plan keeps it.'),
]
PlanFiles = Annotated[
    list[Path] | None,
    Option(
        "-o",
        "--output",
        metavar="FILE",
        help="Write the plan (.json), a report (.html), a Gantt chart (.png, .svg, .pdf) or a dispatch list "
        "(.xlsx, .csv). Repeatable.",
    ),
]
CertificateFile = Annotated[
    Path | None, Option("--certificate", metavar="FILE", help="Check this proof from `mold-ls certify` too.")
]
Force = Annotated[
    bool, Option("--force", help="Replace a workbook, CSV or JSON file even if it is not our own unedited output.")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document, and nothing else.")]


def _of_the_shop(kind: Any, flag: str, metavar: str | None, meaning: str) -> Any:
    return Annotated[kind | None, Option(flag, metavar=metavar, help=meaning, rich_help_panel=_SHOP)]


# By their names in `ReadOptions`.
_READING = {
    "machines": _of_the_shop(str, "--machines", "4|A,B,C|FILE", "A count, names, or a sheet of machines."),
    "changeover": _of_the_shop(str, "--changeover", "TIME", "The time to change a mold, such as 30min or 2h."),
    "split": _of_the_shop(str, "--split", "equal|free", "Equal sub-lots (the default), or any whole sizes."),
    "columns": Columns,
    "ignore": Ignore,
    "objective": _of_the_shop(
        str, "--objective", "NAME", "makespan, tardiness (the default if there are due dates), or late_orders."
    ),
    "start": Start,
    "timezone": _of_the_shop(
        str, "--timezone", "NAME", "Such as Europe/Berlin. For tables, the computer's by default."
    ),
    "shifts": _of_the_shop(list[str], "--shifts", "TEXT", 'Working time, such as "Mon-Fri 06:00-22:00". Repeatable.'),
    "crew_shifts": _of_the_shop(
        list[str], "--crew-shifts", "TEXT", "When molds can be changed, written like --shifts."
    ),
    "crews": _of_the_shop(int, "--crews", "N", "How many molds can be changed at once."),
    "changes": _of_the_shop(list[str], "--change", "ATTRIBUTE=TIME", "Such as color=30min. Repeatable."),
    "efficiency": Efficiency,
    "margin": Margin,
    "free_start": _of_the_shop(bool, "--free-start", None, "A machine with no mold named needs no first mount."),
    "skip_unfit": _of_the_shop(bool, "--skip-unfit", None, "Leave out orders that fit no machine, and list them."),
}


def with_reading_options(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the options with these `names`, or else all, which it gets as its argument `reading`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def run(**arguments: Any) -> None:
            from mold_ls.sheets.options import typed_options

            reading = typed_options({name: arguments.pop(name) for name in names or _READING})
            command(reading=reading, **arguments)

        own = [each for each in signature(command).parameters.values() if each.name != "reading"]
        added = [Parameter(n, Parameter.KEYWORD_ONLY, default=None, annotation=_READING[n]) for n in names or _READING]
        vars(run)["__signature__"] = Signature([*own, *added])
        run.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
        return run

    return decorate


def setting_values(pairs: list[str] | None) -> dict[str, object]:
    """`--setting NAME=VALUE` options as the `settings` argument of `solve`. The back end checks them."""
    from mold_ls.sheets.options import named_values

    given = named_values("--setting", pairs, "NAME=VALUE, such as population=100")
    return {name: _setting_value(text) for name, text in given.items()}


def _setting_value(text: str) -> object:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def by_name(
    option: str, texts: list[str] | None, form: str, alone: Callable[[str], bool] = lambda _: False
) -> dict[str, str]:
    """NAME=VALUE options, whose names may hold an equals sign too. A name that may stand `alone` has the value ""."""
    values: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (text, "", "") if alone(text) else map(str.strip, text.rpartition("="))
        if not alone(text) and not (name and value):
            raise InputError(f"{option} {text!r}: write it as {form}")
        if values.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice, in different ways")
    return values


def steady_options(
    move_if_saves: str | None,
    freeze: str | None,
    pin: list[str] | None,
    first: list[str] | None,
    unpin: list[str] | None,
) -> dict[str, Any]:
    """Those options as the arguments of `solve` and `replan`."""
    form = "ORDER=MACHINE, such as SO-8=P3"
    pins = {"pin": by_name("--pin", pin, form), "first": by_name("--first", first, form), "unpin": unpin or ()}
    return {"move_if_saves": move_if_saves, "freeze": freeze, **pins}
