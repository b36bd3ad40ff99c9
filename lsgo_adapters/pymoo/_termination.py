"""Reading budgets out of pymoo's terminations, however they are nested."""

import math
from typing import Any

from pymoo.core.termination import TerminateIfAll, Termination


def next_limit(termination: Termination, spent: int) -> float:
    """The nearest count of evaluations above `spent` at which the run might end, or inf."""
    own = _limit(termination, "n_max_evals")
    nested = (next_limit(part, spent) for part in _parts(termination))
    return min([own if own > spent else math.inf, *nested])


def planned_evaluations(termination: Termination, generation_size: int) -> float:
    """The evaluations that a termination allows, or inf if it does not say."""
    limits = [planned_evaluations(part, generation_size) for part in _parts(termination)]
    choose = max if isinstance(termination, TerminateIfAll) else min
    return min(
        _limit(termination, "n_max_evals"),
        generation_size * _limit(termination, "n_max_gen"),
        choose((limit for limit in limits if limit < math.inf), default=math.inf),
    )


def _limit(termination: Termination, attribute: str) -> float:
    limit = getattr(termination, attribute, None)
    if limit is None or limit == math.inf:
        return math.inf
    if isinstance(limit, str) or not limit > 0:
        raise ValueError(
            f"The termination's budget, {attribute}, must be a positive number; got {limit!r}."
        )
    return math.ceil(limit)


def _parts(termination: Termination) -> list[Any]:
    parts = [*getattr(termination, "criteria", ()), *getattr(termination, "terminations", ())]
    return [*parts, termination.max_evals] if hasattr(termination, "max_evals") else parts
