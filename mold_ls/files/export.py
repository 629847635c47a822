"""`export_model`: a model as a file that other programs read."""

import os
import shutil
from collections.abc import Iterable
from decimal import Decimal
from tempfile import TemporaryDirectory

from mold_ls.core.plans import AnyProblem, problem_of
from mold_ls.core.problem import Problem
from mold_ls.files.disk import FilePath, check_outputs, replacing, suffix
from mold_ls.model import fields
from mold_ls.model.errors import InputError, listed, located
from mold_ls.model.instance import Instance
from mold_ls.solvers.build_model import build_model

_MILP_FORMATS = (".lp", ".mps")
MODEL_FORMATS = (*_MILP_FORMATS, ".pb", ".pbtxt")
FORMAT = 1

# PuLP writes this many significant digits.
_DIGITS = 12
# Some readers refuse a line of more than 255 bytes, even a comment.
_LONGEST_NAME = 180


def export_model(instance: Instance, path: FilePath) -> None:
    """Write the MILP as .lp or .mps, or the CP-SAT model as .pb or, in text, as .pbtxt.

    Its least objective is the instance's, in the instance's unit. It admits every valid plan, so constraints can be
    added to it. In the MILP, products and machines are numbered, and comments at the top give their names.

    Args:
        instance: The shop and its orders. For the MILP, the order of its sub-lots must matter only for mounted molds.
        path: The file to write. Its extension names the format.

    Raises:
        InputError: The model cannot hold the instance, or the file cannot be written.
    """
    fields.instance_of("instance", instance, Instance)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be a file name, not {fields.shown(path)}")
    check_outputs([path], MODEL_FORMATS)
    problem = exported_problem(instance, [path])
    if suffix(path) in _MILP_FORMATS:
        assert isinstance(problem, Problem)
        _export_milp(problem, path)
    else:
        _export_cpsat(instance, path)


def exported_problem(instance: Instance, paths: Iterable[FilePath]) -> AnyProblem:
    """The problem behind the models. Raises `InputError` if one cannot hold the instance, or that has no plan."""
    problem = problem_of(instance)
    if not isinstance(problem, Problem) and any(suffix(path) in _MILP_FORMATS for path in paths):
        rules = listed(problem.rules, most=12)
        raise InputError(f"the MILP cannot honour {rules}, so export the CP-SAT model, as .pb or .pbtxt")
    return problem


def _export_cpsat(instance: Instance, path: FilePath) -> None:
    with located(path):
        built = build_model(instance, "cpsat")
    model, tick = built.model, built.time(1)
    model.name = (
        f"mold-ls model, format {FORMAT}: {_quoted(instance.name)}; a tick is {tick} {instance.unit or 'units'}"
    )
    if instance.objective != "late_orders":
        model.proto.objective.scaling_factor = tick
    # OR-Tools goes by the name's ending, in lower case.
    with replacing(path) as draft, TemporaryDirectory() as folder:
        if not model.export_to_file(written := os.path.join(folder, f"model{suffix(path)}")):
            raise InputError(f"{path}: cannot be written")
        shutil.move(written, draft)


def _export_milp(problem: Problem, path: FilePath) -> None:
    from mold_ls.solvers.milp.extensible import all_plans

    _check_digits(problem, path)
    with located(path):
        model, _ = all_plans(problem, problem.time, whole=False)
    write, comment = (model.lp.writeLP, "\\") if suffix(path) == ".lp" else (model.lp.writeMPS, "*")
    with replacing(path) as draft:
        write(str(draft))
        # PuLP's first line is a comment of its own, which its MPS reader expects to find there.
        first, rest = draft.read_bytes().split(b"\n", 1)
        draft.write_bytes(first + b"\n" + "".join(f"{comment} {line}\n" for line in _legend(problem)).encode() + rest)


def _check_digits(problem: Problem, path: FilePath) -> None:
    """Refuse a number that the file would hold rounded."""
    instance = problem.instance
    numbers = [(f"machine {machine.name!r}: ready", machine.ready) for machine in instance.machines]
    for p, product in enumerate(problem.products):
        values = {
            "quantity": int(problem.cycles[p]),
            "unit_time": problem.time(problem.cycle_time[p]),
            "changeover": problem.time(problem.changeover[p]),
        }
        numbers += [(f"product {product.name!r}: {field}", value) for field, value in values.items()]
    for place, number in numbers:
        if len(Decimal(str(number)).normalize().as_tuple().digits) > _DIGITS:
            raise InputError(f"{path}: {place} is {number}, but a model file holds only {_DIGITS} digits of a number")


def _legend(problem: Problem) -> list[str]:
    instance = problem.instance
    unit = f" in {instance.unit}" if instance.unit else ""
    return [
        f"mold-ls model, format {FORMAT}: {_quoted(instance.name)}, {instance.split} split",
        f"Cmax is the makespan{unit}.",
        "Constraints eq1 to eq6 follow Zhang, You and Zhao (2018), doi:10.3969/j.issn.1007-7375.2018.03.007.",
        *(f"i{i} is product {_quoted(product.name)}" for i, product in enumerate(problem.products, 1)),
        *(f"k{k} is machine {_quoted(machine.name)}" for k, machine in enumerate(instance.machines, 1)),
        *(
            f"m{number} of i{p + 1} is mold {_quoted(mold.name)}"
            for p, molds in problem.late_molds.items()
            for number, mold in enumerate(molds, 1)
        ),
    ]


def _quoted(name: str) -> str:
    """A name on one short line, whatever it holds."""
    text = repr(name).encode()
    return text.decode() if len(text) <= _LONGEST_NAME else text[:_LONGEST_NAME].decode(errors="ignore") + "..."
