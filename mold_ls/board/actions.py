"""What a planner does on the board. Each action takes the board and the form that the page sent."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mold_ls.board.forms import Form
from mold_ls.board.screens import last_report, time_field
from mold_ls.board.session import Board, Proposal
from mold_ls.files.read import read_products, read_shop
from mold_ls.model import fields
from mold_ls.model.actuals import Actual
from mold_ls.model.dates import date_at, time_since
from mold_ls.model.diagnostic import Diagnostic
from mold_ls.model.errors import InputError, counted, listed
from mold_ls.model.instance import Instance
from mold_ls.model.product import Product
from mold_ls.model.result import Result, Status
from mold_ls.model.schedule import Lot
from mold_ls.model.times import Time
from mold_ls.planning import move as by_hand
from mold_ls.planning import quote as quotes
from mold_ls.planning.move import reported_down
from mold_ls.planning.replan import replan
from mold_ls.planning.replan.now import read_due, read_now
from mold_ls.planning.replan.record import TYPED
from mold_ls.planning.solve import solve
from mold_ls.planning.what_if import what_if
from mold_ls.planning.what_if.ranking import ranking_notes, ranking_rows
from mold_ls.report.text.formatting import short_moment
from mold_ls.solvers.search import stop_request
from mold_ls.verifier import rank

# Of the board's time limit. A replan starts from a good plan, and what-if tries many shops.
_REPLAN_SHARE, _QUOTE_SHARE, _WHAT_IF_SHARE = 0.3, 0.2, 3
# Browsers give up on a request after five minutes.
MOST_SECONDS = 240


def lot_in(plan: Result, form: Form) -> Lot:
    """The sub-lot of the `plan` whose id is in the `form`."""
    wanted = form.whole("lot")
    if lot := next((lot for lot in plan.schedule.lots if lot.id == wanted), None):
        return lot
    raise InputError("the plan has no such job")


def now_in(board: Board, form: Form) -> Time:
    """The time that the `form` is about, by default the `board`'s. A field drops the seconds of that."""
    now, text = board.now, form.text("now")
    return now if text in ("", time_field(board.plan, now)) else read_now(text, board.plan, lambda _: None)


def plan_tables(board: Board, form: Form) -> None:
    """Plan uploaded tables: anew, or as a fresh export that keeps to the present plan."""
    shop = read_shop(form.files("files"), form.reading_options()).instance
    _plan(board, shop, bool(form.text("keep")), settings=form.settings())


def take_given(board: Board, form: Form) -> None:
    """Take what the command's files hold, in the same two ways."""
    if board.given is None:
        raise InputError("the board was started with no tables")
    content, source, settings = board.given
    if isinstance(content, Result):
        board.accept(content, "Opened the plan that the command names", source=source)
    else:
        _plan(board, content, bool(form.text("keep")), source=source, settings=settings)


def _plan(board: Board, shop: Instance, keep: bool, **beside: Any) -> None:
    previous = board.plan if keep else None
    try:
        with board.searching("Planning", board.time_limit, shop) as search:
            # The rule may run out of calendar where a search does not.
            with suppress(InputError):
                board.preview(None if board.state.done else solve(shop, "manual"))
            plan = solve(shop, previous=previous, **search)
            label = "Took a fresh export" if keep else "Planned the tables"
            if previous and (down := _still_down(previous, plan)):
                search["time_limit"] *= _REPLAN_SHARE
                plan = replan(plan, 0, down=down, **search)
                label += f", with {listed(down, 3)} still down"
        board.accept(plan, label, **beside)
    finally:
        board.preview(None)


def _still_down(previous: Result, plan: Result) -> dict[str, Time | None]:
    """The breakdowns of the `previous` plan on the clock of the new one, since no export tells of them."""
    shop, down = plan.instance, {}
    for name, until in reported_down(previous).items():
        if until is not None and previous.origin and plan.origin:
            until = time_since(plan.origin, date_at(previous.origin, until, previous.instance.unit), shop.unit)
        known = any(own.name == name for own in shop.machines) or any(own.has_mold(name) for own in shop.products)
        if known and (until is None or until > 0):
            down[name] = until
    return down


def move(board: Board, form: Form) -> None:
    """Drop a job on a press, which is given by its place in the shop, at a time."""
    plan, lot = board.plan, lot_in(board.plan, form)
    press = plan.instance.machines[fields.whole("press", form.whole("press"), 0, len(plan.instance.machines) - 1)].name
    later, found = by_hand.moved(plan, lot, press, fields.number("at", form.values.get("at")), board.now)
    board.accept(later, f"Moved {lot.product} {'on' if press == lot.machine else 'to'} {press}, and pinned it", found)


