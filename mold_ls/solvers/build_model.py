"""`build_model`: an exact model for users to extend. Only the library that it needs is imported."""

from typing import TYPE_CHECKING, Literal, overload

from mold_ls.model import fields
from mold_ls.model.errors import InputError, suggestion
from mold_ls.model.instance import Instance
from mold_ls.model.times import Time

if TYPE_CHECKING:
    from mold_ls.solvers.cpsat.extensible import CpSatModel
    from mold_ls.solvers.milp.extensible import MilpModel


@overload
def build_model(
    instance: Instance, kind: Literal["cpsat"] = "cpsat", *, tick: Time | None = None, horizon: Time | None = None
) -> "CpSatModel": ...


@overload
def build_model(
    instance: Instance, kind: Literal["milp"], *, tick: Time | None = None, horizon: Time | None = None
) -> "MilpModel": ...


def build_model(
    instance: Instance, kind: str = "cpsat", *, tick: Time | None = None, horizon: Time | None = None
) -> "CpSatModel | MilpModel":
    """Build an exact model of the instance, to add constraints or an objective to, and to solve.

    It admits every valid plan, also one that waits for no reason, and it minimises the instance's objective.

    Args:
        instance: The shop and its orders.
        kind: "cpsat" for a `CpSatModel`, or "milp" for a `MilpModel`, which does not take the timed rules.
        tick: The model counts time in ticks that divide this and all of the instance's times. By default it is 1,
            unless the numbers would then be too large for the solver.
        horizon: The CP-SAT model admits at least the plans that end by this time. By default it leaves room for all
            due dates, and for a thousand times the work, or twice the work where the crews have hours of their own.
            The MILP has no horizon.

    Raises:
        InputError: The arguments are bad, the model cannot hold the instance, or it would be too large.
    """
    fields.instance_of("instance", instance, Instance)
    if tick is not None and not fields.time("tick", tick):
        raise InputError("tick must be above 0")
    horizon = None if horizon is None else fields.time("horizon", horizon)
    if kind == "cpsat":
        from mold_ls.solvers.cpsat.extensible import CpSatModel

        return CpSatModel(instance, tick, horizon)
    if kind == "milp":
        from mold_ls.solvers.milp.extensible import MilpModel

        return MilpModel(instance, tick)
    raise InputError(f"unknown model {kind!r}; {suggestion(str(kind), ('cpsat', 'milp'))}")
