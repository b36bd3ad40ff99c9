"""The problems of the pinned runs. Stored pickles name what is here, so only ever add to it."""

import math

import numpy as np
from deap import base
from pymoo.core.problem import ElementwiseProblem
from scipy.optimize import NonlinearConstraint

BOUNDS = [(-3.0, 5.0)] * 6
SEED = 7
WHOLE = [True, False, False, False, True, False]


def objective(x):
    """Two pairs and two lone variables in every six, in arithmetic that rounds alike everywhere."""
    terms = []
    for a, b, c, d, e, f in np.reshape(x, (-1, 6)).tolist():
        terms += [a - 1, 3 * (a * a - b), c + 2 * d - 1, c * d + 0.5, e * e - 2, 0.3 * f - 0.2]
    return math.fsum(term * term for term in terms)


def noisy(x):
    """With noise that depends on the point alone, so that a test can compute it again."""
    value = objective(x)
    return value + math.fmod(1e9 * value, 1.0)


def loads(x):
    """Three quantities to constrain. Every optimum of `objective` breaks each limit on them."""
    a, b, c, d, e, f = map(float, x)
    return [a * a + b * b - 0.5, e * e + f * f - 1.5, c + d * d - 3]


def function(kind):
    return noisy if kind == "noisy" else objective


def arguments(kind):
    """What `minimize` gets for a kind of problem."""
    inequalities = NonlinearConstraint(loads, -np.inf, [0, 0, np.inf])
    return {"bounds": BOUNDS} | {
        "plain": {},
        "noisy": {},
        "large": {"bounds": BOUNDS * 40},
        "open": {"bounds": [(None, None)] * 5 + [(0, None)], "x0": [3.0] * 6, "scale": 0.5},
        "logarithmic": {"bounds": [(0.01, 5.0)] * 6, "logarithmic": True},
        "integer": {"integrality": WHOLE},
        "constrained": {"constraints": inequalities},
        "equality": {"constraints": NonlinearConstraint(loads, [-np.inf, -np.inf, 0], 0)},
        "mixed": {"constraints": inequalities, "integrality": WHOLE},
    }[kind]


class InPymoo(ElementwiseProblem):
    """The kind `plain`, `integer` (in every variable), `constrained` or `equality`."""

    def __init__(self, kind):
        inequalities = 2 * (kind in ("constrained", "equality"))
        super().__init__(
            n_var=6,
            n_ieq_constr=inequalities,
            n_eq_constr=int(kind == "equality"),
            xl=-3,
            xu=5,
            vtype=int if kind == "integer" else float,
        )
        self.f = objective

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.f(x)
        if self.n_ieq_constr:
            out["G"] = loads(x)[:2]
        if self.n_eq_constr:
            out["H"] = loads(x)[2:]


class Fitness(base.Fitness):
    weights = (-1.0,)


class Individual(list):
    def __init__(self, genes):
        super().__init__(genes)
        self.fitness = Fitness()
