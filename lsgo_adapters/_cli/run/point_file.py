"""Reading a point, as `--save` wrote it or as people save and type one."""

import contextlib
import dataclasses
import io
import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._support.files.grid import SEPARATORS, Grid, Row
from ..._support.files.names import listed, numbered, stem
from ..._support.files.numerals import Numerals, readings
from ..._support.files.text import parse_json, read_bytes, read_text
from ..._support.files.workbook import is_workbook, read_sheets, several_sheets, split_sheet
from ..._support.messages import count
from ..._support.types import Floats
from ..notes import note
from .named_point import Named, by_name, is_index, positions, refuse_log, value_column

_TITLE_ROWS = 20


class _Reading(NamedTuple):
    """One way to take the file."""

    values: Floats
    labels: Sequence[str] = ()
    source: str = ""
    width: int = 0
    """Of a file with several rows of bare numbers, if they are all as long."""


class PointFile:
    """A file with a point in it. Names decide how it is read, and else the dimension does."""

    def __init__(self, path: Path) -> None:
        if not split_sheet(path)[0].exists():
            raise FileNotFoundError(f"--x0: there is no file {path}.")
        self._name, self._text = path.name, ""
        self._sheets: list[Grid] = []
        # What is not a grid of cells can be read in only one way.
        self._only: _Reading | None = None
        with _beginning(f"--x0: {path} does not hold a point. "):
            if is_workbook(path):
                self._sheets = read_sheets(path)
            elif path.suffix == ".npy":
                self._only = _from_array(path)
            else:
                self._text = read_text(path, western=True)
                found = _from_numbers_or_json(self._text)
                if isinstance(found, Grid):
                    self._sheets = [dataclasses.replace(found, name=path.name)]
                else:
                    self._only = found

    def point(self, dimension: int | None = None, names: Sequence[str] | None = None) -> Floats:
        """The point, or rows of points. Values that the file names are put in `names`' order."""
        with _beginning("--x0: "):
            names = list(names or [])
            values, unused = self._by_name(dimension, names) or self._by_layout(dimension, names)
        if unused:
            note(f"no use is made of {listed(unused)} in {self._name}.")
        return values

    def size(self) -> int:
        """The number of variables, where only this file can tell."""
        with _beginning("--x0: "):
            found = self._by_name(None, []) or self._fitting(None)
        return int(found.values.shape[-1])

    def _by_name(self, dimension: int | None, names: list[str]) -> Named | None:
        if self._only is not None:
            return None
        grids = self._sheets or _grids(self._text, f"{SEPARATORS}=:", self._name)
        for grid in grids:
            refuse_log(grid, names)
        names = names or _numbered_in(grids, dimension)
        found = by_name(grids, names, least=min(2, len(names)))
        if found is None and "#" in self._text:  # The names may be in comments.
            grids = _grids(self._text.replace("#", " "), SEPARATORS, self._name)
            return by_name(grids, names, least=len(names))
        return found

    def _by_layout(self, dimension: int | None, names: list[str]) -> Named:
        if names and self._only and set(map(stem, self._only.labels)) & set(map(stem, names)):
            values, labels = self._only.values, list(self._only.labels)
        else:
            reading = self._fitting(dimension)
            values, labels = reading.values, list(reading.labels)
        if len(labels) != values.shape[-1] or (is_index(labels) and set(labels) != set(names)):
            return Named(values, [])
        plain = numbered("x", len(labels), labels)
        if set(map(stem, labels)) == set(plain) and set(plain).isdisjoint(map(stem, names)):
            if names:
                note(f"{listed(plain)} in {self._name} are taken for {listed(names)}.")
            names = plain
        if not names:
            note(
                f"the variables have no names, so {self._name} is taken in order: {listed(labels)}."
            )
            return Named(values, [])
        places, unused = positions(names, labels, self._name)
        return Named(values[..., places], unused)

    def _fitting(self, dimension: int | None) -> _Reading:
        """The one reading that has as many values as there are variables."""
        with _beginning(f"{self._name} does not hold a point. "):
            every = (
                [self._only] if self._only else _from_grids(self._sheets, self._text, self._name)
            )
        fitting = [each for each in every if dimension in (None, each.values.shape[-1])] or [
            each._replace(values=each.values.reshape(-1, each.width))
            for each in every
            if each.width == dimension
        ]
        if not fitting:
            raise _wrong_size(self._name, every, dimension or 0)
        if len({each.values.tobytes() for each in fitting}) > 1:
            if self._sheets:
                raise several_sheets([each.source for each in fitting], "a start")
            first, last = (np.array2string(fitting[at].values, threshold=6) for at in (0, -1))
            raise ValueError(
                f"{self._name} is ambiguous, as it may mean {first} or {last}. Write a number a "
                "line, with a decimal point."
            )
        return max(fitting, key=lambda each: len(each.labels))


