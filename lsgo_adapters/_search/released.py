"""A run as releases 40b4105 and 8a8f4e6 pickled it, in today's attributes."""

import math
from typing import Any

from .._problem.evaluations import Columns, Evaluations
from .._problem.ranking import EQUALITY_TOLERANCE, Ranking
from .archive import Best
from .casualties import Casualties


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    defaults = {"variables": None, "_tol": None, "_review_at": math.inf, "_has_settled": False}
    state = defaults | state
    is_constrained, timeouts = state.pop("is_constrained", False), state.pop("timeouts", 0)
    best = Best(state["box"].dimension, Ranking(EQUALITY_TOLERANCE))
    best.point, best.value = state.pop("best_point"), state.pop("best_value")
    best.history, best.to_beat = state.pop("history"), state.pop("_to_beat")
    has_best, closest = state.pop("_has_best"), state.pop("_closest", None)
    if has_best and not best.value < math.inf:
        point, one = closest or (best.point, best.value)
        best.point, best.evaluation = best.closest = point, Evaluations.of(one)
    batch = state["_batch"]
    if is_constrained and batch is not None and batch._told:
        batch.values = list(batch.values[: batch._told])
    return state | {
        "archive": best,
        "casualties": Casualties(timeouts, timeouts),
        "columns": Columns(is_constrained=is_constrained, constraint_tol=EQUALITY_TOLERANCE),
        "log": None,
        "remarks": [state.pop("_remark", "")],
        "_is_plain": not is_constrained,
        "_shapes": {},
    }
