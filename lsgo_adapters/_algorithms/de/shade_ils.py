"""SHADE with iterated local search (Molina, LaTorre and Herrera, 2018)."""

from dataclasses import dataclass
from typing import Any

from ..._search.compose import Improver, Incumbent, Turn
from ..._search.protocol import Evaluate, Search, Task
from ..._support.options import option
from .ils_parts import Choice, IlsOptions, LocalSearches, Stalls, phase_length, restart_point
from .shade import SHADE, ShadeOptions


@dataclass(frozen=True)
class ShadeIlsOptions(IlsOptions):
    short_evaluations: int | None = option(None, minimum=1)
    """The short local search's evaluations in a round. None means min(10 D, 5000)."""


class SHADEILS(Improver):
    """SHADE-ILS: rounds of local search and SHADE, the winner of the CEC 2018 large-scale contest.

    A round is a long local search, SHADE, and a short local search, each from the current point.
    A stalled round resets MTS-LS1's steps, and several in a row restart everything.
    """

    Options = ShadeIlsOptions
    uses = frozenset({"gradient"})
    round_began_at: float
    _cut: tuple[Turn, float] | None = None
    """The turn that `forget` cut short, and what its round had gained by then."""

    def __init__(self, task: Task, options: ShadeIlsOptions) -> None:
        super().__init__(task.box.centre)
        self.task, self.options = task, options
        self.restarts = 0
        self._start_anew()

    def next_child(self, last: Search | None) -> Search:
        options, length = self.options, phase_length(self.task.box.dimension)
        if self._cut is not None and self.best.evaluated:
            return self._resume(*self._cut)

        if not self.best.evaluated:
            self.phase = "start"
            return Turn(Evaluate(self.best.point), self.best, 1)

        if self.phase == "long" and isinstance(last, Turn):
            self.long.report(last.before, self.best.value)
            self.phase = "shade"
            return Turn(self.shade, self.best, options.shade_evaluations or length)

        if self.phase == "shade" and last is not None:
            self.phase = "short"
            search = self.local[self.short.pick()]
            return Turn(search, self.best, options.short_evaluations or length // 5)

        if self.phase == "short" and isinstance(last, Turn):
            self.short.report(last.before, self.best.value)
            if self.stalls.report(self.round_began_at, self.best.value):
                self.local.mts.reset_steps()
            if self.stalls.need_restart:
                self._restart()
                return self.next_child(None)

        self.phase, self.round_began_at = "long", self.best.value
        return Turn(self.local[self.long.pick()], self.best, options.local_evaluations or length)

    def forget(self) -> None:
        if isinstance(self.child, Turn) and self.phase != "start":
            self._cut = self.child, self.round_began_at - self.best.value
        super().forget()
        self.shade.forget()
        self.local.forget()

    def details(self) -> dict[str, Any]:
        return {"restarts": self.restarts}

    def _resume(self, cut: Turn, round_gain: float) -> Search:
        """Go on with the round. One that began anew at each `forget` might never reach SHADE."""
        self._cut, self.round_began_at = None, self.best.value + round_gain
        rest = Turn(cut.search, self.best, cut.evaluations - cut.spent)
        rest.before += cut.gain
        return rest if rest.evaluations > 0 and not cut.finished else self.next_child(rest)

    def _restart(self) -> None:
        box, rng, radius = self.task.box, self.task.rng, self.options.restart_radius
        self.best = Incumbent(restart_point(self.shade.population, box, rng, radius))
        self.restarts += 1
        self._start_anew()

    def _start_anew(self) -> None:
        self.shade = SHADE(self.task, ShadeOptions(pop_size=self.options.pop_size))
        self.local = LocalSearches(self.task, self.options)
        self.long, self.short = Choice(self.task.rng), Choice(self.task.rng)
        self.stalls = Stalls(self.options)
        self.phase = "start"
        self.round_began_at = self.best.value
