"""The figures that every report begins with, in words. A bound that was only read from a file is that file's claim."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import time, timedelta
from functools import lru_cache, partial

from mold_ls.core.plans import problem_of
from mold_ls.files.dispatch.rows import surplus
from mold_ls.files.json.plan import UNKNOWN_SOLVER
from mold_ls.model.dates import Origin, date_at, moment_text
from mold_ls.model.errors import InputError, counted, listed
from mold_ls.model.instance import Instance
from mold_ls.model.product import Product
from mold_ls.model.result import Result, Status
from mold_ls.model.schedule import Event
from mold_ls.model.times import Time, format_time, short_time
from mold_ls.report.text.formatting import gap_text, minus, value_text
from mold_ls.report.text.orders import has_due_dates, is_weighted, margin_text, on_time, order_ends, orders_of
from mold_ls.report.verified import is_certified
from mold_ls.solvers.manual import Baseline, baseline
from mold_ls.solvers.run import first_bound

_FROZEN = "Status and bound hold given what is frozen or pinned, such as finished, running and rush work."
NOTHING_PROVED = "nothing is proved about how far it is from the best"


def headline(result: Result, details: bool = False) -> dict[str, str]:
    """Each figure's text by its label, where it applies. The solver's `details` add exact times and the proof."""
    length = partial(format_time if details else short_time, unit=result.instance.unit)
    weighted = ", weighted by priority" * is_weighted(result.instance)
    tardiness = f"{length(result.tardiness)} late in all{weighted}, {margin_text(result.instance)}".removesuffix(", ")
    instance, events = result.instance, result.schedule.events
    origin, unit = result.origin, instance.unit
    says = "the plan file says: " * is_claim(result)
    source = f"{says}{result.bound_source}".removesuffix(": ")
    bound = [value_text(result.lower_bound, instance, details), source] if result.lower_bound else []
    changing = f", taking {short_time(result.changeover_time, unit)}" if result.changeover_time else ""
    solver = f"{result.solver}, seed {result.seed}, {result.runtime:.2f} s"
    fallback = f"not a plan of {result.solver}'s own: {result.reason}"
    figures = {
        "On time": _on_time(result) if has_due_dates(instance) else "",
        "Late orders": f"{result.value:,}{weighted}" if result.objective == "late_orders" else "",
        "Tardiness": tardiness if result.objective != "makespan" else "",
        "Makespan": length(result.makespan),
        "Ends": moment_text(result.makespan, origin, unit) if origin else "",
        "Status": status_text(result),
        "Proof": _proof_text(result) if details or result.certificate else "",
        "Fallback": fallback if result.fallback else "",
        "Lower bound": "; ".join(filter(None, bound)),
        "Limit": says + result.limit.text if result.limit else "",
        "Changeovers": f"{result.changeovers:,}{changing}",
        "Shop's rule": _rule_text(result, by_rule) if (by_rule := shop_rule(result)) else "",
        "Replanned": _changes(events[-1], origin, result.instance) if events else "",
        "Surplus": _surplus_text(result),
        "Assumed": _shared_molds(instance.products),
        "Solver": "" if result.solver == UNKNOWN_SOLVER else solver,
    }
    return {label: text for label, text in figures.items() if text}


def shop_rule(result: Result) -> Baseline | None:
    """The plan that savings are quoted against. A replanned plan has none, since the rule plans from time 0."""
    return None if result.schedule.events or not result.schedule.lots else baseline(result.instance)


def saving_text(result: Result, by_rule: Baseline) -> str:
    """How the plan does on its objective beside the shop's rule."""
    saved = minus(by_rule.value, result.value)
    amount = value_text(abs(saved), result.instance)
    if saved > 0:
        return f"this plan saves {amount}, or {saved / by_rule.value:.1%}"
    if result.objective != "makespan":
        return f"this plan has {amount} more" if saved else "this plan has the same"
    return f"this plan ends {amount} later" if saved else "this plan ends at the same time"


def sub_lots_text(product: str, sizes: Sequence[int]) -> str:
    """Sub-lots of one product, such as "Cap x 400 + 400"."""
    if len(sizes) > 4:
        return f"{product} x {sum(sizes):,} in {len(sizes):,} sub-lots"
    return f"{product} x {' + '.join(f'{size:,}' for size in sizes)}"


def _on_time(result: Result) -> str:
    met, dated = on_time(orders_of(result))
    text, late = f"{met:,} of {counted(dated, 'order')}", dated - met
    if late:
        text += f"; {late:,} {'ends' if late == 1 else 'end'} late"
    if late and result.objective == "makespan":
        text += ". The plan aims at an early finish; --objective tardiness aims at the due dates"
    return text


def _rule_text(result: Result, by_rule: Baseline) -> str:
    text, changeovers = value_text(by_rule.value, result.instance), counted(by_rule.changeovers, "changeover")
    if "due" in by_rule.rule:
        text = f"by due date: {text}"
    if result.objective != "makespan":
        met, _ = on_time(order_ends(result.instance, by_rule.lots))
        text += " late" * (result.objective == "tardiness")
        return f"{text}, with {met:,} on time and {changeovers}; {saving_text(result, by_rule)}"
    return f"{text} with {changeovers}; {saving_text(result, by_rule)}"


