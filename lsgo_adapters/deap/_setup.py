"""A strategy's arguments, which make a run once its individuals have shown their weights."""

import copy
from collections.abc import Iterator
from typing import Any

from .._algorithms.registry import lookup
from .._problem.problem import Description
from .._running.earlier import Earlier
from .._running.start import describe, start
from .._search.run import Run


class Setup:
    """`described` are the arguments of `describe`."""

    def __init__(
        self, method: str, budget: int, seed: Any, options: Any, size: int, **described: Any
    ) -> None:
        self._method, self._budget, self._seed, self._options = method, budget, seed, options
        self._size = size
        self.described = {
            name: list(value) if isinstance(value, Iterator) else value
            for name, value in described.items()
        }
        self._weights: tuple[float, ...] = ()

    def read(self, weights: tuple[float, ...]) -> tuple[Description, Earlier | None]:
        if weights != self._weights:
            roles: Any = ["min" if weight < 0 else "max" for weight in weights]
            size = self._size if len(roles) > 1 else None
            roles = None if roles == ["min"] else roles
            self._read = describe(**self.described, outputs=roles, size=size)
            self._weights = weights
        return self._read

    def rehearse(self, weights: tuple[float, ...]) -> Run:
        """A run that leaves no trace, so that a mistake is found before the first generation."""
        problem, seed = self.read(weights)[0], copy.deepcopy(self._seed)
        return lookup(self._method).start(problem, self._budget, seed, options=self._options)

    def start(self, weights: tuple[float, ...], width: int | None) -> Run:
        problem, earlier = self.read(weights)
        return start(
            *(lookup(self._method), problem, self._budget, self._seed, self._options),
            evaluated=earlier,
            log=self.described["log"],
            open_ended=True,
            asynchronous=width,
        )
