"""The `mold-ls` program: its commands, and the exit codes that all of them share."""

import atexit
import gc
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from mold_ls.cli import (
    board,
    certify,
    check,
    compare,
    export,
    generate,
    quote,
    replan,
    show,
    solve,
    template,
    verify,
    what_if,
)
from mold_ls.cli.terminal import (
    EXIT_BAD_INPUT,
    EXIT_INTERRUPTED,
    EXIT_INVALID,
    complain,
    ctrl_c,
    guard_streams,
    warnings_last,
)
from mold_ls.model.errors import InputError, VerificationError
from mold_ls.version import __version__

# Click's UsageError. Typer has no name for it, and takes it from Click or from its own copy, by version.
_UsageError: Any = typer.BadParameter.__base__


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> None:
        """A mistake in a command's options is told in one line, like any other bad input."""
        try:
            with ctrl_c.handled(), warnings_last():
                super().invoke(ctx)
        except _UsageError as error:
            cause = error.format_message().rstrip(".")
            raise InputError(f"{cause} (see `{(error.ctx or ctx).command_path} --help`)") from None
        if ctrl_c.pressed_at is not None:
            raise typer.Exit(EXIT_INTERRUPTED)


# Plain help is several times quicker to show than Rich's.
app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"mold-ls {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Plan a molding shop, so that its orders end early or on time.

    Exit codes: 0 done, 1 a plan failed verification, 2 bad input or usage, 130 interrupted.
    """


app.command()(board.board)
app.command()(check.check)
app.command()(solve.solve)
app.command()(verify.verify)
app.command()(certify.certify)
app.command()(show.show)
app.command()(replan.replan)
app.command()(quote.quote)
app.command()(what_if.what_if)
app.command()(compare.compare)
app.command()(export.export)
app.command()(template.template)
app.command()(generate.generate)


def main() -> None:
    guard_streams()
    # Imports make objects that live for good. Looking through them again and again costs a tenth of the start-up.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        try:
            # On Windows, typer would take every argument for a pattern, also the name of an output.
            app(prog_name="mold-ls", windows_expand_args=False)
        finally:
            sys.stdout.flush()
    except (InputError, VerificationError, OSError) as error:
        complain(error)
        sys.exit(EXIT_INVALID if isinstance(error, VerificationError) else EXIT_BAD_INPUT)
    except KeyboardInterrupt:
        os._exit(EXIT_INTERRUPTED)
    except SystemExit as leaving:
        if leaving.code == EXIT_INTERRUPTED:
            # A library's thread may be deep in a step that takes no interrupt. Everything is written, so do not wait.
            sys.stderr.flush()
            os._exit(EXIT_INTERRUPTED)
        raise
