"""What `cc` and the hybrids share: find the groups, then improve one point a group at a time."""

import math
import os
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._grouping.base import Grouping
from ..._grouping.decomposition import Decomposition, left_out, parse_groups
from ..._grouping.registry import lookup_grouping
from ..._search.compose import Improver, Turn
from ..._search.protocol import Evaluate, Search, Task
from ..._support.options import Options, option
from ..._support.registry import Entry
from ..._support.types import Floats, Indices
from .allocation import Allocation, Rule


@dataclass(frozen=True)
class CoevolutionOptions(Options):
    groups: Any = None
    """Lists of indices, a `Decomposition` or a saved one's path, in place of decomposing.

    Variables that are left out, or alone in a group, are separable.
    """
    allocation: Rule = "size"
    """How the groups share the evaluations: "size", "equal" or "contribution"."""
    pack_size: int = option(100, minimum=1)
    """The most separable variables that are optimised together, as one group."""
    batch_size: int = option(1, minimum=1, maximum=1024)
    """Points at once in the phases that ask for few. Above 1 it keeps workers busy.

    It raises a smaller `pack_size`, as MTS-LS1 tries a point for each variable at most.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        groups = self.groups
        if isinstance(groups, str | os.PathLike):
            try:
                groups = Decomposition.load(groups)
            except OSError as error:
                raise ValueError(
                    f"Option 'groups' names a file that cannot be read: {error}."
                ) from None
        if isinstance(groups, Decomposition):
            # Not a field: it only lets `given_groups` refuse another problem's decomposition.
            object.__setattr__(self, "_dimension", groups.dimension)
            groups = groups.groups
        if groups is not None:
            object.__setattr__(self, "groups", parse_groups(groups))

    def given_groups(self, task: Task) -> list[Indices]:
        """The user's groups in the task's own indices, which leave out fixed variables."""
        dimension = getattr(self, "_dimension", task.user_dimension)
        if dimension != task.user_dimension:
            raise ValueError(
                f"Option 'groups' is a decomposition of {dimension} variables, but the problem "
                f"has {task.user_dimension}."
            )
        return task.own_groups(parse_groups(self.groups, dimension))


class Coevolution(Improver):
    """Decomposes once, on half the budget at most, and then gives the groups their turns.

    A subclass keeps the searches of each group, and says in `plan` what a group's turn is made of.
    """

    def __init__(
        self, task: Task, options: Any, grouping: str, grouping_options: dict[str, Any]
    ) -> None:
        super().__init__(task.box.centre)
        self.task, self.options = task, options
        self.spent = 0
        self.grouping: Grouping | None = None
        self.parts: list[Indices] = []
        """The groups, and then the packs of separable variables."""
        self.errands: list[Turn] = []
        """Evaluations to make between two turns."""
        self._groups = [np.arange(task.box.dimension)]
        self._note = ""
        self._details: dict[str, Any] | None = None
        self._part: int | None = None
        self._steps: list[tuple[Search, float]] = []
        if options.groups is not None:
            self._groups = options.given_groups(task)
        elif task.groups is not None:
            self._groups = task.own_groups(task.groups)
        else:
            self._prepare_grouping(grouping, grouping_options)

    @property
    def finding_groups(self) -> bool:  # type: ignore[override]
        return self.grouping is not None and not self.grouping.finished

    @abstractmethod
    def begin(self) -> None:
        """Make the searches, now that `parts`, `allocation` and `left` are known."""

    @abstractmethod
    def plan(self, part: int, stale: bool) -> list[tuple[Search, float]]:
        """The searches of a part's turn, in order, with their evaluations.

        If `stale`, other variables have moved since its last turn: its searches must forget.
        """

    def end_step(self, step: Turn) -> None:
        """Called after each search of a turn."""

    def end_round(self) -> None:
        """Called when the turns have added up to a round."""

    def step(self, search: Search, evaluations: float, variables: Indices | None) -> Turn:
        return Turn(search, self.best, evaluations, variables)

    def part_task(self, part: int) -> Task:
        return self.task.restrict(self.parts[part], int(self.left * self.allocation.share(part)))

    def next_child(self, last: Search | None) -> Search:
        if isinstance(last, Turn):
            self.spent += last.spent
            if self._part is not None:
                self.end_step(last)
                if not self._steps:
                    self._end_turn(self._part)
        if self.errands:
            return self.errands.pop()
        if not self.best.evaluated:
            return Turn(Evaluate(self.best.point), self.best, 1)
        if self.grouping is not None and not self.grouping.finished:
            return Turn(self.grouping, self.best, math.inf)
        if not self.parts:
            self._divide()
        if self._part is None:
            self._part = part = self.allocation.pick()
            self._turn_began_at = self.best.value, self.spent
            self._steps = self.plan(part, self._stale.item(part))
            self._stale[part] = False
        variables = self.parts[self._part] if len(self.parts) > 1 else None
        return self.step(*self._steps.pop(0), variables)

    def adopt(self, point: Floats, value: float) -> None:
        if len(self.parts) > 1 and value < self.best.value:
            self._stale[:] = True
        super().adopt(point, value)

    def forget(self) -> None:
        super().forget()
        self._part, self.errands = None, []
        if self.parts:
            self._stale[:] = True
        elif self.grouping is not None and self.grouping.nfev:
            # Its differences would mix values from before and after the change.
            self.grouping.cut()

    def extend(self, factor: float) -> None:
        self.task = self.task.extended(factor)

    def details(self) -> dict[str, Any]:
        return dict(self._details or self._describe())

    def _prepare_grouping(self, name: str, options: dict[str, Any]) -> None:
        method, limit = lookup_grouping(name), self.task.budget // 2
        cost = method.search.known_cost(self.task.box.dimension) or 1
        if cost > limit:
            self._note = (
                f"The decomposition was skipped, as {method.name} needs more than half the "
                f"budget: all the variables form one group."
            )
            return
        grouping = method.search(self.task, method.configure(self.with_batch_size(method, options)))
        grouping.limit = limit
        self.grouping = grouping

    def with_batch_size(self, method: Entry, options: dict[str, Any]) -> dict[str, Any]:
        """The options of a grouping or an inner method, with ours if it has a `batch_size`."""
        if self.options.batch_size > 1 and "batch_size" in method.option_names:
            return {"batch_size": self.options.batch_size, **options}
        return options

    def _divide(self) -> None:
        self._details = self._describe()
        if self.grouping is not None:
            self._groups, self.grouping = self.grouping.all_groups(), None
        separable = left_out(self._groups, self.task.box.dimension)
        packs = math.ceil(len(separable) / max(self.options.pack_size, self.options.batch_size))
        self.parts = self._groups + (np.array_split(separable, packs) if packs else [])
        self.parts = [part.copy() for part in self.parts]
        self.allocation = Allocation(self.options.allocation, [len(part) for part in self.parts])
        self.left = max(self.task.budget - self.spent, 1)
        self._stale = np.zeros(len(self.parts), dtype=bool)
        self.begin()

    def _end_turn(self, part: int) -> None:
        self._part = None
        before, spent = self._turn_began_at
        if self.best.value < before:
            self._stale[:part] = self._stale[part + 1 :] = True
        if self.allocation.report(part, before, self.best.value, self.spent - spent):
            self.end_round()

    def _describe(self) -> dict[str, Any]:
        grouping, groups, notes = self.grouping, self._groups, [self._note]
        if grouping is not None:
            groups = grouping.all_groups()
            if grouping.was_cut:
                spent = grouping.nfev >= grouping.limit
                notes.append(
                    f"The decomposition was stopped after {grouping.nfev:,} evaluations, "
                    f"{'at half the budget' if spent else 'as the objective changed'}: "
                    f"the variables that it had not placed form one group."
                )
            notes.append(grouping.note)
        groups = [self.task.user_variables[group] for group in groups if len(group) > 1]
        details = {
            "groups": [group.tolist() for group in groups],
            "separable": left_out(groups, self.task.user_dimension).tolist(),
            "decomposition_nfev": 0 if grouping is None else grouping.nfev,
        }
        note = " ".join(filter(None, notes))
        return {**details, "note": note} if note else details
