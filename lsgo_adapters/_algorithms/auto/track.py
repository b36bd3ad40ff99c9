"""The runners of every part, and their turns under way."""

from collections.abc import Iterator

from ..._search.compose import Incumbent
from .lanes import Lane, Merger, true_gain
from .race import Race
from .runner import Runner
from .table import Part, table
from .tuning import Tuning


class Track:
    """Keeps the race's choice running, and others beside it where a batch has room."""

    def __init__(self, best: Incumbent, tuning: Tuning) -> None:
        self.race = Race(tuning)
        self.parts: dict[str, Part] = {}
        self.clear(best)

    def clear(self, best: Incumbent) -> None:
        """Drop the turns under way, and race for a new incumbent."""
        self.merger = Merger(best)
        self.lanes: dict[Runner, Lane] = {}
        self.chosen: tuple[str, Runner] | None = None
        self.reserves: list[Runner] = []
        self.race.trail.clear()
        self.race.reopen()
        for runner in self.race.runners:
            runner.left_at = None

    def arrange(self, parts: list[Part]) -> None:
        """Give each part its runners. Those that it has already are kept."""
        kept = {(runner.part.name, runner.entry.name): runner for runner in self.race.runners}
        old, self.parts, runners = self.parts, {}, []
        for new in parts:
            self.parts[new.name] = part = old.get(new.name, new)
            part.task = new.task
            for entry in table(part):
                runners.append(runner := kept.get((part.name, entry.name)) or Runner(entry, part))
                runner.follow(entry)
                if len(parts) > 1:
                    runner.lead = None
        self.race.enter(runners)
        self.lanes = {runner: lane for runner, lane in self.lanes.items() if runner in runners}
        self.chosen, self.reserves = None, []

    def running(self, spent: int, budget: int) -> Iterator[Lane]:
        """The lanes by priority, each begun only when it is asked for."""
        while self.parts:
            self.chosen = self.chosen or self.race.choose(spent, budget, self.merger.best.value)
            if lane := self._lane(self.chosen[1]):
                yield lane
            if self.chosen is not None:
                break
        self.reserves = self.reserves or self.race.reserves()
        yield from filter(None, map(self._lane, self.reserves))

    def settle(self) -> None:
        """Take in the turns that have ended."""
        for runner in [runner for runner, lane in self.lanes.items() if lane.turn.finished]:
            self._end_turn(runner)

    def _lane(self, runner: Runner) -> Lane | None:
        """A runner's turn, unless it must wait for a merge or has nothing to try."""
        if runner not in self.lanes and not self.merger.holds(runner.part.name):
            best, label = self.merger.best, (runner.part.name, runner.entry.name)
            self.lanes[runner] = lane = Lane(runner.begin(best), label, best.value)
            if lane.turn.finished:
                self._end_turn(runner)
        return self.lanes.get(runner)

    def _end_turn(self, runner: Runner) -> None:
        lane, claim = self.lanes.pop(runner), "reserve"
        if self.chosen is not None and self.chosen[1] is runner:
            claim, self.chosen = self.chosen[0], None
        lowest = lane.turn.best.value
        # A block's values can be set only against the context that they were found in.
        level = self.merger.best.value if runner.part.variables is None else lane.base
        self.merger.add(lane)
        self.race.lower(runner, true_gain(level, lowest))
        self.race.charge(claim, runner, lane.turn.spent)
        runner.end(lane, max(lowest - level, 0.0))
        self.reserves = []
