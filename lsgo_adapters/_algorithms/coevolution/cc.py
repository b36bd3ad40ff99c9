"""Cooperative co-evolution (Potter and De Jong, 1994) with any grouping and any inner method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..._grouping.registry import GROUPINGS
from ..._problem.evaluations import Told
from ..._search.compose import Turn
from ..._search.protocol import Search, Task
from ..._support.options import option
from ..._support.registry import Entry, find
from ..._support.types import Floats, Indices
from ..registry import METHODS
from .allocation import Rule
from .base import Coevolution, CoevolutionOptions

_FEWEST_ROUNDS = 10
_FEWEST_BATCHES = 5


@dataclass(frozen=True)
class CcOptions(CoevolutionOptions):
    """Options of `cc`."""

    allocation: Rule = "contribution"
    """How the groups share the evaluations: "size", "equal" or "contribution"."""
    grouping: str = "rdg3"
    """The grouping method's name. It is not used if `groups` is given."""
    grouping_options: Any = ()
    """The grouping method's own options, as a dict."""
    optimizer: str = "cma-es"
    """The name of the method that searches each group."""
    optimizer_options: Any = ()
    """That method's own options, as a dict."""
    round_evaluations: int | None = option(None, minimum=1)
    """The evaluations that the groups share in a round. None means min(50 D, budget / 10)."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise("grouping", GROUPINGS)
        self._normalise("optimizer", METHODS)

    def _normalise(self, role: str, known: Mapping[str, Entry]) -> None:
        """Check a method's name and options, and keep those as sorted (name, value) pairs."""
        method = find(role, getattr(self, role), known)
        given = getattr(self, f"{role}_options")
        try:
            given = given if isinstance(given, Mapping) else dict(() if given is None else given)
        except (TypeError, ValueError):
            raise ValueError(
                f"Option '{role}_options' must be a dict of names and values; got {given!r:.80}."
            ) from None
        checked = method.configure(given)
        pairs = tuple((name, getattr(checked, name)) for name in sorted(given))
        object.__setattr__(self, role, method.name)
        object.__setattr__(self, f"{role}_options", pairs)


class CC(Coevolution):
    """Cooperative co-evolution: any grouping, with any method inside the groups.

    The defaults are RDG3, CMA-ES and turns by contribution, as in CBCC-RDG3 (Sun, Li, Ernst and
    Omidvar, 2019). Each group keeps its own search from turn to turn.
    """

    Options = CcOptions

    def __init__(self, task: Task, options: CcOptions) -> None:
        super().__init__(task, options, options.grouping, dict(options.grouping_options))
        self.uses = METHODS[options.optimizer].uses

    def begin(self) -> None:
        method = METHODS[self.options.optimizer]
        inner = method.configure(self.with_batch_size(method, dict(self.options.optimizer_options)))
        self.searches = [
            method.search(self.part_task(part), inner) for part in range(len(self.parts))
        ]

    def plan(self, part: int, stale: bool) -> list[tuple[Search, float]]:
        if stale:
            self.searches[part].forget()
        evaluations = self.options.round_evaluations or short_round(self.task, self.left)
        return [(self.searches[part], evaluations * self.allocation.share(part))]

    def extend(self, factor: float) -> None:
        super().extend(factor)
        for search in self.searches if self.parts else ():
            search.extend(factor)

    def step(self, search: Search, evaluations: float, variables: Indices | None) -> Turn:
        return _FullTurn(search, self.best, evaluations, variables)


def short_round(task: Task, left: int) -> float:
    """The evaluations of a round in which every group advances a little."""
    return min(50 * task.box.dimension, left / _FEWEST_ROUNDS)


class _FullTurn(Turn):
    """A turn of several batches at least, as the first may only value a population anew."""

    batches = 0

    def _tell(self, values: Floats, told: Told) -> None:
        super()._tell(values, told)
        if self.batches < _FEWEST_BATCHES and self._batch is None:
            self.batches += 1
            self.finished = self.finished and self.batches == _FEWEST_BATCHES
