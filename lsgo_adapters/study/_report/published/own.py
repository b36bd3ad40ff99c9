"""Reading a user's tables of another paper's means. docs/reports.md describes their layouts."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...._support.files.grid import Row
from ...._support.files.numerals import Numerals
from ...._support.files.table import Table, read_table
from ..._spec.plan import Case, Study

#: What a column may be called.
_ROLES = {
    "problem": r"(test|benchmark)?(problems?|functions?|func?|fn|f)(id|name|no|number)?|benchmark",
    "algorithm": r"(algorithms?|methods?|solvers?|optimi[sz]ers?|algo?)(name)?",
    "mean": r"(mean|average|avg)(error|value)?|error|value",
    "evaluations": r"evaluations|evals|n?fes?|maxfes|milestone|budget",
    "dimension": r"dimensions?|dim|d",
}
_NO_MEANS = re.compile(
    r"(.*[\W_])?(std|sd|stdev|stddev|dev|deviation|variance|median)\W*|(std|sd|median)[\s_].*"
    r"|best|worst|min|max|rank|runs|optimum|id|no\.?|#|index|unnamed.*",
    re.IGNORECASE,
)
_NO_FIGURE = re.compile(r"[-–—−.]*|#?n[./]?a\.?|nan|null|none", re.IGNORECASE)
#: A paper's cell may go on with the deviation, and the sign of a test.
_AFTER_THE_MEAN = re.compile(r"(?<=\d)\s*(±.*|\+/?-.*|\(.*\).?.?|[-+−≈=~*†‡]+)$")
_FUNCTION_NUMBER = re.compile(r"f?_?0*(\d{1,4})")
_NUMBERED = re.compile(r"[^:]+:\d")
_USUAL_DIGITS = 3


@dataclass
class Paper:
    """The means in one file that are for a study's problems and milestones."""

    name: str
    #: By a problem's label and evaluations, then by algorithm.
    means: dict[tuple[str, int], dict[str, float]] = field(default_factory=dict)
    #: The rows and columns that gave nothing, so that a misspelt name is seen.
    unused: list[str] = field(default_factory=list)

    @property
    def digits(self) -> int:
        """The significant digits that the file's most exact figure needs."""
        means = [mean for row in self.means.values() for mean in row.values()]
        enough = (d for d in range(_USUAL_DIGITS, 18) if all(m == rounded(m, d) for m in means))
        return next(enough)


def rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")


def read(study: Study) -> list[Paper]:
    """The study's own tables. One that is unclear, or has nothing for the study, is refused."""
    names = [path.name for path in study.published_files]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"Two published tables are called {twice[0]}: rename one.")
    return [_Reader(_table(path), study.problems).paper() for path in study.published_files]


def _role(title: str) -> str | None:
    word = re.sub(r"[\W_]", "", title.lower())
    return next((role for role, words in _ROLES.items() if re.fullmatch(words, word)), None)


def _table(path: Path) -> Table:
    def is_header(cells: list[str]) -> bool:
        return not cells[0] or any(_role(cell) in ("problem", "algorithm") for cell in cells)

    wanted = "a column called problem, and one for each algorithm"
    table = read_table(path, is_header, wanted)
    rows = [
        Row(line, [cell if _has_a_name(cell) else _AFTER_THE_MEAN.sub("", cell) for cell in cells])
        for line, cells in table.rows
    ]
    shown = Numerals.of((cell for row in rows for cell in row.cells), table.numerals.decimal_mark)
    return replace(table, rows=rows, numerals=shown)


def _has_a_name(cell: str) -> bool:
    return re.search(r"^[^\W\d]|[^\W\d]{2}", cell) is not None


