"""The ways to take a file for a point by its layout alone: array, JSON, row or column."""

import ast
import contextlib
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._support.files.grid import SEPARATORS, Grid, Row
from ..._support.files.numerals import Numerals, readings
from ..._support.files.text import parse_json, read_bytes
from ..._support.messages import count
from ..._support.types import Floats
from .named_point import is_index, value_column


class Reading(NamedTuple):
    """One way to take the file."""

    values: Floats
    labels: Sequence[str] = ()
    source: str = ""
    width: int = 0
    """Of a file with several rows of bare numbers, if they are all as long."""


def splits(text: str, separators: str, name: str) -> list[Grid]:
    """The text split in each way that it can be. A stray quote is refused."""
    present = (each for each in separators if each in text or each == " ")
    return [
        Grid.split(text, each, name, checked='"' in text and each in ";\t,") for each in present
    ]


def from_array(path: Path) -> Reading:
    array = np.load(io.BytesIO(read_bytes(path)))
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "fiub":
        raise ValueError("It must be one array of real numbers.")
    return Reading(np.atleast_1d(array).astype(float), width=len(array.T) if array.ndim == 2 else 0)


def from_numbers_or_json(text: str) -> Reading | Grid | None:
    with contextlib.suppress(ValueError):
        if text.strip():
            width = _width([line.split() for line in text.strip().split("\n")])
            return Reading(np.array(text.split(), dtype=float), width=width)
    if re.match(r"(\s|//.*|#.*)*+[\[{]", text):
        try:
            content = parse_json(text)
            return _json_table(content) or _from_json(content)
        except json.JSONDecodeError:
            with contextlib.suppress(ValueError, SyntaxError, TypeError):
                if isinstance(printed := ast.literal_eval(text), dict):  # As Python prints one.
                    return _from_json(printed)
            if "{" in text or "..." in text:
                raise
    return None


def _width(rows: list[list[str]]) -> int:
    """A single column is one point, never a start on each line."""
    lengths = set(map(len, rows))
    return lengths.pop() if len(rows) > 1 and len(lengths) == 1 and 1 not in lengths else 0


def _json_table(content: Any) -> Grid | None:
    """A list of records, or of pairs that begin with a name, is a table."""
    if not (isinstance(content, list) and content):
        return None
    if all(isinstance(item, dict) for item in content):
        content = [list(content[0]), *([item.get(key) for key in content[0]] for item in content)]
    elif not all(isinstance(item, list) and item and isinstance(item[0], str) for item in content):
        return None
    return Grid("", [Row(at, list(map(str, cells))) for at, cells in enumerate(content)], [])


def _from_json(content: Any) -> Reading:
    labels: list[str] = []
    if isinstance(content, dict) and isinstance(content.get("x"), dict):
        content = content["x"]
    if isinstance(content, dict) and isinstance(content.get("x"), list):
        words = (v for v in content.values() if isinstance(v, list) and set(map(type, v)) == {str})
        others = (each for each in words if each is not content["x"])
        content, labels = content["x"], content.get("names") or next(others, [])
    elif isinstance(content, dict):
        content, labels = np.array(list(content.values()), dtype=object).T, list(content)
    cells = np.array(content, dtype=object, ndmin=1)
    if cells.ndim > 2:
        raise ValueError("Its lists are nested too deeply.")
    texts = [str(cell) for cell in cells.flat]
    numerals = Numerals.of(texts)
    values = np.reshape([numerals.read(text, "Each item") for text in texts], cells.shape)
    if labels and cells.shape[-1] != len(labels):
        raise ValueError(f"It has {count(len(labels), 'name')} for {cells.shape[-1]:,} values.")
    return Reading(values, list(map(str, labels)))


def from_grids(sheets: list[Grid], text: str, name: str) -> list[Reading]:
    # What Python and MATLAB print has brackets, and a line may end in a comment.
    text = re.sub(r"[ \t]+#.*|^\s*\[|\]\s*$", "", text, flags=re.MULTILINE)
    found: dict[str, Reading] = {}
    errors = []
    for grid in sheets or splits(text, SEPARATORS, name):
        try:
            found[grid.separator or grid.name] = _layout(grid)
        except ValueError as error:
            errors.append(error)
    if not found:
        raise next((error for error in errors if "ambiguous" in str(error)), errors[0])
    # Several numbers that each have a comma inside are decimals, whatever the dimension.
    if " " in found and len(found[" "].values) > 1 and "," in found and not found[","].labels:
        del found[","]
    return list(found.values())


def _layout(grid: Grid) -> Reading:
    """Bare numbers, in rows or a column; or a column of values beside names or indices."""
    header, body = _header_and_body(grid.rows)
    column = value_column(header) if _has_words(body[-1]) else None
    is_indexed = len(header) == 2 and len(body) > 1 and is_index([row.cells[0] for row in body])
    width = 0
    if column is None and not is_indexed and _is_bare(body[-1]):
        words = [_words(cells, grid.separator) for _, cells in body]
        entries = [(row.line, word) for row, some in zip(body, words, strict=True) for word in some]
        labels, width = [title for title in header if title], _width(words)
        # One word above one number is a title, as are words above a column of numbers.
        if len(labels) < 2 or len(labels) != (width if len(body) > 1 else len(entries)):
            labels = []
    else:
        if column is None and any(any(cells[2:]) for _, cells in body):
            raise ValueError("A line that begins with a name must have one value after it.")
        at = 1 if column is None else column
        entries = [(line, "".join(cells[at : at + 1])) for line, cells in body]
        labels = [cells[0 if at else -1] for _, cells in body]
    numerals = grid.numerals(body)
    values = [numerals.read(text, f"The entry in line {line}") for line, text in entries]
    return Reading(np.array(values), labels, grid.name, width)


def _header_and_body(rows: list[Row]) -> tuple[list[str], list[Row]]:
    """The last row of words above the values, and the rows of values."""
    if not rows:
        raise ValueError("It is empty.")
    if len(rows) > 1 and rows[0].cells == ["", "0"]:  # How pandas writes a Series.
        return rows[0].cells, rows[1:]
    for index, row in enumerate(rows[:-1] if _has_words(rows[-1]) else []):
        if value_column(row.cells) is not None and not any(map(readings, row.cells)):
            return row.cells, rows[index + 1 :]
    has_names = not _is_bare(rows[-1])
    for start, row in enumerate(rows):
        if _is_bare(row) or (has_names and any(map(readings, row.cells))):
            if has_names and _is_bare(row):
                raise ValueError(f"Line {rows[-1].line} has no number at its start.")
            return rows[start - 1].cells if start else [], rows[start:]
    raise ValueError("It has no numbers.")


def _has_words(row: Row) -> bool:
    return any(re.match(r"[^\W\d]", cell) and not readings(cell) for cell in row.cells)


def _is_bare(row: Row) -> bool:
    """Whether it begins as a number does. So a value that is mistyped is not taken for a title."""
    first = next(filter(None, row.cells))
    return bool(re.match(r"[-+−]?[.,]?\d", first) or readings(first))


def _words(cells: list[str], separator: str) -> list[str]:
    """Commas and spaces may be mixed."""
    return " ".join(cells).split() if separator == "," else [cell for cell in cells if cell]
