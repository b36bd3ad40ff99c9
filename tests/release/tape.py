"""Recording a run, and holding a later run to it on any processor.

Processors round differently. If a run evaluated its own points, a finite difference would magnify
that a hundred million times, and the run would soon go another way. So a `Player` answers with the
recorded values, and only compares the points.
"""

import io
import math

import numpy as np
from release import problems

TOLERANCE = 1e-9
"""Between processors, the replays of the pinned runs differ by about 1e-11 at most."""


def mark(x):
    """One number that stands for a point, and moves with each of its variables."""
    return math.fsum(np.asarray(x, dtype=float) / np.sqrt(np.arange(2, len(x) + 2)))


class Recorder:
    """An objective that keeps its points and values, and fails once it has `limit` of them."""

    def __init__(self, f=problems.objective, limit=math.inf):
        self.f, self.limit, self.points, self.values = f, limit, [], []

    def __call__(self, x):
        if len(self.points) >= self.limit:
            raise InterruptedError
        self.points.append(np.array(x, dtype=float))
        self.values.append(self.f(x))
        return self.values[-1]

    def tape(self, with_loads=False):
        """A `.npy` file with a row an evaluation: the point's mark, its value, and any loads."""
        rows = [
            [mark(x), value, *(problems.loads(x) if with_loads else ())]
            for x, value in zip(self.points, self.values, strict=True)
        ]
        file = io.BytesIO()
        np.save(file, np.array(rows))
        return file.getvalue()


class OtherPoint(AssertionError):
    """A run has left its tape."""


class TapeEnds(AssertionError):
    """A run has followed its tape to the end, and asks for more."""


class Player:
    """An objective that expects the points of a tape, from row `start` on."""

    def __init__(self, tape, start=0, tolerance=TOLERANCE):
        self.rows, self.count, self._loads = np.load(io.BytesIO(tape)), start, {}
        self.tolerance = tolerance

    def __call__(self, x):
        if self.is_done:
            raise TapeEnds(f"The tape ends after {self.count} evaluations.")
        expected, value, *loads = self.rows[self.count].tolist()
        self.count += 1
        if not abs(mark(x) - expected) <= self.tolerance:
            raise OtherPoint(
                f"Evaluation {self.count} is not at the recorded point: its mark is "
                f"{mark(x) - expected:.2g} off."
            )
        self._loads[tuple(x)] = loads
        return value

    def loads(self, x):
        """In place of `problems.loads`."""
        if tuple(x) not in self._loads:
            raise OtherPoint("The constraints are called at a point that was not evaluated.")
        return self._loads[tuple(x)]

    @property
    def is_done(self):
        return self.count == len(self.rows)
