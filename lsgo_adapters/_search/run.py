"""The bookkeeping around a search: its budget, and the one way in for evaluations."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._problem.evaluations import HUGE, Columns, Evaluations, One, Shapes, Told
from .._problem.frame import Frame
from .._problem.problem import Description
from .._problem.ranking import Ranking
from .._problem.values import parse_values
from .._problem.variables import Variables
from .._support.jit import kernel
from .._support.memory import reuse_freed_pieces, rows_per_piece
from .._support.options import parse_number
from .._support.types import Floats
from .archive import Best, Rows
from .casualties import Casualties
from .front.archive import Nondominated
from .front.layer import wrap_front
from .front.result import Front
from .layers import wrap
from .layers.recall import Recall
from .log import Log
from .protocol import Evaluate, Pieces, Search, Task
from .released import upgraded
from .result import Result

_MOST_ADOPTED = 2000
"""Of earlier evaluations, a search is handed the best so many, or 20 for each variable."""


class Run:
    """One search on one problem, in the user's own variables. Values are minimised.

    Parameters
    ----------
    build
        Makes the search. With several objectives it is kept, and must be fit to be pickled.
    bounds, x0
        A `Description`, or its arguments. Its `x0` is evaluated first, and starts the search.
        Unless its columns are plain, each evaluation must be a record, or NaN for a failure.
    open_ended
        Treat the budget as a plan only, for a host that decides when to stop.

    Attributes
    ----------
    arrived
        Evaluations of the asked points by row, which `arrive` gathers in any order until the
        caller can `tell` them all. They count in `result` and travel with a copy of the run.
    remarks
        Sentences for the result's message.
    """

    variables: Variables | None
    """None for real numbers in a plain box."""
    columns: Columns
    width: int | None = None
    """How many points its search was built to have out at once, if the run is asynchronous."""
    dispatch: Any = None
    """What hands its points out singly, once that has begun: see `Dispatch.of`."""
    spare_points = 0
    """The evaluations that the search had no point for."""
    rng: np.random.Generator | None = None

    def __init__(
        self,
        build: Callable[[Task], Search],
        bounds: Any,
        budget: Any,
        seed: Any = None,
        x0: Any = None,
        *,
        open_ended: bool = False,
    ) -> None:
        problem = bounds if isinstance(bounds, Description) else Description.parse(bounds, x0)
        variables = problem.variables
        self.box, self.columns = problem.box, problem.columns
        self.variables = None if variables.are_plain else variables
        self.budget: int = parse_number("budget", budget, whole=True, minimum=1)
        self.frame = frame = Frame(variables.box, rescale=variables.are_plain)
        self.limit = sys.maxsize if open_ended else self.budget
        self.nfev = 0
        ranking = Ranking(self.columns.constraint_tol)
        is_front = self.columns.objectives != 1
        self.archive: Any = (
            Nondominated(problem, ranking)
            if is_front
            else Best(self.box.dimension, ranking, problem.names, problem.outputs)
        )
        """An `Archive`."""
        self.casualties = Casualties()
        self.log: Log | None = None
        self.stop_reason: str | None = None
        self.arrived: dict[int, One] = {}
        self.remarks: list[str] = []
        reuse_freed_pieces()
        self._is_plain = self.columns.are_plain
        self._shapes: Shapes = {}
        self._rows = rows_per_piece(self.box.dimension)
        self._asked: Floats | None = None
        self._adopted: list[tuple[Floats, One]] = []
        self._starting = self._has_settled = False
        self._batch: Pieces | None = None
        self._tol: float | None = None
        self._review_at = math.inf
        self.rng = generator(seed)
        task = Task(
            frame.inner,
            self.budget,
            self.rng,
            frame.free,
            self.box.dimension,
            self.columns,
            ranking=ranking,
        )
        self.search: Search = Evaluate(np.empty((1, 0)))
        if len(frame.free):
            self.search = (wrap_front if is_front else wrap)(
                build, task, variables.restrict(frame.free)
            )
            self._rows = max(self._rows, self.search.batch_size)
            if problem.x0 is not None:
                self._starting, self._batch = True, Pieces(frame.inward(problem.x0))

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "archive" in state else upgraded(state))

    @property
    def done(self) -> bool:
        return (
            self.nfev >= self.limit
            or self.stop_reason is not None
            or self.search.finished
            or self._has_settled
        )

    @property
    def is_waiting(self) -> bool:
        """Whether points have been asked for, and not told."""
        return self._asked is not None

    @property
    def is_starting(self) -> bool:
        """Whether `x0` is still being evaluated."""
        return self._starting

    @property
    def best_point(self) -> Floats:
        return self.archive.point

    @property
    def best_value(self) -> float:
        """Not finite until a point is feasible."""
        return self.archive.value

    @property
    def has_succeeded(self) -> bool:
        """Whether an evaluation that it has paid for has given a value."""
        run = self.so_far()
        return run.casualties.failures < run.nfev

    def nearest(self, points: Floats) -> Floats:
        """Bring a point, or rows, into the bounds and onto whole numbers."""
        return self.box.clip(points) if self.variables is None else self.variables.nearest(points)

    def stop_when_settled(self, tol: float | None) -> None:
        """End once the latter half of the evaluations has gained less than `tol`, if given."""
        tol = None if tol is None else parse_number("tol", tol, minimum=0)
        if tol != self._tol:
            self._tol, self._has_settled = tol, False
            self._review_at = math.inf if tol is None else 20 * self.box.dimension + 1000

    def ask_whole_batches(self) -> None:
        """Do not cut the search's batches into pieces, which would leave workers idle."""
        self._rows = sys.maxsize

    def raise_budget(self, budget: Any) -> None:
        """Go on from the present state, until `budget` evaluations are spent in all."""
        budget = parse_number("budget", budget, whole=True, minimum=self.budget)
        if budget > self.budget:
            self.search.extend(budget / self.budget)
            self.budget, self.limit = budget, max(self.limit, budget)

    def ask(self) -> Floats:
        """Return the next points in a new array: the same ones until some are told."""
        if self._asked is None:
            if self._batch is None:
                if self._adopted:
                    self._hand_over()
                self._batch = Pieces(self.search.ask())
            left = self.limit - self.nfev
            if left <= 0:
                raise RuntimeError(f"The budget of {self.budget:,} evaluations is spent.")
            self._asked = self._batch.next(left if left < self._rows else self._rows)
        return self.frame.outward(self._asked)

    def check(self, told: Evaluations) -> None:
        """Refuse evaluations that do not fit the problem or the earlier ones. Nothing changes."""
        if told.has_more or not self._is_plain:
            shapes = self._shapes.copy()
            told.check(shapes)
            if told.equalities is not None:
                self.archive.ranking.check(told.equalities.shape[1])
            self._shapes = shapes

    def arrive(self, row: int, one: One) -> None:
        """Note that one of the asked points has been evaluated."""
        if isinstance(one, Evaluations):
            self.check(one)
        self.arrived[row] = one
        if self.log is not None and self._asked is not None:
            self.log.write(self.frame.outward(self._asked[[row]]), Evaluations.of(one))

    def tell(self, values: Any, count: int | None = None, points: Floats | None = None) -> None:
        """Take the values or the record of the asked points, or of the first `count` of them.

        Points left without a value are asked for again, so how a batch is cut changes nothing.
        `points` are those that were evaluated in their place, if the caller has repaired them.
        """
        asked, batch = self._asked, self._batch
        if asked is None or batch is None:
            raise RuntimeError("tell() needs an ask() before it: no points await their values.")
        told = _read(values, len(asked) if count is None else count)
        if not isinstance(told, Evaluations):
            if self._is_plain and self.log is None and _change_nothing(told, self.archive.to_beat):
                self.nfev += len(told)
                self.arrived.clear()
                return self._advance(batch, told.copy())
            told = Evaluations(told[:, np.newaxis])
        self.check(told)
        rows = self._rows_of(asked) if points is None else _copier(points)
        if self.log is not None and len(self.arrived) < len(told):
            new = [row for row in range(len(told)) if row not in self.arrived]
            self.log.write(rows(new), told[new])
        self.record(rows, told)
        self.arrived.clear()
        self._advance(batch, self.inward(told))

    def tell_one(self, one: One) -> None:
        """Do as `tell([one], 1)`, faster: many methods ask for one point at a time."""
        batch = self._batch
        if (
            isinstance(one, float)
            and -HUGE <= self.archive.to_beat <= one <= HUGE
            and self._is_plain
            and self.log is None
            and batch
            and self._asked is not None
        ):
            values = np.empty(1)
            values[0] = one
            self.nfev += 1
            self._advance(batch, values)
        else:
            self.tell(Evaluations.of(one), 1)

    def advance(self, told: Told) -> None:
        """Tell the search the asked points' evaluations: recorded already, and `inward`."""
        assert self._batch is not None
        self._advance(self._batch, told)

    def record(self, rows: Rows, told: Evaluations, is_paid: bool = True) -> None:
        """The one way in for evaluations, be they fresh, earlier or a host's own."""
        self.archive.record(rows, told, self.nfev, is_paid)
        if is_paid:
            self.nfev += len(told)
            self.casualties.count(told)

    def adopt(self, point: Floats, one: One) -> None:
        """Take a point of the box that a host has evaluated. It costs none of the budget."""
        points, told = np.array(point, dtype=float, ndmin=2), Evaluations.of(one)
        self.check(told)
        if self.log is not None:
            self.log.write(points, told)
        self._take(points, told, is_paid=False)

    def suggest(self, point: Floats, one: Evaluations) -> None:
        """Hand the search a point of the box, and record nothing."""
        self._adopted += zip(self.frame.inward(point[np.newaxis]), self.inward(one), strict=True)

    def take_earlier(self, points: Floats, told: Evaluations) -> None:
        """Before the first `ask`, take different points of the box that need no evaluation."""
        self.check(told)
        self._take(points, told, is_paid=False)
        inner = self.frame.inward(points)
        if not inner.shape[1]:
            return
        best = self.archive.ranking.order(told)[0]
        self.search = recall = Recall(self.search, inner, self.inward(told))
        if self._starting and self._batch is not None:
            starts = self._batch.points[[not recall.knows(x) for x in self._batch.points]]
            self._starting, self._batch = len(starts) > 0, Pieces(starts) if len(starts) else None
        # A search repeats its start to learn whether values are noisy, and that must be real.
        recall.forget_point(inner[best])

    def take_paid(self, points: Floats, told: Evaluations) -> None:
        """Take evaluations that a killed run made, and that the search does not ask for again."""
        if self.arrived and self._asked is not None:
            rows = sorted(self.arrived)
            points = np.vstack([self.frame.outward(self._asked[rows]), points])
            told = Evaluations.join([*(self.arrived.pop(row) for row in rows), told])
        self._asked, left = None, self.limit - self.nfev
        if left > 0:
            self.search.charge(len(points[:left]))
            self._take(points[:left], told[:left], is_paid=True)

    def take_over(self, earlier: Result | Front, remark: str) -> None:
        """Before the first `ask`, become the rest of a run of which only the result is known."""
        self.nfev = earlier.nfev
        self.budget += earlier.nfev
        self.limit += earlier.nfev
        self.remarks.append(remark)
        self.archive.restore(earlier)
        starts = earlier.X if isinstance(earlier, Front) else earlier.x
        if not len(starts):
            return
        start = self.frame.inward(starts)
        if not self._is_plain:
            # Only its objectives were kept, so it is evaluated once more.
            rest = [] if self._batch is None else [self._batch.points]
            self._starting, self._batch = True, Pieces(np.vstack([start, *rest]))
        elif earlier.success:
            self._adopted.append((start, self.archive.value))

    def so_far(self) -> "Run":
        """Itself, or a stand-in whose archive and counts have the `arrived` evaluations too."""
        if not self.arrived or self._asked is None:
            return self
        twin = object.__new__(Run)
        vars(twin).update(vars(self))
        twin.archive, twin.casualties = self.archive.copy(), replace(self.casualties)
        rows = sorted(self.arrived)
        told = Evaluations.of(_read([self.arrived[row] for row in rows], len(rows)))
        twin.record(self._rows_of(self._asked[rows]), told)
        return twin

    def result(self) -> Any:
        run = self.so_far()
        details = dict(self.search.details())
        if (measured := self.search.measured()) is not None:
            details["estimate"] = measured._replace(x=self.frame.outward(measured.x))._asdict()
        sentences = [self._state(run.nfev), details.get("note"), *self.remarks]
        if self.spare_points:
            details["spare_points"] = self.spare_points
        if self.spare_points > max(run.nfev / 10, self.width or 1):
            sentences.append(
                f"{self.spare_points:,} evaluations went to a simple search near the best point, "
                "as the method had no point for a free worker."
            )
        if self.columns.is_constrained and run.casualties.failures == run.nfev > 0:
            sentences.append("An evaluation fails if a constraint gives NaN or None, too.")
        sentences += run.casualties.sentences(run.nfev)
        return run.archive.result(run.nfev, " ".join(filter(None, sentences)), details)

    def _state(self, nfev: int) -> str:
        if self.stop_reason is not None:
            return self.stop_reason
        if nfev >= self.budget:
            return f"The budget of {self.budget:,} evaluations is spent."
        if self._has_settled:
            return f"The latter half of the evaluations gained less than tol, {self._tol:g}."
        if self.search.finished:
            return "Nothing is left to vary."
        return f"Running: {nfev:,} of {self.budget:,} evaluations spent."

    def _rows_of(self, asked: Floats) -> Rows:
        return lambda rows: self.frame.outward(asked[rows])

    def inward(self, told: Evaluations) -> Told:
        """What the search is told: values, or a whole record in its own variables."""
        if self._is_plain:
            return told.values
        told = told.padded(self._shapes)
        told.outputs = told.timed_out = told.seconds = None
        if told.gradients is not None:
            told.gradients = self.frame.inward_gradients(told.gradients)
        if told.constraint_gradients is not None:
            told.constraint_gradients = self.frame.inward_gradients(told.constraint_gradients)
        return told

    def _take(self, points: Floats, told: Evaluations, is_paid: bool) -> None:
        """Record points that the search has not asked for, and keep the best of them for it."""
        self.record(_copier(points), told, is_paid)
        if len(told) > 1:
            order = self.archive.ranking.order(told)
            order = order[~told.failed[order]][: max(_MOST_ADOPTED, 20 * self.box.dimension)]
            points, told = points[order], told[order]
        self._adopted += zip(self.frame.inward(points), self.inward(told), strict=True)

    def _advance(self, batch: Pieces, told: Told) -> None:
        self._asked = None
        if batch.fill(told):
            self._batch = None
            if self._starting:
                self._starting = False
                self._adopted += zip(batch.points, batch.values, strict=True)
            elif self._is_plain:
                self.search.tell(batch.values)
            else:
                self.search.tell_record(batch.values)
            if self.nfev >= self._review_at:
                gain = self.archive.gain_since(self.nfev / 2)
                self._has_settled = self._tol is not None and gain < self._tol
                self._review_at = 1.01 * self.nfev

    def _hand_over(self) -> None:
        adopted, self._adopted = self._adopted, []
        told = Evaluations.join([one for _, one in adopted])
        # Best first, so that a search with room for only a few keeps the best.
        for row in self.archive.ranking.order(told):
            if self._is_plain:
                self.search.adopt(adopted[row][0], told.objectives.item(row))
            else:
                self.search.adopt_record(adopted[row][0], told[row])


def generator(seed: Any) -> np.random.Generator:
    """Check a user's seed, and give the run's source of randomness."""
    if seed is not None and not isinstance(seed, np.random.Generator | np.random.SeedSequence):
        seed = parse_number("seed", seed, whole=True, minimum=0)
    return np.random.default_rng(seed)


def _read(values: Any, count: int) -> Told:
    """`count` evaluations: given as a record, as values, or as a list of either."""
    if isinstance(values, list):
        kinds = set(map(type, values))
        if Evaluations in kinds:
            values = Evaluations.join(values)
        elif kinds <= {float, np.float64} and len(values) == count:
            return np.fromiter(values, float, count)
    if not isinstance(values, Evaluations):
        return parse_values(values, count)
    if len(values) != count:
        raise ValueError(f"Expected the evaluations of {count} points, but got {len(values)}.")
    return values


def _copier(points: Floats) -> Rows:
    return lambda rows: np.array(points[rows], dtype=float)


@kernel()
def _change_nothing(values: Floats, to_beat: float) -> bool:
    """Whether none improves, has failed or needs taming. Most batches are such."""
    for value in values:  # noqa: SIM110
        if not -HUGE <= to_beat <= value <= HUGE:
            return False
    return True
