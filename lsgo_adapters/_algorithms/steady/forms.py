"""Which form a method takes when many points are to be out at once."""

import dataclasses
from typing import Any

from ..._search.protocol import Search, Task
from ..auto.portfolio import Auto
from ..de.evolution import Evolution
from ..es.restarted import Restarted
from .evolution import SteadyEvolution
from .portfolio import SteadyAuto
from .strategy import SteadyRestarts

_LARGEST_BATCH = 1024


def build(method: Any, options: Any, width: int, task: Task) -> Search:
    """A method that has no asynchronous form makes its batches as large as it can."""
    if issubclass(method, Auto):
        return SteadyAuto(dataclasses.replace(task, batch_size=width), options)
    if issubclass(method, Evolution):
        return SteadyEvolution(method(task, options))
    if issubclass(method, Restarted):
        return SteadyRestarts(method(task, options), width)
    if getattr(options, "batch_size", None) == 1:
        options = dataclasses.replace(options, batch_size=min(width, _LARGEST_BATCH))
    search: Search = method(task, options)
    return search
