"""Parts for building a search out of other searches."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from .._problem.evaluations import Evaluations, Told
from .._support.jit import kernel
from .._support.memory import rows_per_piece
from .._support.types import Floats, Indices
from .protocol import FAILED, Pieces, Search

_UNEVALUATED = 2 * FAILED


class Incumbent:
    """The best point that some searches share, with its value."""

    def __init__(self, point: Floats, value: float = _UNEVALUATED) -> None:
        self.point = point.copy()
        self.value = value

    @property
    def evaluated(self) -> bool:
        return self.value < _UNEVALUATED

    def offer(self, point: Floats, value: float) -> bool:
        """Keep a copy of `point` if it is strictly better, and say whether it was."""
        if value >= self.value:
            return False
        self.point[:] = point
        self.value = value
        return True


class Turn(Search):
    """Runs a search on some variables of the incumbent, for a while, and keeps what it gains.

    The turn ends when the search finishes, or when it has had `evaluations` and is between two
    batches and not `busy`. The search keeps its state, and may be given further turns.

    Parameters
    ----------
    search
        Sees only `variables`; the others stay at the incumbent's values.
    best
        The incumbent: handed to the search at the start, and improved in place.
    variables
        None for all of them.
    stale
        Whether other variables have moved since the search's last turn.
    """

    def __init__(
        self,
        search: Search,
        best: Incumbent,
        evaluations: float,
        variables: Indices | None = None,
        *,
        stale: bool = False,
    ) -> None:
        self.search = search
        self.best = best
        self.evaluations = evaluations
        self.variables = variables
        self.spent = 0
        self.before = best.value
        self._rows = rows_per_piece(len(best.point), search.batch_size)
        self._batch: Pieces | None = None
        self._adopted: Incumbent | None = None
        if best.evaluated:
            self._hand_over(stale)
        self.finished = search.finished

    @property
    def gain(self) -> float:
        return self.before - self.best.value

    def raise_rows(self, rows: int) -> None:
        """Cut the search's batches into no smaller pieces than this."""
        self._rows = max(self._rows, rows)

    def ask(self) -> Floats:
        if self._batch is None:
            self._batch = Pieces(self.search.ask())
        if self.variables is None:
            self._points = self._batch.points
        else:
            self._points = _embed(self._batch.next(self._rows), self.best.point, self.variables)
        return self._points

    def tell(self, values: Floats) -> None:
        self._tell(values, values)

    def tell_record(self, told: Evaluations) -> None:
        if self.variables is not None and told.gradients is not None:
            told = replace(told, gradients=told.gradients[..., self.variables])
        self._tell(told.values, told)

    def _tell(self, values: Floats, told: Told) -> None:
        batch = self._batch
        assert batch is not None
        row = values.argmin() if len(values) > 1 else 0
        value = values.item(row)
        if value < self.best.value:
            self.best.offer(self._points[row], value)
        self.spent += len(values)
        if batch.fill(told):
            self._batch = None
            (self.search.tell if told is values else self.search.tell_record)(batch.values)
            self.finished = self.search.finished or (
                self.spent >= self.evaluations and not self.search.busy
            )
            if self._adopted is not None:
                adopted, self._adopted = self._adopted, None
                self.adopt(adopted.point, adopted.value)

    def adopt(self, point: Floats, value: float) -> None:
        if self._batch is not None:
            # The rest of the search's batch must meet the same context as its first piece.
            self._adopted = self._adopted or Incumbent(point)
            self._adopted.offer(point, value)
        elif self.best.offer(point, value):
            self._hand_over(stale=self.variables is not None)

    def _hand_over(self, stale: bool) -> None:
        if stale:
            self.search.forget()
        point = self.best.point
        self.search.adopt(
            point if self.variables is None else point[self.variables], self.best.value
        )


class Composite(Search):
    """A search that runs one child after another; a subclass only says which comes next."""

    child: Search | None = None

    @abstractmethod
    def next_child(self, last: Search | None) -> Search:
        """Choose what follows the child `last`, which is None at the start."""

    def ask(self) -> Floats:
        child = self.child
        while child is None or child.finished:
            child = self.child = self.next_child(child)
        return child.ask()

    def tell(self, values: Floats) -> None:
        assert self.child is not None
        self.child.tell(values)

    def tell_record(self, told: Evaluations) -> None:
        assert self.child is not None
        self.child.tell_record(told)


class Improver(Composite):
    """A composite whose turns all improve one incumbent, at first the unevaluated centre."""

    def __init__(self, start: Floats) -> None:
        self.best = Incumbent(start)

    def adopt(self, point: Floats, value: float) -> None:
        child = self.child
        if isinstance(child, Turn) and child.best is self.best and not child.finished:
            child.adopt(point, value)
        else:
            self.best.offer(point, value)

    def forget(self) -> None:
        """Drop the turn under way. A subclass also makes the searches that it keeps forget."""
        self.child = None
        self.best = Incumbent(self.best.point)


@kernel()
def _embed(rows: Floats, context: Floats, variables: Indices) -> Floats:
    points = np.empty((len(rows), len(context)))
    for row in range(len(rows)):
        point = points[row]
        for variable in range(len(context)):
            point[variable] = context[variable]
        for column in range(len(variables)):
            point[variables[column]] = rows[row, column]
    return points
