"""Reading the sheets of an Excel workbook as grids of text, and writing one."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..messages import require, unknown
from .grid import BLANKS, COMMENT, Grid, Row
from .text import MAX_FILE_BYTES, read_bytes

_ENDINGS = (".xlsx", ".xlsm")
_Cells = dict[int, list[Any]]
"""A sheet's rows, by their numbers."""


def split_sheet(path: Path) -> tuple[Path, str | None]:
    """Take the sheet's name off a path such as `wing.xlsx:Start`."""
    file, _, sheet = path.name.rpartition(":")
    if file.lower().endswith(_ENDINGS) and not path.exists():
        return path.with_name(file), sheet
    return path, None


def is_workbook(path: Path) -> bool:
    """By its name, unless it is text that was only named so."""
    file = split_sheet(path)[0]
    if file.suffix.lower() not in _ENDINGS or not file.is_file():
        return file != path
    with file.open("rb") as opened:
        return opened.read(2) == b"PK"


def read_sheets(path: Path) -> list[Grid]:
    """The sheet that `path` names, or else all that are visible. A formula gives its value."""
    file, wanted = split_sheet(path)
    data = read_bytes(file)
    sheets = _load(data, file.name, wanted, computed=False)
    formulas = [
        (title, line, at)
        for title, rows in sheets.items()
        for line, cells in rows.items()
        for at, cell in enumerate(cells)
        if cell is ...
    ]
    if formulas:
        values = _load(data, file.name, wanted, computed=True)
        for title, line, at in formulas:
            value = values[title][line][at]
            # As an empty cell, it would pass for a bound that is left out.
            sheets[title][line][at] = "=(formula never calculated)" if value is None else value
    return [
        _grid(file.name if len(sheets) == 1 and not wanted else f"{file.name}:{title}", rows)
        for title, rows in sheets.items()
    ]


def as_workbook(rows: Sequence[Sequence[str | float]]) -> bytes:
    """One sheet, in which text is never a formula, and a number keeps all its digits."""
    book, buffer = require("openpyxl", "excel").Workbook(), io.BytesIO()
    for line, cells in enumerate(rows, 1):
        for column, value in enumerate(cells, 1):
            # Given as a number, it would be written with 16 digits.
            cell = book.active.cell(line, column, str(value))
            cell.data_type = "n" if isinstance(value, float) and math.isfinite(value) else "s"
    book.save(buffer)
    return buffer.getvalue()


def several_sheets(names: list[str], what: str) -> ValueError:
    return ValueError(f"{' and '.join(names)} each hold {what}. Give one of them as the file.")


def _load(data: bytes, name: str, wanted: str | None, *, computed: bool) -> dict[str, _Cells]:
    openpyxl = require("openpyxl", "excel")
    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if size <= MAX_FILE_BYTES:
            # It warns of styles and other things that it would not write back.
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                sheets = {
                    sheet.title: _cells(sheet)
                    for sheet in book.worksheets
                    if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible")
                }
    except Exception as error:  # Damage shows as any error of the zip and XML readers.
        raise ValueError(f"{name} cannot be read as a workbook: {error}") from None
    if size > MAX_FILE_BYTES:
        raise ValueError(
            f"{name}, unpacked, is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. "
            "Save the sheet as CSV."
        )
    if wanted is not None and not sheets:
        raise ValueError(f"{name}: {unknown('sheet', wanted, book.sheetnames)}")
    return sheets


def _cells(sheet: Any) -> _Cells:
    """A formula is `...`, and None is a cell without a value."""
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table.
    kinds = {"f": ..., "str": ""}
    return {
        line: [kinds.get(cell.data_type, cell.value) for cell in row]
        for line, row in enumerate(sheet.iter_rows(), 1)
        if row
    }


def _grid(name: str, sheet: _Cells) -> Grid:
    texts = [Row(line, list(map(_text, cells))) for line, cells in sheet.items()]
    texts = [row for row in texts if any(row.cells)]
    margin = min(
        (next(at for at, cell in enumerate(row.cells) if cell) for row in texts), default=0
    )
    rows, comments = [], []
    for line, cells in texts:
        if mark := COMMENT.match(f"{cells[margin]};"):
            comments.append(Row(line, [cells[margin][mark.end() :].strip(), *cells[margin + 1 :]]))
        else:
            rows.append(Row(line, cells[margin:]))
    typed = [cell for cells in sheet.values() for cell in cells if isinstance(cell, str)]
    return Grid(name, rows, comments, typed=typed)


def _text(value: Any) -> str:
    text = "" if value is None else str(value).strip(BLANKS)
    # No one takes the point of 1.1250 for a mark between thousands.
    return f"{text}0" if isinstance(value, float) and re.fullmatch(r"-?\d+\.\d{3}", text) else text
