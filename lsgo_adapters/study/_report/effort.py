"""Which problems share a chapter, and what their common milestones are called."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ..._support.messages import count
from .._spec.plan import Case


@dataclass(frozen=True, order=True)
class Effort:
    """A number of evaluations: in all, or for each variable."""

    number: float
    per_variable: bool = False

    @property
    def short(self) -> str:
        return f"{self.number:,}·D" if self.per_variable else f"{self.number:,}"

    @property
    def key(self) -> str:
        """For a file's name."""
        return self.short.replace(",", "")

    @property
    def unit(self) -> str:
        return "evaluations a variable" if self.per_variable else "evaluations"

    def __str__(self) -> str:
        if self.per_variable:
            return f"{self.short} evaluations"
        return count(int(self.number), "evaluation")


def effort(group: Sequence[Case], stage: int) -> Effort:
    """The milestone of problems that share a chapter."""
    if len({problem.milestones for problem in group}) == 1:
        return Effort(group[0].milestones[stage])
    # Milestones are whole numbers, so the largest problem's has lost least to rounding.
    largest = max(group, key=lambda problem: problem.dimension)
    exact = largest.milestones[stage] / largest.dimension
    rounded = (round(exact, digits) for digits in range(9))
    number = next(n for n in rounded if abs(n - exact) <= 0.5 / largest.dimension)
    return Effort(int(number) if number.is_integer() else number, per_variable=True)


def groups(problems: Sequence[Case]) -> list[list[Case]]:
    """The problems with the same milestones, in all or else for each variable."""
    same = defaultdict(list)
    for problem in problems:
        same[problem.milestones].append(problem)
    found: list[list[Case]] = []
    for group in same.values():
        for earlier in found:
            if all(_in_proportion(problem, earlier[0]) for problem in (*earlier, *group)):
                earlier += group
                earlier.sort(key=problems.index)
                break
        else:
            found.append(group)
    return found


def _in_proportion(first: Case, second: Case) -> bool:
    # CEC2017's competition ranks each dimension by itself.
    if "cec2017" in (first.suite, second.suite) or len(first.milestones) != len(second.milestones):
        return False
    rounding = 0.5 / first.dimension + 0.5 / second.dimension
    return all(
        abs(one / first.dimension - other / second.dimension) <= rounding
        for one, other in zip(first.milestones, second.milestones, strict=True)
    )
