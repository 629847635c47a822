"""`mold-ls export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from mold_ls.cli import options

if TYPE_CHECKING:
    from mold_ls.sheets.options import ReadOptions


@options.with_reading_options()
def export(
    reading: "ReadOptions",
    outputs: Annotated[
        list[Path],
        Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write the MILP to a .lp or .mps file, or the CP-SAT model to a .pb or .pbtxt file. Repeatable.",
        ),
    ],
    files: options.OrdersFiles = None,
    example: options.Example = None,
) -> None:
    """Write a model as a file for another solver."""
    from mold_ls.cli.inputs import read_orders
    from mold_ls.files.disk import check_outputs
    from mold_ls.files.export import MODEL_FORMATS, export_model, exported_problem
    from mold_ls.files.printable import printable
    from mold_ls.model.errors import located

    check_outputs(outputs, MODEL_FORMATS, [path for path in (*(files or ()), reading.machines) if path])
    instance = read_orders(files, example, reading)
    with located(files[0] if files else f"example {example}"):
        exported_problem(instance, outputs)
    for output in outputs:
        export_model(instance, output)
        print(f"Wrote {printable(str(output))}")
