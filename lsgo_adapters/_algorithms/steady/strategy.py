"""Evolution strategies that update after any λ results."""

from dataclasses import dataclass

import numpy as np

from ..._problem.evaluations import One
from ..._search.layers.layer import Layer
from ..._search.protocol import Extra
from ..._search.steady import Steady, value_of
from ..._support.types import Floats
from ..es.gaussian import Gaussian
from ..es.restarted import Restarted


@dataclass(eq=False, slots=True)
class _Draw:
    """One sample, or two mirror images, in rows."""

    normals: Floats
    steps: Floats
    values: Floats


class SteadyStrategy(Steady, Layer):
    """Draws one run's samples singly, and makes a generation of whichever return first.

    A sample from an earlier generation counts as if its step had been taken from today's mean.
    """

    search: Gaussian

    def __init__(self, search: Gaussian) -> None:
        super().__init__(search)
        self.size = search.population
        self.unsent: list[Extra] = []
        self.gathered: list[_Draw] = []

    def ask_extra(self, width: int) -> Extra:
        if not self.unsent:
            strategy = self.search
            points = strategy.ask()
            count = len(points) // 2 if strategy.mirrored else len(points)
            for first in range(count):
                rows = slice(first, None, count)
                values = np.full(len(points) // count, np.nan)
                draw = _Draw(strategy.normals[rows], strategy.steps[rows], values)
                self.unsent += [Extra(x, (draw, side)) for side, x in enumerate(points[rows])]
        return self.unsent.pop()

    def tell_extra(self, extra: Extra, one: One) -> None:
        strategy, (draw, side) = self.search, extra.tag
        draw.values[side] = value_of(one)
        if np.isnan(draw.values).any() or strategy.finished:
            return
        self.gathered.append(draw)
        if len(self.gathered) * len(draw.values) < strategy.population:
            return
        draws, self.gathered = self.gathered, []
        strategy.normals = _rows([draw.normals for draw in draws])
        strategy.steps = _rows([draw.steps for draw in draws])
        strategy.tell(_rows([draw.values for draw in draws]))
        self.drop_unsent()

    def drop_unsent(self) -> None:
        """The strategy has moved. Only a sample whose mirror image is out is worth sending."""
        self.unsent = self.unsent[-1:] if self.search.mirrored and len(self.unsent) % 2 else []


class SteadyRestarts(Steady, Layer):
    """A restarted strategy whose runs are steady.

    Its default population is half the points that are out, at least. With a smaller one, steps
    that are many generations old would make it overshoot.
    """

    search: Restarted

    def __init__(self, search: Restarted, width: int) -> None:
        super().__init__(search)
        self.batch_size = width
        self.stream: SteadyStrategy | None = None

    def ask_extra(self, width: int) -> Extra:
        search, last = self.search, None if self.stream is None else self.stream.search
        is_default = search.options.pop_size is None
        has_grown = is_default and width > 4 * search.population
        if is_default and (last is None or has_grown):
            search.population = max(search.population, width // 2)
        if self.stream is None or last is None or last.finished or has_grown:
            search.child = run = search.next_child(last if last is None or last.finished else None)
            assert isinstance(run, Gaussian)
            if last is not None and not last.finished:
                # A cluster has grown, so a larger population goes on from the same place.
                run.mean, run.step = last.mean.copy(), last.step
            self.stream = SteadyStrategy(run)
        extra = self.stream.ask_extra(width)
        return Extra(extra.point, (self.stream, extra))

    def tell_extra(self, extra: Extra, one: One) -> None:
        stream, sample = extra.tag
        if self.stream is not None and stream is self.stream:
            stream.tell_extra(sample, one)
            # The layers wait with a new start until it has values to compare that with.
            self.busy = stream.search.level is None

    def adopt(self, point: Floats, value: float) -> None:
        super().adopt(point, value)
        if self.stream is not None and self.stream.search.level is None:
            self.stream = SteadyStrategy(self.stream.search)

    def forget(self) -> None:
        super().forget()
        self.busy = self.stream is not None


def _rows(parts: list[Floats]) -> Floats:
    """The first row of every part, and then the second."""
    return np.stack(parts, axis=1).reshape(-1, *parts[0].shape[1:])
