"""`quote`: how soon one more order can be made, at no cost to the others and at any."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from mold_ls.core.plans import as_sequences
from mold_ls.core.sequence import from_lots, score
from mold_ls.model import fields
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import InputError, suggestion
from mold_ls.model.instance import Instance
from mold_ls.model.product import Order, Product, Route
from mold_ls.model.result import Result
from mold_ls.model.schedule import Event, Lot, product_ends
from mold_ls.model.times import Time, from_micro, to_micro
from mold_ls.planning.replan.changes import check_event
from mold_ls.planning.replan.frozen_state import FrozenState
from mold_ls.planning.replan.now import Moment, read_now
from mold_ls.planning.replan.rounds import Round, late_products, prices_for, valid_plan, with_rush_planned
from mold_ls.planning.replan.steady import FEW_PRODUCTS
from mold_ls.sheets.spelling import alike
from mold_ls.solvers.refit import refitted
from mold_ls.solvers.run import Outcome, Runner, first_bound

DEFAULT_TIME_LIMIT = 2.0
_EARLIEST_SHARE, _SEARCH_SHARE = 0.3, 0.95
# Some searches for an end that harms nobody aim at the middle of the time in which the earliest may lie, and so halve
# it. The others pull the end forward from where it is, with harm weighing so many times as much.
_HALVES, _HARM = (False, True, True, False, True, True, False), 1_000
_LEAST_TIME = 1e-6


@dataclass(frozen=True)
class Quote:
    """Two plans with one more order. Either can be kept, and the plan that was asked is not changed.

    Attributes:
        product: The order's name in both plans.
        without_harm: The plan with the earliest end that was found at which no other order becomes late, or later than
            it already is. If the order had no due date, that end is its due date here, so that later replans keep it.
        earliest: The plan with the earliest end at all, in which the order is a rush order.
        hurt: The products that are late or later in `earliest`, each with the lateness that it gains.
    """

    product: str
    without_harm: Result = field(repr=False)
    earliest: Result = field(repr=False)
    hurt: Mapping[str, Time]


def quote(
    plan: Result,
    product: Product,
    now: Moment = 0,
    *,
    solver: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    notify: Notify | None = None,
) -> Quote:
    """Say when one more order could be finished: without harm to the others, and at the earliest.

    Args:
        plan: The plan that the shop is working to. It is taken to have been followed until `now`.
        product: The order. If the plan has a product of its name, it is one more order on the same molds, and gets a
            name of its own.
        now: Stated as for `replan`. By default it is the plan's start, or the time of its last replan.
        solver: A solver's name, as for `solve`.
        time_limit: Wall-clock seconds for both plans. By default 2, or none where `iterations` ends the searches.
        seed: Starts the searches' random numbers.
        workers: Threads; by default, the cores that this process may use.
        iterations: Ends each search of the heuristics by count, as for `solve`.
        notify: Called with a sentence when there will be a wait, and with each new warning.

    Raises:
        InputError: The plan is invalid, or the order does not fit it.
        VerificationError: The back end's plan or bound does not hold.
    """
    fields.instance_of("plan", plan, Result)
    if not fields.instance_of("product", product, Product).quantity:
        raise InputError(f"product {product.name!r}: a quote needs a quantity of at least 1")
    if callable(solver):
        raise InputError("quote takes a solver by name, since a Task cannot state what is frozen")
    limit = time_limit if time_limit is not None or iterations is not None else DEFAULT_TIME_LIMIT
    options: dict[str, Any] = {"seed": seed, "workers": workers, "iterations": iterations, "notify": notify}
    new_runner = partial(Runner, solver, settings=None, progress=None, **options)
    whole = new_runner(time_limit=limit)
    limit = whole.options.time_limit
    last = plan.schedule.events[-1].now if plan.schedule.events else 0
    asking = _Asking(plan, _apart(product, plan.instance), read_now(now, plan, whole.warn) or last)
    earliest = asking.earliest(new_runner(time_limit=math.inf if limit is None else _EARLIEST_SHARE * limit))
    name, left = (
        asking.product.name,
        math.inf if limit is None else max(_SEARCH_SHARE * limit - whole.clock() + earliest.startup, 0),
    )
    harmless = asking.without_harm(new_runner(time_limit=left), earliest.orders[name].end)
    if harmless.orders[name].end <= earliest.orders[name].end:
        earliest = harmless
    elif not asking.hurt(earliest.schedule.lots):
        harmless = earliest
    return Quote(name, harmless, earliest, asking.hurt(earliest.schedule.lots))


class _Asking:
    """A `plan`, and the `product` that it is asked for at `now`."""

    def __init__(self, plan: Result, product: Product, now: Time) -> None:
        self._plan, self.product = plan, product
        self._event = Event(now, was_late=late_products(plan))
        check_event(plan.instance, plan.schedule, replace(self._event, add=(product,)), plan.start)
        self._old, self._timeline = valid_plan(plan)
        self._prices = prices_for(None, plan.instance, self._old.lots, now)
        self._latest = {order.product: max(order.end, order.due) for order in plan.orders if order.due is not None}

    def hurt(self, lots: Iterable[Lot]) -> dict[str, Time]:
        """By how much these sub-lots make each other product late, or later. The worst comes first."""
        ends = product_ends(lot for lot in lots if lot.product in self._latest)
        more = {name: to_micro(end) - to_micro(self._latest[name]) for name, end in ends.items()}
        return {name: from_micro(more[name]) for name in sorted(more, key=lambda name: -more[name]) if more[name] > 0}

    def earliest(self, runner: Runner) -> Result:
        """The order goes ahead of all others, even of other rush orders."""

        def new_round(interrupt: Sequence[str]) -> Round:
            return self._round(runner, replace(self._event, rush=(self.product,), interrupt=tuple(interrupt)))

        def goal(planning: Round) -> Instance:
            alone = not any(lot.rush and lot.start >= self._event.now for lot in self._old.lots)
            return replace(planning.shop, objective="makespan") if alone else self._goal(planning, {}, 0, 1, 1)

        planning = with_rush_planned(new_round, self._prices.run, goal)
        planning.promise(
            self.product.name, max(lot.end for lot in planning.rush_lots if lot.product == self.product.name)
        )
        return planning.plan_rest()

    def without_harm(self, runner: Runner, soonest: Time) -> Result:
        """Each other order is due when it would be hurt, and the order's own due date is narrowed down to `soonest`."""
        planning = self._round(runner, replace(self._event, add=(self.product,)))
        planning.keep_rush()
        problem = as_sequences(planning.problem_of_the_rest())
        # Behind all other work, it holds nothing up.
        waiting = [
            lot for lot in self._old.lots if lot.product in problem.product_index and lot.start >= self._event.now
        ]
        plan = refitted(problem, [lot for lot in waiting if not (lot.rush and planning.rush_lots)], new_last=True)
        bound, limit = first_bound(problem)
        best = Outcome(problem, plan, score(problem, plan), bound, limit, (), 0, "", False, None)
        lots = planning.lots_of(best, rush=False)
        # A change breaks only ties, so that it never outweighs a moment of lateness.
        weight, low = 2 * len(lots) + sum(problem.most_lots), to_micro(soonest)
        for turn, halves in enumerate(_HALVES):
            high = to_micro(self._end(lots))
            is_exact, is_last = not turn and problem.product_count <= FEW_PRODUCTS, low >= high
            due = high if is_last else (low + high) // 2 // problem.tick * problem.tick if halves else low
            weights = (weight, weight) if halves or is_last else (_HARM * weight, weight)
            try:
                weights = ((high - low) // problem.tick + 1, 1) if is_exact and not is_last else weights
                goal = self._goal(planning, self._latest, from_micro(due), *weights)
            except InputError:
                # Weights that are too large to add up exactly only make the search less sure.
                goal, is_exact = self._goal(planning, self._latest, from_micro(due), 1, 1), False
            price = 0 if is_exact and not is_last else _LEAST_TIME
            search = planning.search_of_the_rest(planning.problem_of_the_rest(goal), price)
            search.start_from(lots)
            searches = 2 if is_exact or is_last else len(_HALVES) - turn
            outcome = search.run(planning.search_share() / searches, quiet=True)
            found = planning.lots_of(outcome, rush=False)
            if (sum(self.hurt(found).values()), self._end(found)) <= (sum(self.hurt(lots).values()), self._end(lots)):
                lots = found
            best = replace(best, iterations=best.iterations + outcome.iterations, interrupted=outcome.interrupted)
            if is_last or outcome.interrupted:
                break
            if is_exact and outcome.score.value <= outcome.bound.ticks:
                low = to_micro(self._end(lots))
            elif halves and to_micro(self._end(lots)) > due:
                low = due
        planning.promise(self.product.name, self._end(lots))
        problem = as_sequences(planning.problem_of_the_rest())
        plan, (bound, limit) = from_lots(problem, lots), first_bound(problem)
        return planning.concluded(
            replace(best, problem=problem, plan=plan, score=score(problem, plan), bound=bound, limit=limit)
        )

    def _round(self, runner: Runner, event: Event) -> Round:
        runner.start, shop = self._plan.start, replace(self._plan.instance, warnings=self._plan.warnings)
        return Round(shop, self._old, FrozenState.followed(self._timeline, event), runner, self._prices)

    def _goal(self, planning: Round, dues: Mapping[str, Time], due: Time, others: int, own: int) -> Instance:
        """The shop with these `dues` of the weight `others`, and with the order's `due` date of its `own` weight."""
        products = (
            replace(p, due=due, weight=own)
            if p.name == self.product.name
            else replace(p, due=dues.get(p.name), weight=others)
            for p in planning.shop.products
        )
        return replace(planning.shop, products=tuple(products), objective="tardiness")

    def _end(self, lots: Iterable[Lot]) -> Time:
        return max(lot.end for lot in lots if lot.product == self.product.name)


def like(product: Product, name: str, quantity: int) -> Product:
    """An order under another `name` for this `quantity` of what a `product` is, on the same molds."""
    routes = product.routes or tuple(map(Route, product.mold_names))
    return replace(product, name=name, quantity=quantity, routes=routes, orders=(), due=None, weight=1, release=0)


def order_for(plan: Result, item: str, quantity: int, tables: Sequence[Any], kind: str) -> Product:
    """An order for this `quantity` of an `item`, made as the `plan` makes it, or else as the `tables` say.

    It is named after its `kind`, as in "Quote for Lid".
    """
    from mold_ls.files.read import read_order

    known = {row.item: p for p in plan.instance.products for row in p.orders if row.item}
    known |= {row.number: p for p in plan.instance.products for row in p.orders if row.number}
    known |= {product.name: product for product in plan.instance.products}
    near = [item] if item in known else [name for name in known if alike(name) == alike(item)]
    if len(near) != 1 and not tables:
        raise InputError(f"the plan has no item {item!r} (for a new one, give --table); {suggestion(item, known)}")
    model = known[near[0]] if len(near) == 1 else read_order(item, quantity, plan, tables)
    rows = (row for row in model.orders if near[:1] in ([row.item], [row.number], [model.name]) or len(near) != 1)
    row = replace(next(rows, Order(0)), quantity=quantity, number="", row=None, rush=False, due=None)
    taken = {product.name for product in plan.instance.products}
    names = (f"{kind}{f' {number}' * (number > 1)} for {item}" for number in range(1, len(taken) + 2))
    return replace(like(model, next(name for name in names if name not in taken), quantity), orders=(row,))


def _apart(product: Product, shop: Instance) -> Product:
    """The order under a name that the shop does not have, so that its end is its own."""
    known = {own.name: own for own in shop.products}
    if product.name not in known:
        return product
    names = (f"{product.name} (quote{f' {number}' * (number > 1)})" for number in range(1, len(known) + 2))
    order = like(known[product.name], next(name for name in names if name not in known), product.quantity)
    return replace(order, orders=product.orders, due=product.due, weight=product.weight, release=product.release)