class _Reader:
    """One table, with a row for each problem, for each algorithm, or for each mean."""

    def __init__(self, table: Table, problems: tuple[Case, ...]) -> None:
        self._table, self._problems = table, problems
        self._columns: dict[str, int] = {}
        for column, title in enumerate(table.header):
            if role := _role(title):
                self._columns.setdefault(role, column)
        self._unused: dict[str, None] = {}

    def paper(self) -> Paper:
        paper = Paper(self._table.name)
        for row, column, name, algorithm in self._cells():
            if _NO_FIGURE.fullmatch(row.cells[column]) or not (place := self._place(row, name)):
                continue
            mean, where = self._table.number(row, column), self._table.place(row, column)
            if not (algorithm and mean > -math.inf):
                raise ValueError(f"{where} needs an algorithm's name, and a mean above -inf.")
            if paper.means.setdefault(place, {}).setdefault(algorithm, mean) != mean:
                raise ValueError(f"{where} is a second mean of {algorithm} on {place[0]}.")
        paper.unused = list(self._unused)
        if not paper.means:
            problem = self._problems[0]
            raise ValueError(
                f"{paper.name} has no mean for this study's problems and milestones, such as "
                f"{problem.label} after {problem.budget:,} evaluations."
                + f" It has {', '.join(paper.unused[:5])}."
                * bool(paper.unused)
            )
        return paper

    def _cells(self) -> Iterator[tuple[Row, int, str, str]]:
        """Each mean's row and column, and the names of its problem and algorithm."""
        header, columns = self._table.header, self._columns
        rows = [row for row in self._table.rows if row.cells != header]
        if {"problem", "algorithm", "mean"} <= columns.keys():
            for row in rows:
                names = row.cells[columns["problem"]], row.cells[columns["algorithm"]]
                yield row, columns["mean"], *names
            return
        sideways = any(self._candidates(title) for title in header[1:])
        key = columns.get("algorithm", 0) if sideways else columns.get("problem", 0)
        taken = {key, columns.get("evaluations"), columns.get("dimension")}
        for column, title in enumerate(header):
            if column in taken:
                continue
            if all(_has_a_name(row.cells[column] or "none") for row in rows):
                self._unused[f"the column {title!r}"] = None
                continue
            for row in rows:
                name, algorithm = (title, row.cells[key]) if sideways else (row.cells[key], title)
                if algorithm and _NO_MEANS.fullmatch(algorithm):
                    self._unused[repr(algorithm)] = None
                else:
                    yield row, column, name, algorithm

    def _candidates(self, name: str) -> list[Case]:
        """The problems that a label, a name or a function's number may stand for."""
        text = _plain(name)
        number = _FUNCTION_NUMBER.fullmatch(text)
        return (
            [p for p in self._problems if text == _plain(p.label)]
            or [p for p in self._problems if text == _plain(p.name)]
            or [p for p in self._problems if number and re.match(rf"[^:]+:{number[1]}\b", p.name)]
        )

    def _place(self, row: Row, name: str) -> tuple[str, int] | None:
        """The label and the milestone in the study that a mean is for, if any."""
        found = self._candidates(name)
        by_number = all(_plain(name) not in (_plain(p.label), _plain(p.name)) for p in found)
        several_suites = len({p.suite for p in self._problems if _NUMBERED.match(p.name)}) > 1
        about, evaluations = repr(name), None
        if found and (dimension := self._count(row, "dimension")):
            about += f" with D = {dimension}"
            found = [problem for problem in found if problem.dimension == dimension]
        if found and (evaluations := self._count(row, "evaluations")):
            about += f" after {evaluations:,} evaluations"
            found = [problem for problem in found if evaluations in problem.milestones]
        if not found:
            self._unused[about] = None
            return None
        if len(found) > 1 or (by_number and several_suites):
            raise ValueError(
                f"Line {row.line} of {self._table.name}: in this study {name!r} could be more than "
                f"one problem. Write it in full, as in {found[0].label}."
            )
        return found[0].label, evaluations or found[0].budget

    def _count(self, row: Row, role: str) -> int | None:
        if (column := self._columns.get(role)) is None:
            return None
        number = self._table.number(row, column)
        if not (number.is_integer() and number > 0):
            raise ValueError(f"{self._table.place(row, column)} must be a whole number above 0.")
        return int(number)


def _plain(name: str) -> str:
    return "".join(name.lower().split())
