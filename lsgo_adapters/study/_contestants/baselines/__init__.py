"""Other libraries' solvers, each driven as its documentation advises.

A solver here makes one start. It may ask for too much, as the counter ends it at the budget, and
it is started again if it stops early. Keyword-only arguments are the options a study may set.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..trial import Trial
from . import deap, nevergrad, others, pymoo
from .arena import restart

#: What a solver honours, of `trial.FEATURES`. Logarithms are taken for it, and integers rounded.
_BOX = frozenset({"x0", "logarithmic"})
_ROUNDED = _BOX | {"integrality"}
_CONSTRAINED = _ROUNDED | {"constraints"}
_OPEN = frozenset({"missing bounds", "scale"})


@dataclass(frozen=True)
class Baseline:
    """A solver, what it honours, the module that it needs and the extra that brings that."""

    start: Callable[..., None]
    honours: frozenset[str]
    module: str
    extra: str = "compare"
    #: Rises when the set-up changes, as a method's does when its points change.
    revision: int = 1

    def run(self, options: dict[str, Any], trial: Trial) -> None:
        restart(partial(self.start, **options), trial, takes_scale="scale" in self.honours)


_PYMOO = "pymoo.algorithms.soo.nonconvex"
BASELINES = {
    "pymoo:DE": Baseline(pymoo.de, _CONSTRAINED, f"{_PYMOO}.de", "pymoo"),
    "pymoo:GA": Baseline(pymoo.ga, _CONSTRAINED, f"{_PYMOO}.ga", "pymoo"),
    "pymoo:PSO": Baseline(pymoo.pso, _CONSTRAINED, f"{_PYMOO}.pso", "pymoo"),
    "pymoo:CMAES": Baseline(pymoo.cmaes, _BOX, f"{_PYMOO}.cmaes", "pymoo"),
    "deap:CMA": Baseline(deap.cma_es, _BOX, "deap.cma", "deap"),
    "deap:GA": Baseline(deap.ga, _ROUNDED, "deap.algorithms", "deap"),
    "cma:IPOP": Baseline(partial(others.pycma, False), _ROUNDED | _OPEN, "cma"),
    "cma:diagonal": Baseline(partial(others.pycma, True), _ROUNDED | _OPEN, "cma"),
    "minion:jSO": Baseline(partial(others.minion, "jSO"), _ROUNDED, "minionpy", revision=2),
    "minion:LSHADE": Baseline(partial(others.minion, "LSHADE"), _ROUNDED, "minionpy", revision=2),
    "scipy:DE": Baseline(others.scipy_de, _ROUNDED, "scipy.optimize"),
    "scipy:L-BFGS-B": Baseline(others.scipy_l_bfgs_b, _BOX | _OPEN, "scipy.optimize"),
    "scipy:COBYQA": Baseline(others.scipy_cobyqa, _BOX | _OPEN, "scipy.optimize"),
    "random": Baseline(others.random_search, _CONSTRAINED, "numpy"),
}


def find(name: str) -> Baseline | None:
    """The baseline with this canonical name."""
    host, _, optimizer = name.partition(":")
    if host != "nevergrad":
        return BASELINES.get(name)
    solver = partial(nevergrad.registered, optimizer)
    return Baseline(solver, _ROUNDED | _OPEN, "nevergrad", "nevergrad", revision=2)
