"""Reading a start whose file names the variables, in a row or in a column."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..._support.files.grid import Grid, Row, count_numbers
from ..._support.files.names import lacking, listed, match, stem
from ..._support.files.numerals import readings
from ..._support.files.workbook import several_sheets
from ..._support.types import Floats

_VALUE_TITLES = {"value", "x", "x0", "start", "startvalue", "initial", "initialvalue", "guess"}
_LOG_TITLES = {"evaluation", "fun"}


class Named(NamedTuple):
    """A point or rows of points, and the names of the file's other numbers."""

    values: Floats
    unused: list[str]


class _Heading(NamedTuple):
    """A row or a column of a grid, and how many of the variables' names it has."""

    hits: int
    grid: Grid
    place: Row | int


def by_name(grids: list[Grid], names: list[str], least: int) -> Named | None:
    """Read by the row or column with the most names, or return None if none has the `least`.

    The grids are the sheets of a workbook, or one text split in several ways.
    """
    headings = [heading for grid in grids for heading in _headings(grid, names)] if names else []
    most = max([least, *(heading.hits for heading in headings)])
    found: dict[str, Named] = {}
    errors = []
    for _, grid, place in (heading for heading in headings if heading.hits == most):
        try:
            found.setdefault(
                grid.name,
                _across(grid, place, names)
                if isinstance(place, Row)
                else _down(grid, place, names),
            )
        except ValueError as error:
            errors.append(error)
    if len({each.values.tobytes() for each in found.values()}) > 1:
        raise several_sheets(list(found), "a start")
    if errors and not found:
        raise errors[0]
    return next(iter(found.values()), None)


def refuse_log(grid: Grid, names: list[str]) -> None:
    """Refuse a table of several rows that has the columns of a log, whatever its variables are."""
    for header in grid.rows[:-2][:1]:
        ours = _LOG_TITLES.intersection(header.cells).difference(names)
        if ours and len(header.cells) > 2:
            raise _earlier_evaluations(grid.name, sorted(ours))


def value_column(header: list[str]) -> int | None:
    """Which of several columns is titled as the values."""
    titled = (at for at, title in enumerate(header) if stem(title) in _VALUE_TITLES)
    return next(titled, None) if len(header) > 1 else None


def is_index(cells: list[str]) -> bool:
    return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))


def positions(names: list[str], titles: list[str], source: str) -> tuple[list[int], list[str]]:
    """Where each name is, and the other titles."""
    found = match(names, titles, source)
    others = [titles[at] for at in sorted(set(range(len(titles))).difference(found)) if titles[at]]
    if missing := [name for name, at in zip(names, found, strict=True) if at is None]:
        raise ValueError(f"{source} has no value for {lacking(missing, others)}")
    return [at for at in found if at is not None], others


def _headings(grid: Grid, names: list[str]) -> list[_Heading]:
    stems = set(map(stem, names))
    across, down = [], defaultdict(set)
    for row in grid.rows:
        words = {at: stem(cell) for at, cell in enumerate(row.cells) if not _is_plain_number(cell)}
        if hits := stems.intersection(words.values()):
            across.append(_Heading(len(hits), grid, row))
        for at in (at for at, word in words.items() if word in stems):
            down[at].add(words[at])
    return [*(_Heading(len(hits), grid, at) for at, hits in down.items()), *across]


def _earlier_evaluations(name: str, columns: list[str]) -> ValueError:
    return ValueError(
        f"{name} looks like earlier evaluations, as its rows also have {listed(columns)}. Give it "
        "as --evaluated, and they are not paid for again."
    )


def _across(grid: Grid, header: Row, names: list[str]) -> Named:
    places, others = positions(names, header.cells, grid.name)
    body = [row for row in grid.rows if row.line > header.line and any(map(readings, row.cells))]
    if not body:
        raise ValueError(f"{grid.name} has no numbers under the names in line {header.line}.")
    if len(body) == len(names) > 1 and all(len(row.cells) == 1 for row in body):
        return Named(_numbers(grid, body, [0])[np.argsort(np.argsort(places)), 0], [])
    for line, cells in body:
        if any(cells[len(header.cells) :]):
            raise ValueError(f"Line {line} of {grid.name} has more cells than there are names.")
    if len(body) == 1:
        return Named(_numbers(grid, body, places)[0], others)
    columns = {title: [_cell(row, header.cells.index(title)) for row in body] for title in others}
    results = [
        title
        for title, cells in columns.items()
        if any(map(readings, cells)) and not is_index(cells)
    ]
    if results:
        raise _earlier_evaluations(grid.name, results)
    return Named(_numbers(grid, body, places), others)


def _down(grid: Grid, column: int, names: list[str]) -> Named:
    # A title or a header may have a variable's name too, but has no number beside it.
    valued = {row.line: stem(_cell(row, column)) for row in grid.rows if _has_a_value(row, column)}
    taken = set(valued.values())
    rows = [row for row in grid.rows if row.line in valued or stem(_cell(row, column)) not in taken]
    titles = [_cell(row, column) for row in rows]
    places, _ = positions(names, titles, grid.name)
    body = [rows[at] for at in places]
    top = min(row.line for row in body)
    headers = [row.cells for row in grid.rows if row.line < top and not count_numbers(row.cells)]
    titled = [at for at in map(value_column, headers) if at is not None and at != column]
    columns = titled[-1:] or [
        at
        for at in range(max(len(row.cells) for row in body))
        if at != column and any(readings(_cell(row, at)) for row in body)
    ]
    if len(columns) > 1 and columns[0] == 0 < column and _are_ordinals(body):
        del columns[0]
    if len(columns) != 1:
        raise ValueError(
            f"{grid.name} has {len(columns)} columns of numbers beside the names. Call the one "
            "with the start 'value'."
        )
    lines, at = {row.line for row in body}, columns[0]
    others = [row for row in rows if row.line not in lines and readings(_cell(row, at))]
    unused = [_cell(row, column) for row in others if _cell(row, column)]
    return Named(_numbers(grid, body, [at])[:, 0], unused)


def _has_a_value(row: Row, column: int) -> bool:
    return any(readings(cell) for at, cell in enumerate(row.cells) if at != column)


def _are_ordinals(rows: list[Row]) -> bool:
    """Whether the first column only numbers the rows, which may have been sorted since."""
    return is_index(sorted((row.cells[0] for row in rows), key=lambda cell: (len(cell), cell)))


def _numbers(grid: Grid, rows: list[Row], columns: list[int]) -> Floats:
    numerals = grid.numerals(rows)
    return np.array(
        [
            numerals.read_plain(cells := [_cell(row, at) for at in columns])
            or [numerals.read(cell, f"{grid.name}: the entry in line {row.line}") for cell in cells]
            for row in rows
        ]
    )


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _is_plain_number(cell: str) -> bool:
    return not cell.strip("0123456789.,+-")
