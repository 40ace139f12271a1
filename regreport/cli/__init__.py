"""The command line. Each command imports what it needs when it runs, so that --help answers at once."""

import atexit
import gc
import glob
import os
import sys
from typing import Annotated

import typer

from regreport.cli.assign import assign
from regreport.cli.check import check
from regreport.cli.example import example
from regreport.cli.grade import grade
from regreport.cli.init import init
from regreport.cli.run import run
from regreport.cli.schema import schema
from regreport.cli.terminal import complain
from regreport.errors import RegreportError
from regreport.tuning import collect_garbage_seldom, reuse_freed_memory
from regreport.version import VERSION

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (run, init, check, example, schema, grade, assign):
    app.command()(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"regreport {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Regression diagnostics as a report that names the cause and shows the cure."""


def expanded_for_windows(arguments: list[str]) -> list[str]:
    """Expand ~ and patterns of specs, which cmd and PowerShell leave to the program.

    Click's own expansion would also rewrite a formula with %% in it, and a pattern for the newest data file.
    """
    expanded = []
    for argument in arguments:
        if argument.startswith(("~/", "~\\")):
            argument = os.path.expanduser(argument)  # noqa: PTH111
        is_pattern = argument.lower().endswith((".yaml", ".yml")) and not os.path.lexists(argument)
        expanded += (is_pattern and sorted(glob.glob(argument))) or [argument]  # noqa: PTH207
    return expanded


def main(arguments: list[str] | None = None) -> None:
    collect_garbage_seldom()
    reuse_freed_memory()
    atexit.register(gc.freeze)
    if arguments is None and sys.platform == "win32":
        arguments = expanded_for_windows(sys.argv[1:])
    try:
        app(arguments, prog_name="regreport")
    except RegreportError as error:
        complain(f"Error: {error}")
        sys.exit(2)
    except MemoryError:
        complain("Error: The analysis ran out of memory. Use fewer rows (data.where) or fewer terms.")
        sys.exit(2)
