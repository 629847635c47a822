"""What a page asks of the board without changing it. Each question takes the board and a form, and gives JSON."""

from collections.abc import Callable

from mold_ls.board import screens
from mold_ls.board.actions import lot_in, now_in
from mold_ls.board.forms import Form
from mold_ls.board.session import Board
from mold_ls.files.json.documents import Document
from mold_ls.files.printable import printable
from mold_ls.files.read import read_shop
from mold_ls.model.errors import InputError
from mold_ls.planning.move import misfits
from mold_ls.report.text.reading import machine_rows, shop_facts, table_rows


def check(_: Board, form: Form) -> Document:
    """What is understood of uploaded tables, as `mold-ls check` says it."""
    reading = read_shop(form.files("files"), form.reading_options())
    machines, more = machine_rows(reading.instance)
    told = [(own.severity, printable(own.removeprefix("warning: "))) for own in reading.diagnostics]
    return {
        "tables": table_rows(reading),
        "facts": shop_facts(reading.instance),
        "machines": machines,
        "moreMachines": more,
        "warnings": [text for severity, text in told if severity == "warning"],
        "notes": [text for severity, text in told if severity == "note"],
    }


def places(board: Board, form: Form) -> list[str]:
    """For each press, why a job cannot go there. It is empty where the job can."""
    plan = board.plan
    reasons = misfits(plan, lot_in(plan, form))
    return [printable(reasons.get(machine.name, "")) for machine in plan.instance.machines]


def today(board: Board, _: Form) -> list[Document]:
    """The state of each press."""
    if (screen := board.state.screen) is None:
        raise InputError("there is no plan yet")
    return screens.today(screen.gantt, board.now)


def stop(board: Board, _: Form) -> None:
    """End any search, whose action then goes on with the best plan so far."""
    if search := board.search:
        search.stop.set()


QUESTIONS: dict[str, Callable[[Board, Form], object]] = {
    **{question.__name__: question for question in (check, places, today, stop)},
    "status": lambda board, _: board.status(),
    "document": lambda board, _: board.document(),
    "expected": lambda board, form: screens.expected(board.plan, now_in(board, form)),
}
