"""The checks that only a replanned plan needs."""

from collections import Counter, defaultdict

from mold_ls.errors import counted, listed
from mold_ls.verify.rules import Violations, at
from mold_ls.verify.timeline import Timeline, stated
from mold_ls.verify.violation import Violation


def events(plan: Timeline) -> Violations:
    for number, event in enumerate(plan.schedule.events, 1):
        if plan.round_starts[number] < plan.round_starts[number - 1]:
            yield Violation("events", f"round {number} at {event.now} is earlier than the round before")
        for name in (*event.down, *event.up):
            if name not in plan.machines:
                yield Violation("events", f"round {number} names a machine that the instance lacks", machine=name)
        for changeover in event.changeovers:
            mounting = (changeover.product, changeover.machine, changeover.end)
            if changeover.start >= event.now or all(
                (lot.product, lot.machine, lot.start) != mounting for lot in event.withdrawn
            ):
                message = f"round {number} keeps a changeover that had not begun"
                yield Violation("events", message, changeover.product, changeover.machine)


def planning_round(plan: Timeline) -> Violations:
    """A round plans nothing in its past."""
    for step in plan.steps():
        lot = step.lot
        if lot is None or not lot.round:
            continue
        if lot.round >= len(plan.round_starts):
            yield at(step, "planning_round", f"a sub-lot is of round {lot.round}, for which the plan has no event")
        elif step.begin < plan.round_start(lot):
            message = f"round {lot.round} began at {stated(plan.round_start(lot))}, but plans from {stated(step.begin)}"
            yield at(step, "planning_round", message)


def open_orders(plan: Timeline) -> Violations:
    """Each round plans exactly what was open: no piece is lost or made twice."""
    stubs = [lot for lot in plan.schedule.lots if lot.stopped]
    planned: dict[int, Counter[tuple[str, bool]]] = defaultdict(Counter)
    for (name, number, rush), lots in plan.rounds.items():
        if number:
            planned[number][name, rush] = sum(lot.quantity for lot in lots)
    for number, event in enumerate(plan.schedule.events, 1):
        due: Counter[tuple[str, bool]] = Counter()
        for lot in event.withdrawn:
            made = 0
            if lot.start < event.now and lot.machine in event.down:
                parts = [s for s in stubs if (s.product, s.machine, s.start) == (lot.product, lot.machine, lot.start)]
                made = sum(part.quantity for part in parts)
                stubs = [stub for stub in stubs if stub not in parts]
            elif lot.start < event.now:
                message = f"round {number} withdrew a sub-lot that had started"
                yield Violation("open_orders", message, lot.product, lot.machine)
            if lot.product not in event.cancel:
                due[lot.product, lot.rush] += lot.quantity - made
        for rush, products in ((False, event.add), (True, event.rush)):
            for product in products:
                due[product.name, rush] += product.quantity
        for key in sorted(due.keys() | planned[number].keys()):
            if due[key] != planned[number][key]:
                pieces = "rush pieces" if key[1] else "pieces"
                message = f"round {number} planned {planned[number][key]} {pieces}, but {due[key]} were open"
                yield Violation("open_orders", message, key[0])
    for stub in stubs:
        message = f"the sub-lot at {stub.start} is marked as stopped, but no breakdown stopped it"
        yield Violation("open_orders", message, stub.product, stub.machine)


def machine_down(plan: Timeline) -> Violations:
    if not plan.outages:
        return
    for step in plan.steps():
        for down, up in plan.outages.get(step.machine.name, ()):
            if step.begin < up and down < step.end:
                yield at(step, "machine_down", f"works until {stated(step.end)}, but went down at {stated(down)}")


def molds_in_use(plan: Timeline) -> Violations:
    """At no time, changeovers included, is a product on more machines than it has molds."""
    if not plan.schedule.events:
        return
    marks: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
    for lane in plan.lanes:
        # A mold that runs on without a changeover was on the machine in between, too.
        since = None
        for step in lane:
            if step.changes:
                since = step.begin
            elif since is None:
                since = step.start if step.machine.mounted is None else 0
            if since < step.end:
                marks[step.product.name] += [(since, 1, step.machine.name), (step.end, -1, step.machine.name)]
    for name, changes in marks.items():
        on: Counter[str] = Counter()
        molds = plan.products[name].molds
        for time, change, machine in sorted(changes):
            on[machine] += change
            if not on[machine]:
                del on[machine]
            if len(on) > molds:
                message = f"at {stated(time)} it is on {listed(sorted(on))}, but has {counted(molds, 'mold')}"
                yield Violation("molds_in_use", message, name, machine)
                break
