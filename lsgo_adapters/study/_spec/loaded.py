"""A problem that is ready to be evaluated."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._problem.problem import Description
from ..._support.types import Floats
from ...benchmarks._fronts import Reference


@dataclass(frozen=True)
class LoadedProblem:
    """A function of rows, and what its suite or its user says about it."""

    #: It gives `Evaluations`; or bare values, for a function that has nothing else.
    evaluate: Callable[[Floats], Any]
    described: Description
    optimum: float | None
    gives_records: bool = True
    vectorized: bool = True
    budget: int | None = None
    milestones: tuple[int, ...] | None = None
    #: For a noisy benchmark, the true means of rows.
    noise_free: Callable[[Floats], Any] | None = None
    #: `scale`, `integrality` and `logarithmic` where they are given, with an entry a variable.
    keywords: dict[str, Any] = field(default_factory=dict)
    #: "ineq", "eq" or both.
    constraint_kinds: tuple[str, ...] = ()
    #: With several objectives, what a front is judged against.
    reference: Reference | None = None

    @property
    def bounds(self) -> Floats:
        return self.described.variables.box.pairs

    @property
    def x0(self) -> Floats | None:
        return None if self.described.x0 is None else self.described.x0[0]

    @property
    def signs(self) -> tuple[int, ...]:
        """For each objective, -1 if the user maximises it, and else 1."""
        outputs = self.described.outputs
        if outputs is None:
            return (1,) * self.described.columns.objectives
        return tuple(outputs.signs.astype(int).tolist())

    @property
    def objective_names(self) -> tuple[str, ...]:
        outputs = self.described.outputs
        return outputs.objective_labels if outputs and outputs.names else ()

    @property
    def features(self) -> tuple[str, ...]:
        """What a contestant must honour here, beyond a box."""
        variables = self.described.variables
        has = {
            "missing bounds": np.isinf(self.bounds).any()
            or (variables.logarithmic & (variables.low == 0)).any(),
            "x0": self.x0 is not None,
            "constraints": self.constraint_kinds,
            "objectives": self.reference,
        }
        return (*(name for name, present in has.items() if present), *self.keywords)

    @property
    def offers(self) -> tuple[str, ...]:
        columns = self.described.columns
        return ("residuals",) * columns.has_residuals + ("jac",) * columns.has_gradients
