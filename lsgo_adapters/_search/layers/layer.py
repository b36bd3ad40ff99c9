"""What the layers between a run and its search have in common."""

from typing import Any

from ..._problem.evaluations import One
from ..._support.types import Floats
from ..protocol import Extra, Measurement, Search

_MOST_ANSWERED = 20
"""After so many known points in a row, the search is taken to have no new one."""


class Layer(Search):
    """A search that wraps another, and passes on whatever it has no reason to change."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.batch_size, self.uses = search.batch_size, search.uses
        self.is_modelled = search.is_modelled

    @property
    def can_change(self) -> bool:
        """Whether this is a good moment to make the method forget."""
        search = self.search
        if isinstance(search, Layer):
            return search.can_change
        return not (search.busy or search.finding_groups)

    def ask(self) -> Floats:
        return self.search.ask()

    def tell(self, values: Floats) -> None:
        self.search.tell(values)

    def ask_extra(self, width: int) -> Extra | None:
        for _ in range(_MOST_ANSWERED):
            extra = self.search.ask_extra(width)
            if extra is None or (known := self.known(extra.point)) is None:
                return extra
            self.search.tell_extra(extra, known)
            self.search.charge(-1)
        return None

    def tell_extra(self, extra: Extra, one: One) -> None:
        self.search.tell_extra(extra, one)

    def known(self, point: Floats) -> One | None:
        """An evaluation that spares an extra point its own."""
        return None

    def adopt(self, point: Floats, value: float) -> None:
        self.search.adopt(point, value)

    def forget(self) -> None:
        self.search.forget()

    def extend(self, factor: float) -> None:
        self.search.extend(factor)

    def charge(self, evaluations: int) -> None:
        self.search.charge(evaluations)

    def details(self) -> dict[str, Any]:
        return self.search.details()

    def measured(self) -> Measurement | None:
        return self.search.measured()
