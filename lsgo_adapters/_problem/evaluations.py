"""The one record of what evaluations gave."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.jit import kernel
from .._support.types import Floats

FAILED = 1e302
"""What a search is told in place of NaN and +inf. Every true value is under it in magnitude."""
HUGE = 1e300
"""A value up to this size reaches a search as it is."""
_SIZED = ("objectives", "inequalities", "equalities", "residuals", "gradients", "outputs")
_COLUMNS = (*_SIZED, "timed_out", "seconds", "constraint_gradients")


@dataclass(frozen=True)
class Columns:
    """What each evaluation of a problem gives."""

    objectives: int = 1
    """0 stands for several, whose number the first evaluation that succeeds will tell."""
    is_constrained: bool = False
    has_residuals: bool = False
    has_gradients: bool = False
    constraint_tol: float | tuple[float, ...] | None = None
    """How far the equalities may be missed, if the user has said."""

    @property
    def has_derivatives(self) -> bool:
        """Whether there is a gradient, or there are residuals to take a Jacobian of."""
        return self.has_residuals or self.has_gradients

    @property
    def are_plain(self) -> bool:
        """Whether one value is all that a search could use."""
        return self.objectives == 1 and not (
            self.is_constrained or self.has_residuals or self.has_gradients
        )


@dataclass(eq=False, slots=True)
class Evaluations:
    """Some evaluations as columns, each with a row for each point. None stands for no column.

    An evaluation that failed may lack any column but `objectives`. Nobody writes to the arrays.
    """

    objectives: Floats
    """To be minimised. An evaluation has failed if one is NaN or +inf."""
    inequalities: Floats | None = None
    """Met at 0 or less."""
    equalities: Floats | None = None
    residuals: Floats | None = None
    gradients: Floats | None = None
    """For each point a matrix: one row for the objective, or one for each residual."""
    outputs: Floats | None = None
    """The numbers that `outputs=` describes, as the objective returned them."""
    timed_out: NDArray[np.bool_] | None = None
    seconds: Floats | None = None
    constraint_gradients: Floats | None = None
    """For each point a matrix: a row for each inequality and equality, NaN if it is unknown."""
    report: str = ""
    """Why the last failure failed, if that is known."""

    @classmethod
    def of(cls, told: "Told | One") -> "Evaluations":
        """The record of a value, or of an array of values. A record is its own."""
        if isinstance(told, Evaluations):
            return told
        return cls(np.asarray(told, dtype=float).reshape(-1, 1))

    @classmethod
    def failure(cls, report: str = "", *, timed_out: bool = False) -> "Evaluations":
        """One failed evaluation, of any problem."""
        late = np.ones(1, dtype=bool) if timed_out else None
        return cls(np.full((1, 1), math.nan), timed_out=late, report=report)

    @classmethod
    def join(cls, parts: Iterable["Told | One"]) -> "Evaluations":
        """One record of all the parts. What a part lacks is NaN there."""
        records = [cls.of(part) for part in parts]
        if len(records) == 1:
            return records[0]
        shapes: Shapes = {}
        for record in records:
            record.check(shapes)
        columns = {
            name: np.concatenate([record._column(name, shape) for record in records])
            for name, shape in shapes.items()
        }
        return cls(**columns, report=next((r.report for r in records[::-1] if r.report), ""))

    def check(self, shapes: "Shapes") -> None:
        """Add the sizes of its columns to `shapes`, and refuse one that has changed."""
        for name in _COLUMNS:
            column = getattr(self, name)
            if column is None or (known := shapes.setdefault(name, column.shape[1:])) == (
                shape := column.shape[1:]
            ):
                continue
            if name != "objectives" or (1,) not in (known, shape):
                raise ValueError(
                    f"The {_SPOKEN.get(name, name)} gave {math.prod(known)} values at one point, "
                    f"and {math.prod(shape)} at another. Return as many at each, or one NaN for a "
                    "failure."
                )
            shapes[name] = max(known, shape)

    def padded(self, shapes: "Shapes") -> "Evaluations":
        """The same with every column of `shapes`."""
        columns = {name: self._column(name, shape) for name, shape in shapes.items()}
        return Evaluations(**columns, report=self.report)

    def __len__(self) -> int:
        return len(self.objectives)

    def __getitem__(self, rows: Any) -> "Evaluations":
        """Some rows. A single one is copied, so that keeping it does not keep the others."""
        if isinstance(rows, int | np.integer):
            rows = [rows]
        columns = (getattr(self, name) for name in _COLUMNS)
        chosen: list[Any] = [None if column is None else column[rows] for column in columns]
        return Evaluations(*chosen, self.report)  # type: ignore[call-arg]

    def __iter__(self) -> Iterator["Evaluations"]:
        return iter([self]) if len(self) == 1 else map(self.__getitem__, range(len(self)))

    @property
    def has_more(self) -> bool:
        """Whether it has numbers beside the objectives."""
        return not (
            self.inequalities is None
            and self.equalities is None
            and self.outputs is None
            and self.residuals is None
            and self.gradients is None
        )

    @property
    def failed(self) -> NDArray[np.bool_]:
        return np.asarray(~(self.objectives < math.inf).all(axis=1))

    @property
    def values(self) -> Floats:
        """The first objective as a search may be told it: finite, and in the same order."""
        return _tame(np.ascontiguousarray(self.objectives))

    @property
    def value_gradients(self) -> Floats | None:
        """The gradient of each point's objective. For a sum of squares that is 2·Jᵀr."""
        if self.gradients is None or self.residuals is None:
            return None if self.gradients is None else self.gradients[:, 0]
        with np.errstate(over="ignore", invalid="ignore"):
            return 2 * (self.residuals[:, np.newaxis] @ self.gradients)[:, 0]

    @property
    def table(self) -> Floats:
        """The objectives, the inequalities and the equalities, side by side."""
        columns = (self.objectives, self.inequalities, self.equalities)
        return np.concatenate([column for column in columns if column is not None], axis=1)

    @property
    def numbers(self) -> int:
        """How many it holds."""
        return sum(column.size for name in _COLUMNS if (column := getattr(self, name)) is not None)

    def _column(self, name: str, shape: tuple[int, ...]) -> Any:
        column = getattr(self, name)
        if column is not None and column.shape[1:] == shape:
            return column
        return np.full((len(self), *shape), False if name == "timed_out" else math.nan)


One: TypeAlias = float | Evaluations
"""One evaluation. A float is short for a record that has a value and nothing else."""
Told: TypeAlias = Floats | Evaluations
Shapes: TypeAlias = dict[str, tuple[int, ...]]
_SPOKEN = {"inequalities": "inequality constraints", "equalities": "equality constraints"}


def each_of(told: Evaluations) -> list[One]:
    """A record's evaluations one by one: as floats, if nothing is lost by that."""
    if told.has_more or told.seconds is not None or told.objectives.shape[1] > 1:
        return list(told)
    values: list[One] = told.objectives[:, 0].tolist()
    return values


@kernel()
def _tame(objectives: Floats) -> Floats:
    """Beyond `HUGE`, values are squeezed, so that a search's sums cannot overflow."""
    tamed = np.empty(len(objectives))
    for row in range(len(objectives)):
        value = objectives[row, 0]
        if abs(value) <= HUGE:
            tamed[row] = value
        elif math.isfinite(value):
            tamed[row] = math.copysign(HUGE * (1 + math.log(abs(value) / HUGE)), value)
        else:
            tamed[row] = -FAILED / 2 if value < 0 else FAILED
    return tamed
