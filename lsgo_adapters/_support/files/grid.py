"""The cells of a text file or of a sheet, before anything is known of their meaning."""

import csv
import re
from dataclasses import dataclass
from typing import NamedTuple, Self

from .numerals import Numerals, readings

SEPARATORS = ";\t|, "
"""In order of trust: commas and spaces also occur inside numbers and names."""
BLANKS = "\0 \t\n\u00a0\u200b\u3000\ufeff"
SPREADSHEET_ERROR = r"#(?:N/[ABD]|NV|[^\s\d]\S{1,12}?[!?]|#{3,})"
"""Such as #N/A and #DIV/0!, in the usual languages."""
# Neither a column that is called "#" nor a cell with an error begins a comment.
COMMENT = re.compile(rf'(?!"?(?:#|{SPREADSHEET_ERROR})"?[;\t|,])[ \t"]*(?:#+|//)')
_END = "END"
"""A line that is put after the last. A quote that is never closed takes it in."""


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    """The rows that hold something, which may differ in length. Cells are stripped."""

    name: str
    rows: list[Row]
    comments: list[Row]
    """Without the mark that begins them."""
    separator: str = ""
    """Empty for a sheet."""
    typed: list[str] | None = None
    """The cells of a sheet that hold text. Its true numbers do not show a decimal mark."""
    is_ended: bool = True
    """Whether the last line has a line end."""

    @classmethod
    def split(cls, text: str, separator: str, name: str, *, checked: bool = True) -> Self:
        """Split text, and refuse a stray quote if `checked`. Excel's `sep=` line is left out."""
        lines = re.sub(r'\A"?sep=.*', "", text, flags=re.IGNORECASE).split("\n")
        is_ended = not lines[-1]
        if separator == " ":
            lines = [line.replace("\t", " ").strip() for line in lines]
        comments = []
        for at, line in enumerate(lines):
            if mark := COMMENT.match(line):
                cells = line[mark.end() :].split(None if separator == " " else separator)
                comments.append(Row(at + 1, [cell.strip(f'{BLANKS}"') for cell in cells]))
                lines[at] = ""
        return cls(
            name, _parse(lines, separator, name, checked), comments, separator, None, is_ended
        )

    def numerals(self, rows: list[Row]) -> Numerals:
        """The reader of the numbers in these of its rows."""
        cells = (cell for row in rows for cell in row.cells) if self.typed is None else self.typed
        # Spreadsheets use semicolons where the comma is the decimal mark, so 1.250 is in doubt.
        return Numerals.of(cells, usual=None if self.separator == ";" else ".")


def count_numbers(cells: list[str]) -> int:
    return sum(bool(readings(cell)) for cell in cells)


def _parse(lines: list[str], separator: str, name: str, checked: bool) -> list[Row]:
    ended = (f"{line}\n" for line in [*lines, _END])
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            is_last = reader.line_num > len(lines)
            if checked and reader.line_num > line and (is_last or _holds_rows(cells, separator)):
                raise ValueError(
                    f'Line {line} of {name} has a quote (") that takes in the lines after it. '
                    "Close it, or remove it."
                )
            if line <= len(lines) and any(stripped := [cell.strip(BLANKS) for cell in cells]):
                rows.append(Row(line, stripped))
            line = reader.line_num + 1
    except csv.Error as error:
        if checked:
            hint = " Is a quote left open?" * (reader.line_num > line)
            raise ValueError(f"Line {line} of {name} cannot be read: {error}.{hint}") from None
    return rows


def _holds_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines is rows of the table between two stray quotes."""
    inside = (line.split(separator) for cell in cells if "\n" in cell for line in cell.split("\n"))
    return any(count_numbers(parts) > (len(parts) < max(len(cells), 2)) for parts in inside)
