"""The residuals and the gradient of the merit, for a search that can use them."""

import numpy as np

from ..._problem.evaluations import Evaluations
from ..._support.types import Floats
from .merit import Merit


def merit_record(merit: Merit, told: Evaluations, table: Floats, merits: Floats) -> Evaluations:
    """The record of an unconstrained problem whose values are `merits`.

    But for a constant and the kinks, each constraint's term is a square, and so one more residual.
    A gradient is NaN where it depends on a constraint that has none.
    """
    record, count = Evaluations.of(merits), table.shape[1] - 1
    with np.errstate(all="ignore"):
        pulls = merit.multipliers + merit.weights * table[:, 1:]
        is_active = (merit.is_equality | (pulls > 0)) & merit.is_calibrated
        pulls, roots = np.where(is_active, pulls, 0.0), np.sqrt(merit.weights / 2)
        if told.residuals is not None:
            record.residuals = np.hstack([told.residuals, pulls / (2 * roots)])
        if told.gradients is None:
            return record
        normals = told.constraint_gradients
        if normals is None:
            normals = np.full((len(told), count, 1), np.nan)
        if told.residuals is None:
            pulls += merit.kinks * np.sign(table[:, 1:]) * (merit.violations(table) > 0)
            terms = np.where(pulls[..., None] != 0, pulls[..., None] * normals, 0.0)
            record.gradients = told.gradients + terms.sum(axis=1, keepdims=True)
        else:
            rows = np.where(is_active[..., None], roots[:, None] * normals, 0.0)
            rows = np.broadcast_to(rows, (len(told), count, told.gradients.shape[2]))
            record.gradients = np.concatenate([told.gradients, rows], axis=1)
    return record


def table_gradients(told: Evaluations) -> Floats | None:
    """For each point, the gradients of the objective and of every constraint, if all are known."""
    gradients, normals = told.value_gradients, told.constraint_gradients
    if gradients is None or normals is None:
        return None
    both = np.concatenate([gradients[:, np.newaxis], normals], axis=1)
    return both if np.isfinite(both).all() else None
