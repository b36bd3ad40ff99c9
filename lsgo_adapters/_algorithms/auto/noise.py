"""How far the objective's values can be trusted, and an honest value where they cannot."""

import math
from typing import Any

import numpy as np

from ..._grouping.base import usable
from ..._search.protocol import Evaluate, Measurement, Search, Task
from ..._support.types import Floats
from .tuning import Tuning

_DOUBLE, _SINGLE = 1e-15, 1e-7
_COARSEST = 1e-2


class Precision(Evaluate):
    """Repeats the start and tries some random points, to measure a value's error."""

    digits = _DOUBLE
    """The relative error of the values' number type."""
    noise = 0.0
    """The range of the values of one point."""
    round_off = _DOUBLE
    """The relative error from both."""
    noisy = False

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning

    def probe(self, task: Task, start: Floats) -> None:
        repeats = self.tuning.probes
        others = task.box.sample(task.rng, max(repeats, task.batch_size - repeats))
        self.points, self.finished = np.vstack([np.tile(start, (repeats, 1)), others]), False

    def tell(self, values: Floats) -> None:
        super().tell(values)
        repeats, values = values[: self.tuning.probes], values[usable(values)]
        if len(values) < self.tuning.probes:
            return
        mantissas = np.frexp(values)[0]
        single = (mantissas == mantissas.astype(np.float32)).all()
        self.round_off = self.digits = _SINGLE if single else _DOUBLE
        if usable(repeats).sum() > 1 and (noise := float(np.ptp(repeats[usable(repeats)]))):
            relative = min(noise / float(np.abs(repeats[usable(repeats)]).max()), _COARSEST)
            self.noise, self.round_off = noise, max(self.digits, relative)
            self.noisy = relative > max(10 * self.digits, self.tuning.noisy)


class Estimate(Search):
    """Picks the best of some points by repeats, and then measures it with fresh ones.

    The repeats that chose it are not used again, as the winner's are lucky.
    """

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self.found: dict[str, Any] = {}

    def repeats(self, budget: int) -> int:
        least, share, most = self.tuning.repeats
        return min(max(int(share * budget), least), most)

    def start(self, budget: int, batch_size: int) -> int:
        """The evaluations after which it must begin, to end in time."""
        return int((1 - self.tuning.spare) * budget) - 3 * batch_size - 2 * self.repeats(budget)

    def compare(self, task: Task, candidates: list[Floats]) -> None:
        self.candidates, self.count = task.box.clip(np.array(candidates)), self.repeats(task.budget)
        self.chosen = len(candidates) == 1

    def measured(self) -> Measurement | None:
        return Measurement(**self.found) if self.found else None

    def ask(self) -> Floats:
        return np.repeat(self.candidates, max(self.count // len(self.candidates), 1), axis=0)

    def tell(self, values: Floats) -> None:
        rows = [row[usable(row)] for row in values.reshape(len(self.candidates), -1)]
        means = [row.mean() if len(row) else math.inf for row in rows]
        if not self.chosen:
            self.candidates, self.chosen = self.candidates[[np.argmin(means)]], True
            return
        self.finished = True
        if len(fresh := rows[0]) > 1:
            # `hypot`, as the squares of huge values would overflow.
            error = math.hypot(*(fresh - means[0])) / math.sqrt(len(fresh) * (len(fresh) - 1))
            self.found = {"x": self.candidates[0], "fun": float(means[0]), "standard_error": error}
