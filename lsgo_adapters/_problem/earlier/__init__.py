"""Reading `evaluated=`: evaluations that were made before the run, as arrays or in a table."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .columns import RESIDUAL, EarlierRows, Wanted
from .in_file import read_file
from .in_memory import as_frame, read_frame, read_pair


def read_earlier(
    given: Any,
    variables: Sequence[str],
    columns: Sequence[str],
    *,
    are_named: bool,
    families: Sequence[str] = (),
    counted: str = RESIDUAL,
) -> EarlierRows:
    """Read `(X, values)`, a data frame, or the table at a path.

    `columns` names the outputs; if it is empty, they are as many as there are, and a table
    heads them with `counted` and a number.
    `are_named` says whether the user chose the names in `variables`. A family is a run of columns
    that may be absent, such as inequality0, inequality1. Omissions and guesses get a warning.
    """
    wanted = Wanted(list(variables), list(columns), are_named, list(families), counted)
    if isinstance(given, str | os.PathLike):
        return read_file(Path(given).expanduser(), wanted)
    if (frame := as_frame(given)) is not None:
        return read_frame(frame, wanted)
    if isinstance(given, tuple | list) and len(given) == 2:
        return read_pair(given[0], given[1], wanted)
    raise TypeError(
        "evaluated must be a pair (X, values), a data frame, or the path of a log or a table; "
        f"got {type(given).__name__}: {given!r:.60}."
    )
