"""What every grouping method shares."""

import sys
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._search.compose import Incumbent
from .._search.protocol import FAILED, Search, Task
from .._support.options import Options
from .._support.types import Floats, Indices
from .decomposition import Decomposition, left_out

UNIT_ROUND_OFF = 2.0**-53


def round_off(operations: float) -> float:
    """γ(k): a bound on the relative error that so many floating-point operations pile up."""
    return operations * UNIT_ROUND_OFF / (1 - operations * UNIT_ROUND_OFF)


def usable(values: Any) -> Any:
    """Whether differences of a value, or of each in an array, mean anything.

    Those that stand for NaN and ±inf do not, nor do the huge ones that a run squeezes.
    """
    return abs(values) < FAILED / 100


class Grouping(Search):
    """A search that learns which variables interact, and is then finished.

    It is built as `Method(task, options)`. A subclass writes `probe` and `learn`, adds the task's
    indices to `groups` and `separable` as it settles them, and sets `finished`. It may be cut
    short at any moment: the variables that it has not placed then count as one more group.
    """

    Options: type[Any] = Options
    limit = sys.maxsize
    """The evaluations after which it is cut short."""
    was_cut = False

    def __init__(self, task: Task, options: Any) -> None:
        self.task, self.batch_size = task, task.batch_size
        self.options = options
        self.groups: list[Indices] = []
        self.separable: list[int] = []
        self.nfev = 0
        self.failures = 0
        self.best = Incumbent(task.box.centre)

    @classmethod
    def known_cost(cls, dimension: int) -> int | None:
        """The evaluations that the method needs, if the dimension alone decides them."""
        return None

    @abstractmethod
    def probe(self) -> Floats:
        """Return the next points, as `Search.ask` does."""

    @abstractmethod
    def learn(self, values: Floats) -> None:
        """Take their values, some of which may not be `usable`."""

    def ask(self) -> Floats:
        self._probes = self.probe()
        return self._probes[: self.limit - self.nfev]

    def tell(self, values: Floats) -> None:
        self.nfev += len(values)
        self.failures += len(values) - int(np.count_nonzero(usable(values)))
        row = values.argmin()
        self.best.offer(self._probes[row], values.item(row))
        if len(values) == len(self._probes):
            self.learn(values)
        if self.nfev >= self.limit:
            self.cut()

    def cut(self) -> None:
        """Stop here, unless it has finished."""
        if not self.finished:
            self.finished = self.was_cut = True

    def adopt(self, point: Floats, value: float) -> None:
        self.best.offer(point, value)

    @property
    def unplaced(self) -> Indices:
        return left_out([*self.groups, self.separable], self.task.box.dimension)

    @property
    def note(self) -> str:
        """Why the groups may be wrong, in a sentence, or nothing."""
        if not self.failures:
            return ""
        note = f"{self.failures:,} of the decomposition's probes had no usable value"
        if self.finished and not self.was_cut and (count := len(self.unplaced)) > 1:
            return f"{note}, so {count:,} variables that could not be tested form one group."
        return f"{note}, so it may have missed interactions."

    def all_groups(self) -> list[Indices]:
        """The groups so far, and one of the unplaced variables. The rest are separable."""
        return [np.sort(group) for group in [*self.groups, self.unplaced] if len(group) > 1]

    def interactions(self) -> NDArray[np.bool_] | None:
        """Which pairs of the user's variables interact, if the method knows."""
        return None

    def decomposition(self) -> Decomposition:
        """What is known so far, in the user's variables."""
        groups = [self.task.user_variables[group] for group in self.all_groups()]
        separable = left_out(groups, self.task.user_dimension)
        return Decomposition(
            groups, separable, self.nfev, note=self.note, interactions=self.interactions()
        )
