"""The arguments "counting" and "remainders": the jobs must fit their machines, with the changeovers that they need."""

from collections.abc import Mapping
from typing import Any

from mold_ls.model.instance import Instance
from mold_ls.verifier.certificate.evidence import Refused, Work, machine_group, record, whole
from mold_ls.verifier.certificate.ticks import Job, MachineClass, ShopInTicks, equal_splits


def check(instance: Instance, bound: int, evidence: Mapping[str, Any], work: Work) -> None:
    names = record("the evidence", evidence, ["machines"])["machines"]
    group, shop = machine_group(names, {machine.name for machine in instance.machines}), ShopInTicks(instance)
    if bound and not overfills(shop, group, shop.last_tick_before(bound), work):
        raise Refused("by the count, the work and its changeovers may fit these machines before the bound")


def check_remainders(instance: Instance, bound: int, evidence: Mapping[str, Any], work: Work) -> None:
    step, shop = whole("step", record("the evidence", evidence, ["step"])["step"], 1), ShopInTicks(instance)
    if any(not job.changeover or job.changeover % step for job in shop.jobs):
        raise Refused("each changeover must take one or more whole steps")
    if bound and not loses_too_much(shop, step, shop.last_tick_before(bound), work):
        raise Refused("even with the remainders, the work and its changeovers may fit the machines before the bound")


def overfills(shop: ShopInTicks, group: frozenset[str], end: int, work: Work) -> bool:
    """Whether the count shows that no plan ends by `end`. Each machine of the `group` stands for its class."""
    classes = [machines for machines in shop.classes if not group.isdisjoint(machines.names)]
    return _count(shop, classes, end, work)[0] < 0


def loses_too_much(shop: ShopInTicks, step: int, end: int, work: Work) -> bool:
    """Whether the machines' time beyond whole steps is more than the count leaves. Changeovers are whole steps.

    Machines that share jobs are busy for whole steps in all, unless one of those is odd. So k of them win back k - 1
    steps at most, and they need k - 1 further visits for that. A visit that the count left out costs a step or more.
    """
    left, paid = _count(shop, shop.classes, end, work)
    working = [machines for machines in shop.classes if machines.ready <= end for _ in machines.names]
    remainders = [(end - machines.ready) % step for machines in working]
    further_visits = paid + sum(machines.mounted != "" for machines in working) - len(shop.jobs)
    odd = sum(job.work % step > 0 for job in shop.jobs)
    return left < max(0, sum(remainders) - step * further_visits - odd * max(remainders, default=0))


def _count(shop: ShopInTicks, classes: list[MachineClass], end: int, work: Work) -> tuple[int, int]:
    """The time that the jobs confined to these classes leave at best, and their fewest changeovers."""
    inside = {name for machines in classes for name in machines.names}
    everywhere = len(classes) == len(shop.classes)
    needed, changeovers = 0, []
    for job in shop.jobs:
        if everywhere or (job.machines is not None and job.machines <= inside):
            visits = _fewest_visits(shop, job, end, work)
            if visits is None:
                return -1, 0
            needed += job.work
            changeovers += [job.changeover] * (visits - len(job.busy))
    working = [machines for machines in classes if machines.ready <= end]
    free_starts = sum(len(machines.names) for machines in working if machines.mounted is None)
    paid = sorted(changeovers, reverse=True)[free_starts:]
    return sum(len(machines.names) * (end - machines.ready) for machines in working) - needed - sum(paid), len(paid)


def _fewest_visits(shop: ShopInTicks, job: Job, end: int, work: Work) -> int | None:
    """On how many machines the job must run even in an empty shop, or None if no number is enough."""
    rooms = list[int]()
    for machines in shop.classes:
        room, count = machines.room(job, end), min(len(machines.names), job.molds)
        work.spend(10 + count)
        if room == job.cycles and not job.busy:
            return 1
        rooms += [room] * count
    # No more sub-lots run at once than have a machine and a mold, so the k-th has no more room than the k-th of both.
    of_molds = [job.cycles] * (job.molds - len(job.busy)) + [
        _mold_room(shop, job, free, end, work) for free in job.busy
    ]
    rooms = list(map(min, sorted(rooms, reverse=True), sorted(of_molds, reverse=True)))
    for count in range(1, len(rooms) + 1):
        work.spend(count)
        if sum(rooms[:count]) >= job.cycles and (not shop.equal_split or _holds_a_split(job, rooms[:count], work)):
            return count
    return None


def _mold_room(shop: ShopInTicks, job: Job, free: int, end: int, work: Work) -> int:
    """The most cycles by `end` on a mold that is mounted on a machine which is ready at `free`."""
    work.spend(10 * len(shop.classes))
    return max(
        MachineClass(names, max(ready, free), "" if mounted == job.name and ready != free else mounted).room(job, end)
        for names, ready, mounted in shop.classes
    )


def _holds_a_split(job: Job, rooms: list[int], work: Work) -> bool:
    """Whether the last sub-lot of some split fits a room, and leaves places for all the full ones."""
    for full, size, last in equal_splits(job.cycles, job.molds):
        work.spend(10 + 4 * len(rooms))
        places = sum(room // size for room in rooms)
        if any(room >= last and places - room // size + (room - last) // size >= full for room in rooms):
            return True
    return False
