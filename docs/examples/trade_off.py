"""The trade-off between a beam's volume and its deflection, beside NSGA-II's."""

import matplotlib.pyplot as plt
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

import lsgo_adapters as lsgo

SEGMENTS, BUDGET = 100, 4000
MOMENTS = -np.diff(np.linspace(1, 0, SEGMENTS + 1) ** 3)


def beam(heights):
    """Rows of heights give rows of the volume and the tip's deflection."""
    return np.column_stack([heights.mean(axis=1), (MOMENTS / heights**3).sum(axis=1)])


class Beam(Problem):
    def _evaluate(self, heights, out):
        out["F"] = beam(heights)


front = lsgo.pareto(beam, [(1, 5)] * SEGMENTS, budget=BUDGET, seed=1, size=40, vectorized=True)
rival = minimize(Beam(SEGMENTS, 2, xl=1, xu=5), NSGA2(40), ("n_eval", BUDGET), seed=1)
print(front)

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
left.semilogy(*rival.F.T, "x", color="grey", label="NSGA-II")
left.semilogy(*front.F.T, "o", markersize=4, label="lsgo.pareto")
left.set(xlabel="volume", ylabel="deflection", title=f"Fronts after {BUDGET:,} evaluations")
left.legend()
right.plot(front.X[4::8].T)
right.set(xlabel="segment, from the wall", ylabel="height", title="Five designs on our front")
figure.savefig("trade_off.png", dpi=90)
