"""Earlier evaluations in arrays, lists, dicts and data frames."""

import contextlib
import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..._support.files.numerals import Numerals
from ..._support.messages import count
from ..._support.types import Floats
from .columns import EarlierRows, Wanted, check_size, have_failed, is_missing, read_cell

_SOURCE = "evaluated"


class NamedColumns(NamedTuple):
    titles: list[str]
    columns: list[Any]


def as_frame(given: Any) -> NamedColumns | None:
    """The columns of a data frame, of a dict of columns or of a list of dicts; or else None."""
    if isinstance(given, list | tuple):
        records = [row for row in given if not is_missing(row)]
        if not records or not all(isinstance(row, Mapping) for row in records):
            return None
        check_size(len(given) * len(records[0]), _SOURCE)
        rows = [row if isinstance(row, Mapping) else {} for row in given]
        titles = dict.fromkeys(title for row in records for title in row)
        given = {title: [row.get(title) for row in rows] for title in titles}
    if hasattr(given, "items") and (isinstance(given, Mapping) or hasattr(given, "columns")):
        pairs = list(given.items())
    else:  # Arrow, Polars, and NumPy's records.
        names = getattr(given, "column_names", getattr(given, "columns", None))
        names = getattr(getattr(given, "dtype", None), "names", None) if names is None else names
        if names is None:
            return None
        pairs = [(name, given[name]) for name in names]
    columns = [column if hasattr(column, "__len__") else [column] for _, column in pairs]
    check_size(sum(map(len, columns)), _SOURCE)
    return NamedColumns([str(title) for title, _ in pairs], columns)


def read_frame(frame: NamedColumns, wanted: Wanted) -> EarlierRows:
    found = wanted.find(frame.titles, _SOURCE)
    points, results = _stack(frame, found.variables), _stack(frame, found.results)
    _check_lengths(len(points), len(results))
    if found.status is not None:
        results[have_failed(np.asarray(frame.columns[found.status]).tolist(), _SOURCE)] = math.nan
    return found.assemble(points, results, lambda row, at: _place(row, frame.titles[at]), _SOURCE)


def read_pair(points: Any, values: Any, wanted: Wanted) -> EarlierRows:
    """Each side is put under titles, its own or else ours, and the two are read as one frame."""
    if hasattr(points, "iloc") and hasattr(values, "iloc") and _are_shuffled(points, values):
        raise ValueError("In evaluated, X and values have their rows in different orders.")
    left, right = _with_own_titles(points), _with_own_titles(values)
    if left is None:
        left = _titled(points, "X", wanted.variables, "variable")
    if right is None:
        right = _titled(values, "values", wanted.outputs, "output", wanted.counted)
    elif wanted.outputs == ["fun"] and len(right.titles) == 1:
        wanted = dataclasses.replace(wanted, outputs=right.titles)
    return read_frame(
        NamedColumns(left.titles + right.titles, left.columns + right.columns), wanted
    )


def _are_shuffled(first: Any, second: Any) -> bool:
    return list(first.index) != list(second.index) and set(first.index) == set(second.index)


def _with_own_titles(given: Any) -> NamedColumns | None:
    """A frame whose columns are only numbered counts as an array."""
    frame = as_frame(given)
    is_array = frame is None or frame.titles == list(map(str, range(len(frame.titles))))
    return None if is_array else frame


def _titled(given: Any, what: str, names: list[str], noun: str, counted: str = "") -> NamedColumns:
    """Rows with a number for each of `names`, or with any one length if there are none."""
    if hasattr(given, "shape"):
        check_size(math.prod(given.shape), _SOURCE)
        given = given.detach() if hasattr(given, "detach") else given
        given = np.ma.filled(given.astype(float), math.nan) if np.ma.isMaskedArray(given) else given
        rows = np.atleast_1d(np.asarray(given))
    elif isinstance(given, str) or not hasattr(given, "__iter__"):
        raise TypeError(f"In evaluated, {what} must have a row for each point; got {given!r:.60}.")
    else:
        rows = _even_rows(list(given), what, len(names))
    if not len(rows):
        rows = np.empty((0, len(names) or 1))
    elif rows.ndim == 1 and len(names) <= 1:
        rows = rows[:, None]
    if rows.ndim != 2 or len(names) not in (0, rows.shape[1]):
        raise ValueError(
            f"In evaluated, {what} has shape {rows.shape}. It needs a row for each point, with "
            f"{count(len(names), noun) if names else 'its residuals or objectives'}."
        )
    return NamedColumns(names or [f"{counted}{at}" for at in range(rows.shape[1])], list(rows.T))


def _even_rows(rows: list[Any], what: str, width: int) -> Any:
    """One None or NaN may stand for the whole row of an evaluation that failed."""
    first: Any = next((row for row in rows if not _is_failure(row)), [None] * (width or 1))
    shape = np.shape(first)
    check_size(len(rows) * math.prod(shape), _SOURCE)
    rows = [np.full(shape, math.nan) if _is_failure(row) else row for row in rows]
    with contextlib.suppress(ValueError):
        if (array := np.array(rows)).dtype.kind not in "US":
            return array
    for at, row in enumerate(rows):
        if np.shape(row) != shape:
            raise ValueError(
                f"In evaluated, row {at} of {what} has shape {np.shape(row)}, and another {shape}."
            )
    return np.array(rows, dtype=object)


def _is_failure(row: Any) -> bool:
    if isinstance(row, list | tuple | np.ndarray) and np.shape(row[:2]) == (1,):
        row = row[0]
    return is_missing(row)


def _stack(frame: NamedColumns, places: list[int]) -> Floats:
    columns = [_numbers(frame.columns[at], frame.titles[at]) for at in places]
    for column in columns:
        _check_lengths(len(columns[0]), len(column))
    return np.column_stack(columns)


def _numbers(column: Any, title: str) -> Floats:
    cells = np.asarray(column)
    if cells.dtype.kind in "biuf" and cells.ndim == 1:
        return cells.astype(float, copy=False)
    texts = ["" if is_missing(cell) else str(cell).strip() for cell in cells]
    numerals = Numerals.of(texts)
    return np.array(
        numerals.read_plain(texts)
        or [read_cell(text, numerals, _place(row, title)) for row, text in enumerate(texts)]
    )


def _check_lengths(first: int, second: int) -> None:
    if first != second:
        raise ValueError(
            f"evaluated has {count(first, 'row')} in one part and {second:,} in another: each "
            "point needs its values."
        )


def _place(row: int, title: str) -> str:
    return f"In row {row} of evaluated, {title}"
