"""Other libraries' solvers, each driven as its documentation advises.

A solver here makes one start. It may ask for too much, as the counter ends it at the budget, and
it is started again if it stops early. Keyword-only arguments are the options a study may set.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..trial import Trial
from . import deap, nevergrad, others, pymoo, scipy
from .arena import restart

#: What a solver honours, of `trial.FEATURES`. Logarithms are taken for it, and integers rounded.
_BOX = frozenset({"x0", "logarithmic"})
_ROUNDED = _BOX | {"integrality"}
_CONSTRAINED = _ROUNDED | {"constraints"}
_OPEN = frozenset({"missing bounds", "scale"})
_SEVERAL = frozenset({"objectives"})


@dataclass(frozen=True)
class Baseline:
    """A solver, what it honours, the module that it needs and the extra that brings that."""

    start: Callable[..., None]
    honours: frozenset[str]
    module: str
    extra: str = "compare"
    #: Rises when the set-up changes, as a method's does when its points change.
    revision: int = 1
    #: What it can use of `trial.OFFERS`.
    takes: tuple[str, ...] = ()
    #: A feature or an offer that it cannot do without.
    needs: str | None = None

    def run(self, options: dict[str, Any], trial: Trial) -> None:
        restart(partial(self.start, **options), trial, takes_scale="scale" in self.honours)


def _for_fronts(start: Callable[..., None], honours: frozenset[str], module: str) -> Baseline:
    return Baseline(start, honours | _SEVERAL, module, module.partition(".")[0], needs="objectives")


def _descent(start: Callable[..., None], *takes: str, needs: str | None = None) -> Baseline:
    return Baseline(start, _BOX | _OPEN, "scipy.optimize", takes=takes, needs=needs)


_MOO = "pymoo.algorithms.moo"
_PYMOO = "pymoo.algorithms.soo.nonconvex"
BASELINES = {
    "pymoo:DE": Baseline(pymoo.de, _CONSTRAINED, f"{_PYMOO}.de", "pymoo"),
    "pymoo:GA": Baseline(pymoo.ga, _CONSTRAINED, f"{_PYMOO}.ga", "pymoo"),
    "pymoo:PSO": Baseline(pymoo.pso, _CONSTRAINED, f"{_PYMOO}.pso", "pymoo"),
    "pymoo:CMAES": Baseline(pymoo.cmaes, _BOX, f"{_PYMOO}.cmaes", "pymoo"),
    "pymoo:NSGA2": _for_fronts(pymoo.nsga2, _CONSTRAINED, f"{_MOO}.nsga2"),
    "pymoo:NSGA3": _for_fronts(pymoo.nsga3, _CONSTRAINED, f"{_MOO}.nsga3"),
    "pymoo:SMSEMOA": _for_fronts(pymoo.sms_emoa, _CONSTRAINED, f"{_MOO}.sms"),
    "pymoo:MOEAD": _for_fronts(pymoo.moead, _ROUNDED, f"{_MOO}.moead"),
    "pymoo:CMOPSO": _for_fronts(pymoo.cmopso, _CONSTRAINED, f"{_MOO}.cmopso"),
    "deap:CMA": Baseline(deap.cma_es, _BOX, "deap.cma", "deap"),
    "deap:GA": Baseline(deap.ga, _ROUNDED, "deap.algorithms", "deap"),
    "deap:NSGA2": _for_fronts(deap.nsga2, _ROUNDED, "deap.algorithms"),
    "cma:IPOP": Baseline(partial(others.pycma, False), _ROUNDED | _OPEN, "cma"),
    "cma:diagonal": Baseline(partial(others.pycma, True), _ROUNDED | _OPEN, "cma"),
    "minion:jSO": Baseline(partial(others.minion, "jSO"), _ROUNDED, "minionpy", revision=2),
    "minion:LSHADE": Baseline(partial(others.minion, "LSHADE"), _ROUNDED, "minionpy", revision=2),
    "scipy:DE": Baseline(scipy.de, _ROUNDED, "scipy.optimize"),
    "scipy:L-BFGS-B": _descent(scipy.l_bfgs_b, "jac"),
    "scipy:basinhopping": _descent(scipy.basinhopping, "jac"),
    "scipy:least_squares": _descent(scipy.least_squares, "residuals", "jac", needs="residuals"),
    "scipy:COBYQA": Baseline(scipy.cobyqa, _BOX | _OPEN | {"constraints"}, "scipy.optimize"),
    "random": Baseline(others.random_search, _CONSTRAINED | _SEVERAL, "numpy"),
}


def find(name: str) -> Baseline | None:
    """The baseline with this canonical name."""
    host, _, optimizer = name.partition(":")
    if host != "nevergrad":
        return BASELINES.get(name)
    solver = partial(nevergrad.registered, optimizer)
    return Baseline(solver, _ROUNDED | _OPEN | _SEVERAL, "nevergrad", "nevergrad", revision=2)
