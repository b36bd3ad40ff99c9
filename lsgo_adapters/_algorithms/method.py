"""An entry of the registry, and the start of a run of it."""

import dataclasses
import functools
import importlib
import warnings
from collections.abc import Mapping
from typing import Any

from .._search.protocol import Search, Task
from .._search.run import Run
from .._support.registry import Entry


@dataclasses.dataclass(frozen=True)
class Method(Entry):
    """A method. Its `class_name` is also its name in the hosts."""

    package = __package__
    revision: int = 1
    """Rises when the points of a seeded run change. Checkpoints and stored runs carry it."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Take today's module and revision, whatever they were when this was pickled."""
        registry = importlib.import_module(f"{self.package}.registry")
        vars(self).update(vars(registry.METHODS[state["name"]]))

    @property
    def summary(self) -> str:
        return (self.search.__doc__ or "").strip().partition("\n")[0]

    @property
    def uses(self) -> frozenset[str]:
        """Which of "gradient" and "residuals" it makes use of, with its default options."""
        return frozenset(self.search.uses)

    def start(
        self,
        bounds: Any,
        budget: Any,
        seed: Any = None,
        x0: Any = None,
        options: Mapping[str, Any] | None = None,
        *,
        open_ended: bool = False,
        asynchronous: int | None = None,
    ) -> Run:
        """Check everything, and return a run that has evaluated nothing yet.

        `bounds` may be a `Description`, which then holds `x0` too. `asynchronous` is the number of
        points that are to be out at once.
        """
        build = functools.partial(self.build, self.configure(options), width=asynchronous or 1)
        run = Run(build, bounds, budget, seed, x0, open_ended=open_ended)
        run.width = asynchronous
        if run.columns.has_gradients and "gradient" not in run.search.uses and len(run.frame.free):
            warnings.warn(
                f"The method {self.name} cannot use the gradient (jac), and searches by values "
                "alone. auto, l-bfgs-b and shade-ils can.",
                stacklevel=5,
            )
        return run

    def build(self, options: Any, task: Task, width: int = 1) -> Search:
        if width > 1:
            from .steady.forms import build

            return build(self.search, options, width, task)
        search: Search = self.search(task, options)
        return search
