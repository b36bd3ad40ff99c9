"""The count of evaluations that gave no value."""

import math
from dataclasses import dataclass

from .._problem.evaluations import Evaluations
from .._support import messages
from .._support.jit import kernel
from .._support.types import Floats


@dataclass
class Casualties:
    failures: int = 0
    """Time-outs included."""
    timeouts: int = 0
    report: str = ""
    """The cause of the last one, where that is known."""

    def count(self, told: Evaluations) -> None:
        if failures := _failures(told.objectives):
            self.failures += failures
            self.timeouts += 0 if told.timed_out is None else int(told.timed_out.sum())
            self.report = told.report or self.report

    def sentences(self, nfev: int) -> list[str]:
        """For the result's message. The report has several lines, so it comes last."""
        others, found = self.failures - self.timeouts, []
        if self.timeouts:
            found.append(f"{messages.count(self.timeouts, 'evaluation')} timed out.")
        if others:
            found.append(f"{others:,} of {messages.count(nfev, 'evaluation')} failed.")
        return [*found, self.report] if 2 * self.failures > nfev else found


@kernel()
def _failures(objectives: Floats) -> int:
    count = 0
    for row in range(len(objectives)):
        for value in objectives[row]:
            if not value < math.inf:
                count += 1
                break
    return count
