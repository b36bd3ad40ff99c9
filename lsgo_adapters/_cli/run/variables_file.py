"""Reading a spreadsheet's table of variables, a row for each."""

import difflib
import math
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._support.files.grid import Row
from ..._support.files.names import as_typed, listed
from ..._support.files.numerals import readings
from ..._support.files.table import Table, read_table
from ..._support.messages import unknown
from ..._support.types import Floats

_COLUMNS = {
    "name": ("variable", "parameter"),
    "low": ("lower", "lower bound", "lb", "min", "minimum"),
    "high": ("upper", "upper bound", "ub", "max", "maximum"),
    "start": ("x0", "initial", "initial value", "start value", "guess"),
    "scale": (),
    "type": ("kind",),
}
_REQUIRED = ("name", "low", "high")
_TYPES = {
    "real": ("float", "continuous"),
    "integer": ("int",),
    "log": ("logarithmic",),
}
_BLANKS = ("", "-", "–", "—", "none", "null", "n/a", "na", "nan")


class Variable(NamedTuple):
    name: str
    low: float
    high: float
    start: float
    scale: float
    """Like `start`, NaN where it is not given."""
    type: str

    @property
    def is_bounded(self) -> bool:
        return (0 if self.type == "log" else -math.inf) < self.low and self.high < math.inf

    def middle(self) -> float:
        if self.type == "log":
            return min(max(math.sqrt(self.low) * math.sqrt(self.high), self.low), self.high)
        middle = self.low / 2 + self.high / 2
        return round(middle) if self.type == "integer" else middle


@dataclass(frozen=True)
class VariablesFile:
    variables: list[Variable]
    notes: list[str]
    """On what the file has besides them."""

    @property
    def names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @property
    def bounds(self) -> Floats:
        return np.array([(variable.low, variable.high) for variable in self.variables])

    @property
    def has_starts(self) -> bool:
        return not all(math.isnan(each.start) and math.isnan(each.scale) for each in self.variables)

    def start(self) -> Floats | None:
        """None if no variable has a start. Otherwise, those without one begin in the middle."""
        for variable in self.variables:
            if math.isnan(variable.start) and not variable.is_bounded:
                raise ValueError(
                    f"The variable {variable.name!r} lacks a bound, so it needs a start."
                )
        if not self.has_starts:
            return None
        return np.array(
            [each.middle() if math.isnan(each.start) else each.start for each in self.variables]
        )

    def keywords(self) -> dict[str, Any]:
        """The arguments of `minimize` that the table has something to say about."""
        scales = np.array([variable.scale for variable in self.variables])
        types = np.array([variable.type for variable in self.variables])
        flags = {"integrality": types == "integer", "logarithmic": types == "log"}
        given = {name: flag for name, flag in flags.items() if flag.any()}
        return given if np.isnan(scales).all() else given | {"scale": scales}


def read_variables(path: Path) -> VariablesFile:
    table = read_table(
        path,
        is_header=lambda cells: len(set(map(_column_of, cells)) - {None}) > 1,
        wanted="the columns name, low and high, and may have start, scale and type",
    )
    columns = _find_columns(table)
    rows, notes = table.rows, []
    if unused := [
        title for at, title in enumerate(table.header) if title and at not in columns.values()
    ]:
        notes.append(f"no use is made of {listed(unused)} in {table.name}.")
    if table.passed_over:
        lines = ", ".join(str(row.line) for row in table.passed_over[:10])
        notes.append(
            f"{table.name} has no variable in line {lines}, which is a comment or above the "
            "header. Write a name that begins with # as '#."
        )
    if _ends_in_totals(table, columns):
        *rows, last = rows
        notes.append(
            f"line {last.line} of {table.name} is taken for a row of totals. If it is a variable, "
            "move it up or give it a type."
        )
    if rows and not rows[0].cells[columns["name"]] and not any(map(readings, rows[0].cells)):
        rows = rows[1:]  # Units.
    if not rows:
        raise ValueError(f"{table.name} has no variables under its header.")
    variables: dict[str, Variable] = {}
    for row in rows:
        variable = _read_row(table, row, columns)
        if fault := "is named twice" if variable.name in variables else _fault(variable):
            raise ValueError(f"Line {row.line} of {table.name}: {variable.name!r} {fault}.")
        variables[variable.name] = variable
    return VariablesFile(list(variables.values()), notes)


