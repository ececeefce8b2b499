"""The command line. Commands import their work when they run, so that --help stays quick."""

import io
import sys
from typing import Annotated

import typer

from netcrc.cli.analyse import analyse
from netcrc.cli.estimate import estimate
from netcrc.cli.plan import plan
from netcrc.cli.pseudonymise import pseudonymise
from netcrc.cli.simulate import simulate
from netcrc.cli.study import study

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(analyse)
app.command("analyze", hidden=True)(analyse)
app.command()(estimate)
app.command()(pseudonymise)
app.command("pseudonymize", hidden=True)(pseudonymise)
app.command()(simulate)
app.command()(study)
app.command()(plan)


def _print_version(asked: bool) -> None:
    if asked:
        from popsize.version import __version__

        print(f"netcrc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """The size of a hidden population, from who names whom in a survey."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console's code page may lack a user's letters
    try:
        # Windows would expand a pattern like --nominee "friend*" against the files in the folder.
        app(arguments, prog_name="netcrc", windows_expand_args=False)
    except ValueError as error:
        from netcrc.report.terminal import inert
        from popsize.results import InputError, NotEstimable

        if not isinstance(error, InputError | NotEstimable):
            raise
        print(inert(str(error)), file=sys.stderr)
        sys.exit(2)