def pin(board: Board, form: Form) -> None:
    """Hold a job's order to its presses."""
    name = lot_in(board.plan, form).product
    board.accept(by_hand.pinned(board.plan, name).plan, f"Pinned {name}")


def unpin(board: Board, form: Form) -> None:
    """Let a job's order go anywhere again."""
    name = lot_in(board.plan, form).product
    board.accept(by_hand.unpinned(board.plan, name).plan, f"Unpinned {name}")


def improve(board: Board, form: Form) -> None:
    """Search for a better plan around the pins, and propose it. A steady search pays the usual price for a change."""
    plan, now, steady = board.plan, board.now, bool(form.text("steady"))
    seconds = fields.whole("seconds", form.whole("seconds"), 0, MOST_SECONDS)
    with board.searching("Improving", seconds, plan.instance) as search:
        if steady or now or plan.schedule.events or plan.schedule.pins:
            found = replan(plan, now, move_if_saves=None if steady else 0, **search)
        else:
            found = solve(replace(plan.instance, warnings=plan.warnings), warm_start=plan, **search)
    if rank(found, plan.objective) < rank(plan, plan.objective):
        board.propose([Proposal(found, now, "A better plan", "", "Accept", "Improved the plan")])
    elif found.status == Status.OPTIMAL and found.value == plan.value:
        given = ", given the pins, the rush orders and what has begun" * bool(found.schedule.events)
        board.tell("No plan is better", notes=[f"That is proved{given}."])
    else:
        advice = "A longer search, or one that need not keep the plan steady," if steady else "A longer search"
        board.tell("No better plan was found", notes=[f"{advice} may still find one."])


def report_pieces(board: Board, form: Form) -> None:
    """Take the pieces that were typed for each press. They were made since the last report."""
    since, now = last_report(board.plan), now_in(board, form)
    if now <= since:
        raise InputError(f"the pieces are known up to {_when(board.plan, since)}; give a later time")
    actuals = []
    for row in form.rows("rows"):
        press, order, closed = row.text("press"), row.text("order"), bool(row.text("closed"))
        if row.text("good") or row.text("scrap") or closed:
            if not order:
                raise InputError(f"say which order {press} made")
            good, scrap = row.whole("good", 0), row.whole("scrap", 0)
            source = f"{TYPED} for {press} at {now}"
            actuals.append(Actual(order, press, good, since, scrap=scrap, closed=closed, end=now, source=source))
    if not actuals:
        raise InputError("enter the good pieces of at least one press")
    _replan(board, now, f"Reported the pieces up to {_when(board.plan, now)}", actuals=actuals)


def report_file(board: Board, form: Form) -> None:
    """Take the floor's own files."""
    now, options = now_in(board, form), form.reading_options()
    if not (files := form.files("files")):
        raise InputError("choose a file")
    label = f"Read the floor's report up to {_when(board.plan, now)}"
    _replan(board, now, label, actuals=files, columns=options.columns, ignore=options.ignore)


def report_down(board: Board, form: Form) -> None:
    """A press or a mold is down, until a time if that is known. No pin waits for a press that has no such time."""
    plan, now, name, until = board.plan, now_in(board, form), form.text("name"), form.text("until") or None
    gone = {own for own, back in (reported_down(plan) | {name: until}).items() if back is None}
    unfinished = {lot.product for lot in plan.schedule.lots if lot.end > now}
    freed = [order for order, presses in plan.schedule.pins.items() if order in unfinished and gone.issuperset(presses)]
    label = f"Reported {name} down" + (f", and unpinned {listed(freed, 3)}" if freed else "")
    _replan(board, now, label, down={name: until}, unpin=freed)


def report_up(board: Board, form: Form) -> None:
    """It works again."""
    name = form.text("name")
    _replan(board, now_in(board, form), f"Reported that {name} works again", up=[name])


def rush(board: Board, form: Form) -> None:
    """New orders that go first: one that was typed, or those in a sheet."""
    plan, now, told = board.plan, now_in(board, form), list[Diagnostic]()
    orders = [_order(plan, form, now, "Rush")] if form.text("item") else []
    for file in form.files("files"):
        given = form.reading_options().given
        orders += read_products(
            file, plan.instance, tables=form.files("table"), notify=told.append, **given | {"start": plan.start}
        )
    if not orders:
        raise InputError("name an item, or choose a sheet of orders")
    warnings = tuple(own.for_files for own in told if own.severity == "warning")
    label = f"Added {listed((order.name for order in orders), 3)} ahead of other work"
    _replan(board, now, label, warnings, rush=orders)


