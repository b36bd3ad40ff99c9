"""The `lsgo` command."""

import functools
import re
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import __version__
from .._problem import values
from .._problem.program import ProgramError
from .._problem.user_file import is_user_file
from .._running.failures import came_from_objective
from .._running.signals import Terminated
from .._running.workers.transport import WorkerTraceback
from .compare import compare, report
from .data import data
from .group import group
from .methods import methods
from .notes import short_warnings, with_flags
from .run.command import run

_CHECKS = Path(values.__file__).parent
"""Where the objective's answers are read."""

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
    if isinstance(error.__cause__, WorkerTraceback):
        files += re.findall(r'^  File "(.+)", line', str(error.__cause__), flags=re.MULTILINE)
    if any(map(is_user_file, files)):
        return True
    is_a_check = isinstance(error, ProgramError) or Path(files[-1]).parent == _CHECKS
    return came_from_objective(error) and not is_a_check


def _with_short_errors(command: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> Any:
        try:
            with short_warnings():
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
        typer.echo(f"Error: {with_flags(message)}", err=True)
        raise typer.Exit(1)

    return guarded


for _command in (run, group, compare, report, methods, data):
    app.command()(_with_short_errors(_command))


def main() -> None:
    app(prog_name="lsgo")
