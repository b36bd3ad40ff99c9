"""What a command says besides its result."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

import typer

from .._problem.user_file import is_user_file

_FLAGS = {
    "call pareto": "repeat --output",
    "for residuals least_squares": "for residuals give --residuals",
    "with outputs=": "with --output",
    "with outputs.": "with --output.",
    "jac=True": "--jac",
    "as evaluated=": "as --evaluated",
    "as evaluated too": "as --evaluated too",
    "give log another": "give --log another",
    "asynchronous=True": "--asynchronous",
    "constraint_tol ": "--constraint-tol ",
}


def note(message: str) -> None:
    typer.echo(f"Note: {message}", err=True)


def with_flags(message: str) -> str:
    """Where the library's message advises one of its arguments, name the flag."""
    for words, flag in _FLAGS.items():
        message = message.replace(words, flag)
    return message


@contextlib.contextmanager
def short_warnings() -> Iterator[None]:
    """Show a warning in one line, without a place in our code. The user's own keep theirs."""
    usual = warnings.showwarning

    def show(message: Any, category: type[Warning], filename: str, *place: Any) -> None:
        if category is UserWarning and not is_user_file(filename):
            typer.echo(f"Warning: {with_flags(str(message))}", err=True)
        else:
            usual(message, category, filename, *place)

    warnings.showwarning = show  # type: ignore[assignment]
    try:
        yield
    finally:
        warnings.showwarning = usual