@contextlib.contextmanager
def _beginning(words: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, EOFError) as error:
        raise ValueError(f"{words}{error}") from None


def _wrong_size(name: str, every: list[_Reading], dimension: int) -> ValueError:
    sizes = sorted({each.values.shape[-1] for each in every})
    hint = ""
    if any(each.width > dimension for each in every):
        hint = " If its rows are earlier evaluations, name its columns and give it as --evaluated."
    elif sizes == [dimension / 2]:
        hint = " A comma between digits is read as a decimal comma."
    return ValueError(
        f"{name} holds {count(sizes[0], 'number')}, and the problem has "
        f"{count(dimension, 'variable')}.{hint}"
    )


def _grids(text: str, separators: str, name: str) -> list[Grid]:
    """The text split in each way that it can be. A stray quote is refused."""
    present = (each for each in separators if each in text or each == " ")
    return [
        Grid.split(text, each, name, checked='"' in text and each in ";\t,") for each in present
    ]


def _numbered_in(grids: list[Grid], dimension: int | None) -> list[str]:
    """The names x0, x1 and so on, if they head the columns of a grid."""
    for cells in (row.cells for grid in grids for row in grid.rows[:_TITLE_ROWS]):
        titles = [cell for cell in cells if re.fullmatch(r"[xX][_\[(]?\d+[\])]?", cell)]
        if len(titles) > 1 and dimension in (None, len(titles)):
            return numbered("x", len(titles), titles)
    return []


def _from_array(path: Path) -> _Reading:
    array = np.load(io.BytesIO(read_bytes(path)))
    if not isinstance(array, np.ndarray) or array.dtype.kind not in "fiub":
        raise ValueError("It must be one array of real numbers.")
    return _Reading(
        np.atleast_1d(array).astype(float), width=len(array.T) if array.ndim == 2 else 0
    )


def _from_numbers_or_json(text: str) -> _Reading | Grid | None:
    with contextlib.suppress(ValueError):
        if text.strip():
            width = _width([line.split() for line in text.strip().split("\n")])
            return _Reading(np.array(text.split(), dtype=float), width=width)
    if re.match(r"(\s|//.*|#.*)*+[\[{]", text):
        try:
            content = parse_json(text)
            return _json_table(content) or _from_json(content)
        except json.JSONDecodeError:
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


def _from_json(content: Any) -> _Reading:
    labels: list[str] = []
    if isinstance(content, dict) and isinstance(content.get("x"), dict):
        content = content["x"]
    if isinstance(content, dict) and isinstance(content.get("x"), list):
        content, labels = content["x"], content.get("names") or []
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
    return _Reading(values, list(map(str, labels)))


def _from_grids(sheets: list[Grid], text: str, name: str) -> list[_Reading]:
    # What Python and MATLAB print has brackets, and a line may end in a comment.
    text = re.sub(r"[ \t]+#.*|^\s*\[|\]\s*$", "", text, flags=re.MULTILINE)
    found: dict[str, _Reading] = {}
    errors = []
    for grid in sheets or _grids(text, SEPARATORS, name):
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


def _layout(grid: Grid) -> _Reading:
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
    return _Reading(np.array(values), labels, grid.name, width)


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