def expedite(board: Board, form: Form) -> None:
    """Make a job's order a rush order."""
    name = lot_in(board.plan, form).product
    _replan(board, board.now, f"Made {name} a rush order", expedite=[name])


def _replan(board: Board, now: Time, label: str, warnings: tuple[str, ...] = (), **changes: Any) -> None:
    with board.searching("Planning again", _REPLAN_SHARE * board.time_limit, board.plan.instance) as search:
        later = replan(board.plan, now, **changes, **search)
    board.accept(replace(later, warnings=(*later.warnings, *warnings)), label)


def quote(board: Board, form: Form) -> None:
    """Propose the plan with one more order that hurts nobody, and any that has the order sooner."""
    plan, now = board.plan, now_in(board, form)
    order = _order(plan, form, now, "Quote")
    with board.searching("Finding a date", _QUOTE_SHARE * board.time_limit) as search:
        answer = quotes.quote(plan, order, now, **search)
    due = plan.instance.true_due(order.due)

    def proposal(result: Result, cost: str) -> Proposal:
        end = result.orders[answer.product].end
        date = short_moment(end, plan.origin, plan.instance.unit, deadline=True)
        wish = "" if due is None else f" That {'meets' if end <= due else 'misses'} the customer's date."
        title, label = f"{order.quantity:,} by {date}", f"Booked {order.name} for {date}"
        return Proposal(result, now, title, cost + wish, "Book", label)

    sooner = f"It makes {counted(len(answer.hurt), 'order')} late, or later."
    harmless = proposal(answer.without_harm, "It hurts nobody." + " No sooner date was found." * (not answer.hurt))
    board.propose([harmless, *[proposal(answer.earliest, sooner)] * bool(answer.hurt)])


def _order(plan: Result, form: Form, now: Time, kind: str) -> Product:
    quantity, number = fields.whole("quantity", form.whole("quantity"), 1), form.text("number").strip()
    order = quotes.order_for(plan, form.text("item"), quantity, form.files("table"), kind)
    if any(product.name == number for product in plan.instance.products):
        raise InputError(f"the plan already has an order {number}; give the new one another number")
    if number:
        order = replace(order, name=number, orders=(replace(order.orders[0], number=number),))
    return replace(order, due=read_due("the due date", form.text("due") or None, plan, now, lambda _: None))


def accept(board: Board, form: Form) -> None:
    """Take one of the proposals, unless it moves a job that has begun while it was shown."""
    if (choice := form.whole("proposal")) >= len(board.state.proposals):
        raise InputError("there is no such proposal")
    proposal, _ = board.state.proposals[choice]
    since, now = proposal.now, board.now
    kept = {(lot.product, lot.machine, lot.start) for lot in proposal.plan.schedule.lots}
    for lot in board.plan.schedule.lots:
        if since <= lot.begin < now and (lot.product, lot.machine, lot.start) not in kept:
            raise InputError(f"{lot.product} has begun on {lot.machine} since this was proposed; search again")
    board.accept(proposal.plan, proposal.label)


def try_changes(board: Board, _: Form) -> None:
    """Rank the usual changes to the shop by what they would save."""
    with board.searching("Trying changes to the shop", min(_WHAT_IF_SHARE * board.time_limit, MOST_SECONDS)) as search:
        ranking, stop = what_if(board.plan, **search), stop_request.get()
    if stop and stop.is_set():
        board.tell("Stopped", notes=["Not every change had its time, so they cannot be compared."])
    else:
        board.tell("What would help most", ranking=ranking_rows(ranking), notes=list(ranking_notes(ranking)))


def follow_file(board: Board, _: Form) -> None:
    """Open the plan that something else saved in the file. If it saved anything else, go on under another name."""
    board.file.choose_again()
    if not board.load("Opened the plan that was saved meanwhile") and board.state.done:
        board.file.save(board.saved)
        board.tell(
            f"Saved to {board.file.path.name}",
            notes=["The other file was edited outside mold-ls, so it is left as it is."],
        )


def _when(plan: Result, time: Time) -> str:
    return short_moment(time, plan.origin, plan.instance.unit)


ACTIONS: dict[str, Callable[[Board, Form], None]] = {
    **{
        action.__name__: action
        for action in (
            plan_tables, take_given, move, pin, unpin, improve, report_pieces, report_file, report_down, report_up,
            rush, expedite, quote, accept, try_changes, follow_file,
        )
    },
    "discard": lambda board, _: board.tell("Discarded the proposal"),
    "undo": lambda board, _: board.undo(),
    "redo": lambda board, _: board.redo(),
}  # fmt: skip
