"""The order of `auto`'s lanes when a lane that waits for values frees its workers."""

import math
from collections import defaultdict
from collections.abc import Iterator

from ..._search.compose import Incumbent
from ..auto.lanes import Lane, Merger
from ..auto.runner import Runner
from ..auto.table import Part
from ..auto.track import Track
from ..local.driver import Driver

_LEAST_PACE = 0.1
"""Of a pacemaker, as a share of the fastest search's."""
_RACE_SHARE = 0.2
"""The least share of the points that goes to other searches than the pacemakers."""
_FEW_WORKERS = 4
"""With so many variables for each worker, waiting matters less, and the race's share grows."""


class _Merger(Merger):
    """Of the turns that have run side by side on one block, it takes the one that gained most."""

    def __init__(self, best: Incumbent) -> None:
        super().__init__(best)
        self.gained: defaultdict[str, float] = defaultdict(float)
        """By each part, so far."""
        self.began_at: dict[Lane, float] = {}
        """What its part had gained when a lane began."""

    def add(self, lane: Lane) -> None:
        part = lane.label[0]
        since = self.gained[part] - self.began_at.pop(lane, self.gained[part])
        if lane.turn.variables is not None and 0 < since >= lane.gain:
            return
        self.gained[part] += lane.gain - since
        super().add(lane)


class SteadyTrack(Track):
    """Puts the *pacemakers* first: the searches that are lowering the incumbent fastest.

    They decide how soon the run arrives, and leave many workers free while they wait for their
    slowest points. The race has those workers, and goes first only if it falls under its share.
    """

    owed = 0.0
    """The points that the race lacks of its share."""

    def clear(self, best: Incumbent) -> None:
        super().clear(best)
        self.merger: _Merger = _Merger(best)
        self.pacemakers: list[Runner] | None = None

    def arrange(self, parts: list[Part]) -> None:
        super().arrange(parts)
        self.pacemakers = None

    def running(self, spent: int, budget: int) -> Iterator[Lane]:
        if not self.parts:
            return
        race = super().running(spent, budget)
        if self.owed > 0 and (chosen := next(race, None)):
            yield chosen
        if self.pacemakers is None:
            self.pacemakers = self._rank(max(budget - spent, spent))
        yield from filter(None, map(self._lane, self.pacemakers))
        yield from race

    def note(self, lane: Lane, width: int) -> None:
        """Count a point that a lane has given."""
        is_pacemakers = any(self.lanes.get(runner) is lane for runner in self.pacemakers or ())
        share = max(1 - _FEW_WORKERS * width / len(lane.turn.best.point), _RACE_SHARE)
        self.owed = min(max(self.owed + share - (not is_pacemakers), -4 * width), width)

    def _rank(self, left: int) -> list[Runner]:
        """Order the reserves, with the parts that gain most in front, and give the pacemakers."""
        race = self.race
        runners = sorted((r for r in race.runners if r.share), key=lambda runner: runner.due)
        paces = {runner: _pace(runner, race.scale) for runner in runners}
        ranked = sorted(filter(paces.get, runners), key=lambda runner: -paces[runner])
        least = max(_LEAST_PACE * max(paces.values()), race.tuning.least_forecast / left)
        pacemakers = [runner for runner in ranked if paces[runner] > least]
        parts = {runner.part for runner in pacemakers}
        urgent = [runner for runner in runners if runner.part in parts]
        # What the other blocks gain is small today, and will be wanted later.
        fastest = {r.part: r for r in reversed(ranked) if r.part.variables is not None}
        others = [runner for runner in ranked if fastest.get(runner.part) is runner]
        self.reserves = [*race.opening, *urgent, *others, *runners]
        return [*race.leaders[:1], *pacemakers]

    def _lane(self, runner: Runner) -> Lane | None:
        lane = super()._lane(runner)
        if lane is not None:
            self.merger.began_at.setdefault(lane, self.merger.gained[runner.part.name])
        return lane

    def _end_turn(self, runner: Runner) -> None:
        super()._end_turn(runner)
        self.pacemakers = None


def _pace(runner: Runner, scale: float) -> float:
    """A descent that another search has just overtaken is judged by its own last step."""
    search, pace = runner.search, runner.gaining(scale)
    if isinstance(search, Driver) and not (runner.entry.apart or search.finished):
        return max(pace, math.log1p(min(search.last_gain / scale, 1e300)) / runner.part.size)
    return pace