def _plain(title: str) -> str:
    """A column's title without its unit, letter case and punctuation."""
    title = re.sub(r"[(\[].*", "", unicodedata.normalize("NFKC", title))
    return " ".join(re.findall(r"[^\W_]+", title.lower()))


def _meaning(word: str, choices: dict[str, tuple[str, ...]]) -> str | None:
    return next((name for name, others in choices.items() if word in (name, *others)), None)


def _column_of(title: str) -> str | None:
    return _meaning(_plain(title), _COLUMNS)


def _find_columns(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for at, title in enumerate(table.header):
        if (column := _column_of(title)) in columns:
            raise ValueError(f"{table.name} has two columns for {column}.")
        if column is not None:
            columns[column] = at
    absent = [column for column in _COLUMNS if column not in columns]
    for title in table.header:
        meant = difflib.get_close_matches(_plain(title), absent, cutoff=0.75)
        if meant and _column_of(title) is None:
            raise ValueError(f"{table.name} has a column {title!r}. Did you mean {meant[0]!r}?")
    for column in _REQUIRED:
        if column in absent:
            raise ValueError(f"{table.name} has no column {column!r}.")
    return columns


def _ends_in_totals(table: Table, columns: dict[str, int]) -> bool:
    """Whether the last row is called a total, and holds nothing but the sums of those above."""
    if len(table.rows) < 3:
        return False
    *parts, last = table.rows
    label = last.cells[columns["name"]] or next(filter(None, last.cells))
    if _plain(label) not in ("total", "totals", "grand total", "sum"):
        return False
    filled = [
        at for at in columns.values() if last.cells[at].lower() not in (*_BLANKS, label.lower())
    ]
    try:
        return all(
            math.isclose(
                sum(table.number(row, at) for row in parts if row.cells[at].lower() not in _BLANKS),
                table.number(last, at),
            )
            for at in filled
        )
    except ValueError:
        return False


def _read_row(table: Table, row: Row, columns: dict[str, int]) -> Variable:
    cells = {column: " ".join(row.cells[at].split()) for column, at in columns.items()}

    def number(column: str, default: float) -> float:
        is_blank = cells.get(column, "").lower() in _BLANKS
        return default if is_blank else table.number(row, columns[column])

    if not cells["name"]:
        raise ValueError(f"Line {row.line} of {table.name} has no name.")
    if not (cells["low"] or cells["high"] or cells.get("start")):
        raise ValueError(
            f"Line {row.line} of {table.name}: {cells['name']!r} has neither bounds nor a start. "
            "Begin a remark with #."
        )
    typed = cells.get("type", "").lower()
    kind = "real" if typed in _BLANKS else _meaning(_plain(typed), _TYPES)
    if kind is None:
        raise ValueError(f"Line {row.line} of {table.name}: {unknown('type', typed, _TYPES)}")
    low, high = number("low", -math.inf), number("high", math.inf)
    start, scale = number("start", math.nan), number("scale", math.nan)
    return Variable(as_typed(cells["name"]), low, high, start, scale, kind)


def _fault(variable: Variable) -> str | None:
    name, low, high, start, scale, kind = variable
    if any(unicodedata.category(letter) == "Cc" for letter in name):
        return "has a control character in its name"
    if low > high:
        return f"has its bounds reversed: {low:g} > {high:g}"
    if start < low or start > high or math.isinf(start):
        return f"starts at {start:g}, outside its bounds of {low:g} and {high:g}"
    if scale <= 0 or scale == math.inf:
        return f"needs a scale that is positive and finite, not {scale:g}"
    if kind == "log" and (-math.inf < low < 0 or high <= 0 or start <= 0):
        return "is logarithmic, so its bounds and start must be positive"
    if kind == "integer" and np.ceil(low) > high:
        return "is an integer, but no whole number is within its bounds"
    return None
