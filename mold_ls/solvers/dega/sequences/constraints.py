"""The constraints as the kernels apply them: routes, changeover rules, the calendars, crews and the toolroom."""

from typing import Any

from mold_ls.core.problem import Ints
from mold_ls.solvers.dega.sequences.rule_tables import RuleTables
from mold_ls.solvers.dega.sequences.state import NEVER, NONE, CrewHours, Records
from mold_ls.solvers.jit.decorators import inline, routine


@inline
def fits(routes: Records, sets: Ints, route: int, m: int) -> bool:
    """Whether the route's mold fits the machine."""
    return bool(sets[routes[route]["machine_set"], 2 + (m >> 6)] >> (m & 63) & 1)


@routine
def route_on(routes: Records, sets: Ints, product: Any, m: int, mold: int) -> int:
    """A route of the product on the machine, with this mold if there is one. NONE if it cannot run there."""
    first, count, found = product["first_route"], product["routes"], NONE
    # Where there is a route for each machine, they mostly come in the machines' order.
    route = first + (m if m < count else 0)
    for _ in range(count):
        if fits(routes, sets, route, m):
            if routes[route]["mold"] == mold:
                return int(route)
            found = route
        route = route + 1 if route + 1 < first + count else first
    return found


@inline
def work_of(route: Any, size: int) -> int:
    """The ticks that a sub-lot of this size runs."""
    cycles = size if route["per_cycle"] == 1 else (size + route["per_cycle"] - 1) // route["per_cycle"]
    return int(cycles * route["cycle_time"])


@inline
def changeover_between(tables: RuleTables, routes: Records, machine: Any, before: int, route: int) -> int:
    """The changeover from the state `before` to the route, if no other machine takes the mold in between."""
    if before >= len(routes) and machine["free_start"]:
        return 0
    total = rule_time(tables, machine, before, route)
    if routes[route]["mount_time"]:
        mold = machine["mounted"] if before >= len(routes) else routes[before]["mold"]
        total += routes[route]["mount_time"] * (mold != routes[route]["mold"])
    return total


@inline
def rule_time(tables: RuleTables, machine: Any, before: int, route: int) -> int:
    """What the changeover rules add on the machine, from the state `before` to the route."""
    total = 0
    for k in range(machine["first_rule"], machine["end_rule"]):
        rule = tables.rules[tables.machine_rules[k]]
        old, new = tables.values[before, rule["attribute"]], tables.values[route, rule["attribute"]]
        if max(old, new) >= rule["width"]:
            total += rule["default"] * (old != new)
        elif not rule["sparse"]:
            total += tables.times[rule["first"] + old * rule["width"] + new]
        elif old != new:
            total += _sparse_time(tables.keys, tables.times, rule, old * rule["width"] + new)
    return total


@routine
def _sparse_time(keys: Ints, times: Ints, rule: Any, key: int) -> int:
    low, high = rule["first"], rule["end"]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if keys[middle] < key else (low, middle)
    return int(times[low] if low < rule["end"] and keys[low] == key else rule["default"])


@inline
def moment(stretches: Records, pattern: Ints, finish: int) -> int:
    """A finish in calendar time."""
    position, low, high = (finish - 1) >> 1, 0, len(stretches)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if stretches[middle]["position"] <= position else (low, middle)
    position += stretches[low]["shift"]
    if stretches[low]["patterned"]:
        phase, low, high = stretches[low]["phase"], 0, pattern.shape[1] - 1
        periods = position // pattern[0, high]
        position -= periods * pattern[0, high]
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if pattern[0, middle] <= position else (low, middle)
        position += periods * pattern[1, -1] + pattern[1, low] - pattern[0, low] - phase
    return int(position + 1 - (finish & 1))


