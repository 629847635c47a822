"""The `mold-ls` program: its commands, and the exit codes that all of them share."""

import io
import os
import sys
from typing import Annotated

import typer

import mold_ls
from mold_ls.cli import compare, export, generate, replan, solve, template, verify
from mold_ls.errors import InputError, VerificationError

EXIT_INVALID, EXIT_BAD_INPUT, EXIT_INTERRUPTED = 1, 2, 130

# Plain help is several times quicker to show than Rich's.
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mold-ls {mold_ls.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan a molding shop, so that the last order ends earliest.

    Exit codes: 0 done, 1 a plan failed verification, 2 bad input or usage, 130 interrupted.
    """


app.command()(solve.solve)
app.command()(verify.verify)
app.command()(replan.replan)
app.command()(compare.compare)
app.command()(export.export)
app.command()(template.template)
app.command()(generate.generate)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that the terminal's code page lacks must not cost the user the plan.
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="mold-ls")
    except (InputError, VerificationError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_INVALID)
    except SystemExit as leaving:
        if leaving.code == EXIT_INTERRUPTED:
            # A library's thread may be deep in a step that takes no interrupt. Everything is written, so do not wait.
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(EXIT_INTERRUPTED)
        raise
