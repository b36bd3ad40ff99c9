"""The `lsgo` command."""

import functools
import traceback
from collections.abc import Callable
from typing import Annotated, Any

import typer

from .. import __version__
from .._problem import values
from .._problem.program import ProgramError
from .._problem.user_file import is_user_file
from .._running.failures import came_from_objective
from .._running.signals import Terminated
from .compare import compare, report
from .data import data
from .group import group
from .methods import methods
from .run.command import run

app = typer.Typer(
    name="lsgo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"lsgo-adapters {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Black-box optimisation with hundreds to thousands of variables."""


def _needs_traceback(error: Exception) -> bool:
    """Whether the error came from running code, the user's above all, and not from a check."""
    files = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
    if files[-1] == values.__file__:
        return False
    return came_from_objective(error) or any(map(is_user_file, files))


def _with_short_errors(command: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> Any:
        try:
            return command(*arguments, **options)
        except BrokenPipeError:
            raise  # Typer ends quietly when a reader such as `head` has had enough.
        except (ValueError, TypeError, OSError, ImportError, MemoryError, ProgramError) as error:
            if _needs_traceback(error):
                raise
            message = f"Out of memory. {error}" if isinstance(error, MemoryError) else str(error)
        except SystemExit as error:
            # Rich exits by itself on a broken pipe.
            if isinstance(error, Terminated) or isinstance(error.__context__, BrokenPipeError):
                raise
            message = f"Your code called sys.exit({', '.join(map(repr, error.args))})."
        typer.echo(f"Error: {message}", err=True)
        raise typer.Exit(1)

    return guarded


for _command in (run, group, compare, report, methods, data):
    app.command()(_with_short_errors(_command))


def main() -> None:
    app(prog_name="lsgo")