@routine
def in_crew_hours(hours: CrewHours, time: int) -> int:
    """For how long the crews have been there, as `WorkingTime.position` says."""
    stretches, pattern, low, high = hours.stretches, hours.pattern, 0, len(hours.stretches)
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if stretches[middle]["start"] <= time else (low, middle)
    stretch = stretches[low]
    time = min(max(time, stretch["start"]), stretch["end"]) + stretch["phase"]
    if stretch["patterned"]:
        periods, low, high = time // pattern[1, -1], 0, pattern.shape[1] - 1
        time -= periods * pattern[1, -1]
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if pattern[1, middle] <= time else (low, middle)
        time = periods * pattern[0, -1] + min(pattern[0, low] + max(time - pattern[1, low], 0), pattern[0, low + 1])
    return int(time - stretch["shift"])


@routine
def from_crew_hours(hours: CrewHours, end: int) -> int:
    """When work ends that ends at this position of the crews' hours."""
    return moment(hours.stretches, hours.pattern, 2 * end)


@routine
def next_stay(stays: Ints, mold: Any, time: int) -> int:
    """The mold's first stay in the toolroom that is not over at this time, or its `end_stay`."""
    low, high = mold["first_stay"], mold["end_stay"]
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if stays[middle, 1] <= time else (low, middle)
    return int(low)


@inline
def runs_into(stays: Ints, mold: Any, stay: int, finish: int) -> bool:
    """Whether a sub-lot with this finish would still need the mold when it leaves for that stay."""
    return bool(stay < mold["end_stay"] and finish > stays[stay, 0])


@inline
def tardiness(stretches: Records, pattern: Ints, product: Any, finish: int) -> int:
    """The product's weighted lateness, if its last sub-lot has this finish."""
    if finish <= product["on_time"]:
        return 0
    return int(product["weight"] * (moment(stretches, pattern, finish) - product["due"]))


@routine
def around_closed(closed: Ints, machine: Any, earliest: int, work: int) -> tuple[int, int]:
    """Where work starts and ends, given the machine's own closed spans."""
    low, last = machine["first_closed"], machine["end_closed"]
    high, start, end = last, earliest, earliest + work
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if closed[middle, 1] <= earliest else (low, middle)
    for k in range(low, last):
        shuts, opens = closed[k, 0], closed[k, 1]
        if shuts <= start:
            start, end = opens, opens + work
        elif shuts < end:
            end += opens - shuts
        else:
            break
    return start, end


@inline
def end_of(closed: Ints, machine: Any, earliest: int, work: int) -> int:
    """When work on the machine ends."""
    if machine["first_closed"] == machine["end_closed"]:
        return earliest + work
    return around_closed(closed, machine, earliest, work)[1]


@inline
def end_with_crew(crews: Ints, crews_busy: Ints, closed: Ints, machine: Any, earliest: int, changeover: int) -> int:
    """When a changeover ends with the first free crew. The crews are a heap, by when they are free."""
    begin = max(earliest, crews[0])
    if len(crews_busy):
        begin = _between_frozen(crews_busy, crews, closed, machine, begin, changeover)
    return end_of(closed, machine, begin, changeover)


@inline
def take_crew(crews: Ints, end: int) -> None:
    """The first free crew is busy until then."""
    place = 0
    while 2 * place + 1 < len(crews):
        child = 2 * place + 1
        if child + 1 < len(crews) and crews[child + 1] < crews[child]:
            child += 1
        if crews[child] >= end:
            break
        crews[place], place = crews[child], child
    crews[place] = end


@routine
def _between_frozen(busy: Ints, crews: Ints, closed: Ints, machine: Any, earliest: int, changeover: int) -> int:
    """The first time at which a crew is free for the whole changeover, beside those that a replan has frozen."""
    k = 0
    begin, end = around_closed(closed, machine, earliest, changeover)
    while k < len(busy) and busy[k, 0] < end:
        time, taken, first_free = max(busy[k, 0], begin), 0, NEVER
        if busy[k, 1] > begin:
            for j in range(len(busy)):
                if busy[j, 0] <= time < busy[j, 1]:
                    taken, first_free = taken + 1, min(first_free, busy[j, 1])
            for free in crews:
                if free > time:
                    taken, first_free = taken + 1, min(first_free, free)
        k += 1
        if taken >= len(crews):
            (begin, end), k = around_closed(closed, machine, first_free, changeover), 0
    return begin
