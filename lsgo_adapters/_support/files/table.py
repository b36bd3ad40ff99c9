"""Tables as spreadsheets save them, and as people type them."""

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from .grid import SEPARATORS, Grid, Row, count_numbers
from .numerals import Numerals
from .text import read_text
from .workbook import is_workbook, read_sheets, several_sheets

_SAMPLE_LINES = 200
"""The separator is chosen on this many lines that are no comments, so the header is among them."""
_IsHeader = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Table:
    """A header and the rows under it, all of one length. Cells are stripped; "" is empty."""

    name: str
    header: list[str]
    rows: list[Row]
    numerals: Numerals
    passed_over: list[Row] = field(default_factory=list)
    """Comments, and lines above the header, that look like rows of the table."""
    is_cut: bool = False
    """Whether the file ends before its last row does."""

    def place(self, row: Row, column: int) -> str:
        """The start of a message about a cell."""
        return f"Line {row.line} of {self.name}: {self.header[column] or f'column {column + 1}'}"

    def number(self, row: Row, column: int) -> float:
        """The cell's number, which may be infinite or NaN. Any other cell is refused."""
        return self.numerals.read(row.cells[column], self.place(row, column))


def read_table(
    path: Path, is_header: _IsHeader = lambda cells: True, wanted: str = "a row of column names"
) -> Table:
    """Read the table under the first row of two or more names that `is_header` accepts.

    The file is text, or a workbook with one such table. Titles above it, comments, empty rows and
    empty columns without a name are left out. `wanted` describes the header, for the message when
    there is none.
    """
    grids = read_sheets(path) if is_workbook(path) else [_split(path, is_header)]
    found = [(grid, rows) for grid in grids if (rows := _from_header(grid, is_header))]
    if not found:
        raise ValueError(f"{path.name} has no header: it needs {wanted}.")
    if len(found) > 1:
        raise several_sheets([grid.name for grid, _ in found], "such a table")
    return _tidy(*found[0])


def _split(path: Path, is_header: _IsHeader) -> Grid:
    """Split the text at the separator that gives the most regular table."""
    text = read_text(path, western=True)
    lines = re.finditer(r"^[^#\w\n]*\w.*", text, flags=re.MULTILINE)
    last = next(itertools.islice(lines, _SAMPLE_LINES, None), None)
    sample = text if last is None else text[: last.end()]
    regular = {}
    for separator in filter(sample.__contains__, SEPARATORS):
        if rows := _from_header(Grid.split(sample, separator, "", checked=False), is_header):
            regular[separator] = sum(len(row.cells) == len(rows[0].cells) for row in rows)
    # Any title splits at its spaces, so they count only where no other separator gives a table.
    if any(rows > 1 for separator, rows in regular.items() if separator != " "):
        regular.pop(" ", None)
    return Grid.split(text, max(regular, key=regular.__getitem__, default=","), path.name)


def _from_header(grid: Grid, is_header: _IsHeader) -> list[Row]:
    """The header and the rows under it. NumPy and many solvers write the header as a comment."""
    above = [row for row in grid.comments if grid.rows and row.line < grid.rows[0].line]
    for header in [*grid.rows, *above[-1:]]:
        if sum(map(bool, header.cells)) > 1 and is_header(header.cells):
            return [header, *(row for row in grid.rows if row.line > header.line)]
    return []


def _tidy(grid: Grid, rows: list[Row]) -> Table:
    (top, header), *body = rows
    if not grid.separator:  # A sheet may have remarks to the right of its table.
        header += [""] * (max(len(row.cells) for row in rows) - len(header))
    width, has_commas = len(header), grid.separator == ","
    is_cut = not grid.is_ended and len(rows[-1].cells) < width
    for line, cells in body:
        if any(cells[width:]) or (has_commas and len(cells) > width):
            hint = " A number with a comma needs quotes, or semicolons between the columns."
            raise ValueError(
                f"Line {line} of {grid.name} has {len(cells)} cells, and the header {width}."
                f"{hint * has_commas}"
            )
        cells += [""] * (width - len(cells))
    kept = [column for column in range(width) if any(row.cells[column] for row in rows)]
    if any(len(row.cells) != len(kept) for row in rows):
        header = [header[column] for column in kept]
        body = [Row(line, [cells[column] for column in kept]) for line, cells in body]
    others = sorted([*grid.comments, *(row for row in grid.rows if row.line < top)])
    alike = [row for row in others if 2 < len(row.cells) <= width and count_numbers(row.cells) > 1]
    return Table(grid.name, header, body, grid.numerals(body), alike, is_cut)
