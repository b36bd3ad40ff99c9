"""The protocol that every method, part of a method and grouping follows."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._problem.box import Box
from .._problem.evaluations import FAILED, Columns, Evaluations, One, Told
from .._problem.ranking import Ranking
from .._support.types import Floats, Indices
from .lens import Lens

__all__ = ["FAILED", "Evaluate", "Extra", "Measurement", "Pieces", "Search", "Task"]

_ONE_VALUE = Columns()


@dataclass(frozen=True)
class Task:
    """All that a search knows of its problem."""

    box: Box
    """Every width is positive, and of a size whose square cannot overflow."""
    budget: int
    """The evaluations to plan for. A host may ask for more, so schedules stop at their end."""
    rng: np.random.Generator
    """The run's only source of randomness."""
    user_variables: Indices
    """The user's index of each variable, for options and reports that name variables."""
    user_dimension: int
    """The number of the user's variables, fixed ones included."""
    columns: Columns = _ONE_VALUE
    """What each evaluation gives."""
    batch_size: int = 1
    """How many points are evaluated at once."""
    groups: tuple[Indices, ...] | None = None
    """The groups of interacting variables by the user's indices, if they have been found."""
    lens: Lens | None = None
    """With residuals or gradients, unless the box is the user's own."""
    ranking: Ranking | None = None
    """The run's own, which says what is feasible."""

    def extended(self, factor: float) -> "Task":
        return replace(self, budget=round(self.budget * factor))

    def own_groups(self, groups: Iterable[Iterable[int]]) -> list[Indices]:
        """Groups of the user's variables in this task's indices, if it has two or more of them."""
        own_index = np.full(self.user_dimension, -1)
        own_index[self.user_variables] = np.arange(self.box.dimension)
        owns = [own_index[list(group)] for group in groups]
        return [own[own >= 0] for own in owns if np.count_nonzero(own >= 0) > 1]

    def restrict(self, variables: Indices, budget: int | None = None) -> "Task":
        """The task of a search over some of the variables."""
        return replace(
            self,
            box=self.box.restrict(variables),
            budget=self.budget if budget is None else max(1, budget),
            user_variables=self.user_variables[variables],
            lens=None if self.lens is None else self.lens.restrict(variables),
        )


class Measurement(NamedTuple):
    """A point's value under noise, from repeats."""

    x: Floats
    fun: float
    standard_error: float


class Extra(NamedTuple):
    """A point that goes out by itself, beside a search's batch."""

    point: Floats
    tag: Any
    """Whatever the search needs to know when the value comes."""
    is_awaited: bool = False
    """Whether some of the search's work stands still until then."""


class Search(ABC):
    """Plain state that proposes points and learns from their values, to minimise them.

    Calls alternate: `ask`, then one `tell` with a value for every row. `adopt` and `forget` come
    only before an `ask`. State holds no generators, threads or closures, so it can be copied at
    any moment. Nor does it hold two views of one array, which a copy would part.

    A registered method is built as `Method(task, options)`, names its options' class `Options`,
    and never finishes.
    """

    finished = False
    """True once there is nothing more to ask."""
    busy = False
    """True while a pause would waste evaluations, as in the middle of a gradient."""
    finding_groups = False
    """True while `forget` would cut a decomposition short. The layers wait for its end."""
    streak = 0.0
    """About how many of its latest steps found the objective as smooth as it assumes."""
    is_converging = False
    """True while derivatives take it to a minimum faster than another search could."""
    uses: frozenset[str] = frozenset()
    """What a method makes use of beside values: "gradient", "residuals", both or neither."""
    is_modelled = False
    """Whether a method works on quadratic models, and so would have constraints modelled too."""
    batch_size = 1
    """How many points it means to be evaluated at once. A run cuts no batch to fewer."""

    @abstractmethod
    def ask(self) -> Floats:
        """Return the next points: at least one C-contiguous row, each inside the box.

        The array stays the search's own. The caller reads it until it calls `tell`, and never
        writes to it. A batch that could outgrow the state comes in `rows_per_piece` rows.
        """

    @abstractmethod
    def tell(self, values: Floats) -> None:
        """Take the values of the last points: finite, at most `FAILED`, not to be written to."""

    def adopt(self, point: Floats, value: float) -> None:  # noqa: B027
        """Take a copy of a point evaluated elsewhere into the search, if it helps.

        Before the first `ask`, and after `forget`, it is the point to start from.
        """

    def tell_record(self, told: Evaluations) -> None:
        """As `tell`, where the task's columns are not plain. Override it to use them."""
        self.tell(told.values)

    def adopt_record(self, point: Floats, told: Evaluations) -> None:
        """The same for `adopt`, with a record of one row."""
        self.adopt(point, told.values.item())

    def ask_extra(self, width: int) -> Extra | None:
        """Give one more point at any moment, if it has one. About `width` are out at a time."""
        return None

    def tell_extra(self, extra: Extra, one: One) -> None:  # noqa: B027
        """Take such a point's value or record. They come in any order, and some never do."""

    def forget(self) -> None:  # noqa: B027
        """Stop trusting remembered values, as variables outside this search have moved.

        An `adopt` always follows.
        """

    def forget_places(self) -> None:
        """As `forget`, when the box has come to stand for another region."""
        self.forget()

    def extend(self, factor: float) -> None:  # noqa: B027
        """Plan for a budget that is `factor` times as large. It may come at any moment."""

    def charge(self, evaluations: int) -> None:  # noqa: B027
        """Note that so much of the budget went elsewhere, or was saved if it is negative."""

    def details(self) -> dict[str, Any]:
        """What the search has learned, for `Result.details`. A "note" joins the message."""
        return {}

    def measured(self) -> Measurement | None:
        """Its best point under noise, if it has measured one."""
        return None


class Evaluate(Search):
    """Asks for some given points, and is then finished."""

    def __init__(self, points: Floats) -> None:
        self.points = np.array(points, ndmin=2, order="C")

    def ask(self) -> Floats:
        return self.points

    def tell(self, values: Floats) -> None:
        self.values = values.copy()
        self.finished = True


class Pieces:
    """One batch of points, handed out and valued a few rows at a time."""

    __slots__ = ("_told", "points", "values")
    values: Any
    """Once complete, an array or a record, as the pieces were."""

    def __init__(self, points: Floats) -> None:
        self.points = points
        self._told = 0

    def next(self, limit: int) -> Floats:
        """The first rows that have no value yet, `limit` at most."""
        if not self._told and len(self.points) <= limit:
            return self.points
        return self.points[self._told : self._told + limit]

    def fill(self, values: Told) -> bool:
        """Store the next values, and say whether `self.values` is now complete."""
        if not self._told:
            if len(values) == len(self.points):
                self.values = values
                return True
            self.values = [] if isinstance(values, Evaluations) else np.zeros(len(self.points))
        if isinstance(self.values, list):
            self.values.append(values)
        else:
            self.values[self._told : self._told + len(values)] = values
        self._told += len(values)
        if self._told == len(self.points) and isinstance(self.values, list):
            self.values = Evaluations.join(self.values)
        return self._told == len(self.points)