def _changes(event: Event, origin: Origin | None, instance: Instance) -> str:
    unit, dues = instance.unit, {name: instance.true_due(due) for name, due in event.due.items()}
    down = {name: event.down_until.get(name) for name in event.down} | dict(event.molds_down)
    changes = {
        "added": [sub_lots_text(product.name, [product.quantity]) for product in event.add],
        "rush": [sub_lots_text(product.name, [product.quantity]) for product in event.rush],
        "expedited": [_expedited_text(product) for product in event.expedited],
        "cancelled": event.cancel,
        "quantity": [sub_lots_text(name, [total]) for name, total in event.quantity.items()],
        "due": [f"{name} {'never' if due is None else _due_text(due, origin, unit)}" for name, due in dues.items()],
        "release": [f"{name} {moment_text(time, origin, unit)}" for name, time in event.release.items()],
        "down": [
            name if end is None else f"{name} until {moment_text(end, origin, unit)}" for name, end in down.items()
        ],
        "up": [*event.up, *event.molds_up],
        "interrupted": event.interrupt,
        "pinned": [f"{name} to {machine}" for name, machine in event.pin.items()],
        "next": [f"{name} on {machine}" for name, machine in event.first.items()],
        "unpinned": event.unpin,
    }
    said = [f"{kind}: {listed(names)}" for kind, names in changes.items() if names]
    when = f"at {moment_text(event.now, origin, unit)}"
    basis = {
        "plan": when if said else f"{when}; no change was given",
        "actuals": f"{when}, from {counted(len(event.actuals), 'reported row')}",
        "export": "from fresh tables",
    }
    said += [f"frozen for {short_time(event.freeze, unit)}"] if event.freeze else []
    said += [f"a change had to save {short_time(event.price, unit)}"] if event.price else []
    return "; ".join([basis[event.basis], *said])


def _due_text(due: Time, origin: Origin | None, unit: str | None) -> str:
    """Midnight is the end of the day before, which is the day that the planner gave."""
    if origin and (date := date_at(origin, due, unit)).time() == time():
        return f"{date - timedelta(days=1):%Y-%m-%d} 24:00"
    return moment_text(due, origin, unit)


def _expedited_text(product: Product) -> str:
    numbers = listed(dict.fromkeys(order.number for order in product.orders if order.number), 3)
    return sub_lots_text(product.name, [product.quantity]) + (f" ({numbers})" if numbers else "")


def _surplus_text(result: Result) -> str:
    pieces = Counter[str]()
    for own in surplus(result.instance, result.schedule.lots):
        pieces[own.item] += own.pieces
    items = listed((f"{counted(count, 'piece')} of {item}" for item, count in pieces.most_common()), 20)
    return f"family molds also make what nobody ordered: {items}" if pieces else ""


def _shared_molds(products: Iterable[Product]) -> str:
    shared = [
        product.name
        for product in products
        if not product.side_by_side and len({order.item for order in product.orders} - {""}) > 1
    ]
    return f"changing items on one mold takes no time ({listed(shared, 3)})" if shared else ""


def status_text(result: Result) -> str:
    """The status, with the gap and all that qualifies them."""
    claim = is_claim(result)
    if result.extended:
        best = "the best plan" if result.status == Status.OPTIMAL else "a plan"
        text = f"feasible, and {best} of a model with additions of your own; for the shop itself, {NOTHING_PROVED}"
    elif result.proved_optimal:
        text = "its plan file calls it optimal, which was not checked here" if claim else "proved optimal"
    elif result.lower_bound:
        source = " by the plan file's bound, which was not checked here" if claim else ""
        text = f"feasible, gap {gap_text(result.gap)}{source}: {possible_saving(result)}"
    else:
        text = f"feasible; {NOTHING_PROVED}"
    return f"{text}. {_FROZEN}" if result.schedule.events else text


def _proof_text(result: Result) -> str:
    """Whether an optimum is certified, or on whose word it rests. Other plans get this only with a certificate."""
    if is_certified(result):
        return f"certified: a certificate for the {'optimum' if result.gap == 0 else 'bound'} was checked here"
    if result.certificate is None and (not result.proved_optimal or not result.value):
        return ""
    word = "the plan file's" if is_claim(result) else "the solver's"
    if result.certificate is not None:
        reach = value_text(result.certificate.lower_bound, result.instance, exact=True)
        return f"not certified: the certificate claims only {reach}, and the rest is {word} word"
    return f"not certified: it rests on {word} word"


def possible_saving(result: Result) -> str:
    """The distance to the bound."""
    saving = value_text(minus(result.value, result.lower_bound), result.instance)
    return f"a better plan could save at most {saving}{' of tardiness' * (result.objective == 'tardiness')}"


def is_claim(result: Result) -> bool:
    """Whether the bound rests on a plan file's word alone.

    The file's orders may have been edited since the bound was proved, and nothing in it would show that. So the bound
    counts as proved only if a certificate or the quick bounds reach it again.
    """
    if not result.from_file or not result.lower_bound or is_certified(result):
        return False
    return bool(result.schedule.events) or _quick_bound(result.instance) < result.lower_bound


@lru_cache(maxsize=1)
def _quick_bound(instance: Instance) -> Time:
    try:
        problem = problem_of(instance)
        bound, _ = first_bound(problem)
    except InputError:
        return 0
    return problem.time(bound.ticks)
