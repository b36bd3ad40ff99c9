"""Differential evolution without generations."""

import numpy as np

from ..._problem.evaluations import One
from ..._search.layers.layer import Layer
from ..._search.protocol import Extra
from ..._search.steady import Steady, value_of
from ..de.evolution import Evolution


class SteadyEvolution(Steady, Layer):
    """The members take turns to make a trial, and each trial meets its parent when it returns.

    A trial is made from the population as it is at that moment. The parameters adapt after as
    many results as there are members.
    """

    search: Evolution

    def __init__(self, search: Evolution) -> None:
        super().__init__(search)
        self.waiting: list[int] = []
        """The members whose trials are planned, and not yet made."""
        self.lessons: list[tuple[float, ...]] = []
        """The gain, F and CR of each trial since the last adaptation."""

    @property
    def size(self) -> int:
        return len(self.search.values)

    def ask_extra(self, width: int) -> Extra:
        search = self.search
        if search.unevaluated:
            member = search.unevaluated.pop(0)
            return Extra(search.population[member].copy(), (member, None))
        if not self.waiting:
            search.plan()
            self.waiting = list(reversed(range(len(search.values))))
        member = self.waiting.pop()
        search.build_trials(member, member + 1)
        drawn = search.scales.item(member, 1), search.rates.item(member)
        return Extra(search.trials[member].copy(), (member, drawn))

    def tell_extra(self, extra: Extra, one: One) -> None:
        search, (member, drawn) = self.search, extra.tag
        # The population may have shrunk, and the trial then meets another member.
        member %= len(search.values)
        search.spent += 1
        search.trials[member] = extra.point
        search.select(np.array([value_of(one)]), member)
        if member in search.unevaluated:
            search.unevaluated.remove(member)
        if drawn is not None:
            self.lessons.append((search.gains.item(member), *drawn))
        if (size := len(search.values)) <= len(self.lessons):
            gains, scales, rates = np.array(self.lessons).T.copy()
            search.adapt(gains, np.column_stack([scales, scales]), rates)
            self.lessons = []
            if len(search.values) != size:
                self.waiting = []
