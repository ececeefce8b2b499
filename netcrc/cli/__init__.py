"""The command line. Commands import their work when they run, so that --help stays quick."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from netcrc.cli.building import GroupedCommands, add_commands
from netcrc.cli.commands import run, tell
from popsize.results import InputError, NotEstimable
from popsize.version import __version__

app = typer.Typer(
    cls=GroupedCommands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
add_commands(app, run)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"netcrc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """The size of a hidden population, from who names whom in a survey."""


def _collect_garbage_seldom() -> None:
    """Imports make many objects that last. Searching them for garbage, and again at exit, is a tenth of a short run."""
    gc.set_threshold(200_000, 2, 2)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours, and not that of a program which calls us
        _collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console's code page may lack a user's letters
    try:
        # Windows would expand a pattern like --nominee "friend*" against the files in the folder.
        app(arguments, prog_name="netcrc", windows_expand_args=False)
    except (InputError, NotEstimable) as error:
        tell(str(error))
        sys.exit(2)
