"""pymoo's solvers."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...._support.types import Floats
from .arena import STEP, Arena

#: By the number of objectives, the partitions of the outer and the inner lattice of directions.
#: For 3, 5, 8 and 10 they are Deb and Jain's, and the others give about as many directions.
_PARTITIONS = {2: (99,), 3: (12,), 4: (8,), 5: (6,), 6: (4, 1)}


def problem(
    rows: Callable[[Floats], Floats], lower: Floats, upper: Floats, objectives: int = 1
) -> Any:
    from pymoo.core.problem import Problem

    class Counted(Problem):
        def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"] = rows(x)

    return Counted(n_var=lower.size, n_obj=objectives, xl=lower, xu=upper)


def _constrained_problem(arena: Arena) -> Any:
    """pymoo's solvers go by the sum of the violations, so one constraint stands for all."""
    from pymoo.core.problem import Problem

    class Counted(Problem):
        def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
            out["F"], out["G"] = arena.with_violations(x)

    return Counted(
        n_var=arena.dimension,
        n_obj=arena.objectives,
        n_ieq_constr=1,
        xl=arena.lower,
        xu=arena.upper,
    )


def _minimize(arena: Arena, algorithm: Any) -> None:
    from pymoo.optimize import minimize

    if arena.constraints:
        counted = _constrained_problem(arena)
    else:
        counted = problem(arena.rows, arena.lower, arena.upper, arena.objectives)
    minimize(counted, algorithm, ("n_eval", arena.left), seed=arena.new_seed())


def _evolve(arena: Arena, algorithm: Any) -> None:
    """The algorithm samples its population in its own way, and `x0` replaces one member."""
    own_sampling = algorithm.initialization.sampling

    def sampling(*args: Any, **kwargs: Any) -> Any:
        population = own_sampling(*args, **kwargs)
        if arena.x0 is not None:
            population[0].X = arena.x0.copy()
        return population

    algorithm.initialization.sampling = sampling
    _minimize(arena, algorithm)


def de(arena: Arena, *, pop_size: int = 100) -> None:
    from pymoo.algorithms.soo.nonconvex.de import DE

    _evolve(arena, DE(pop_size=pop_size))


def ga(arena: Arena, *, pop_size: int = 100) -> None:
    from pymoo.algorithms.soo.nonconvex.ga import GA

    _evolve(arena, GA(pop_size=pop_size))


def pso(arena: Arena, *, pop_size: int = 25) -> None:
    from pymoo.algorithms.soo.nonconvex.pso import PSO

    _evolve(arena, PSO(pop_size=pop_size))


def cmaes(arena: Arena) -> None:
    from pymoo.algorithms.soo.nonconvex.cmaes import CMAES

    _minimize(arena, CMAES(x0=arena.population(1)[0], sigma=STEP, pop_size=arena.ipop_size))


def nsga2(arena: Arena, *, pop_size: int = 100) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2

    _evolve(arena, NSGA2(pop_size=pop_size))


def nsga3(arena: Arena) -> None:
    from pymoo.algorithms.moo.nsga3 import NSGA3

    _evolve(arena, NSGA3(_directions(arena.objectives)))


def sms_emoa(arena: Arena, *, pop_size: int = 100) -> None:
    from pymoo.algorithms.moo.sms import SMSEMOA

    _evolve(arena, SMSEMOA(pop_size=pop_size))


def moead(arena: Arena) -> None:
    from pymoo.algorithms.moo.moead import MOEAD

    _evolve(arena, MOEAD(_directions(arena.objectives)))


def cmopso(arena: Arena, *, pop_size: int = 100) -> None:
    from pymoo.algorithms.moo.cmopso import CMOPSO

    class Seeded(CMOPSO):
        """pymoo 0.6.2 thins the elite with a generator that its seed does not reach."""

        def _setup(self, *args: Any, **kwargs: Any) -> None:
            super()._setup(*args, **kwargs)
            survival = self.elites.truncation.survival
            survival.do = partial(survival.do, random_state=self.random_state)

    _evolve(arena, Seeded(pop_size=pop_size))


def _directions(objectives: int) -> Floats:
    from pymoo.util.ref_dirs import get_reference_directions

    layers = [
        get_reference_directions("das-dennis", objectives, n_partitions=parts, scaling=scaling)
        for parts, scaling in zip(_PARTITIONS.get(objectives, (3, 2)), (1.0, 0.5), strict=False)
    ]
    return np.vstack(layers)
