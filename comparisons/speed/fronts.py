"""`pareto` on COCO's bbob-biobj, and its own time and memory beside NSGA-II's.

    python comparisons/speed/fronts.py targets [INSTANCE ...]
    python comparisons/speed/fronts.py time

`targets` gives the share of COCO's 58 targets that the evaluated points reach, at D = 20, in runs
of 100 D and of 1000 D evaluations. `time` gives the processor time outside the objective.
"""

import pickle
import sys
import time

import moocore
import numpy as np

import lsgo_adapters as lsgo
from lsgo_adapters.benchmarks import load

#: How far the hypervolume may fall short of the best known (Brockhoff and others, 2016).
TARGETS = np.concatenate([-np.logspace(-4, -5, 6), [0], np.logspace(-5, 0, 51)])
TUNED_ON = range(1, 56, 5)


def share_of_targets(name, budget):
    problem = load(name)
    reference = problem.reference
    front = lsgo.pareto(problem, problem.bounds, "auto", budget, 1, size=budget, vectorized=True)
    places = (front.F - reference.ideal) / (reference.nadir - reference.ideal)
    distance = np.linalg.norm(np.maximum(places - 1, 0), axis=1).min()
    indicator = moocore.hypervolume(places, ref=[1, 1]) - distance
    return np.mean(reference.hypervolume - indicator <= TARGETS)


def targets(instances):
    is_tuned = np.isin(np.arange(1, 56), TUNED_ON)
    print("| Budget | All 55 | The 11 tuned on | The other 44 |\n|---|--:|--:|--:|")
    for each in (100, 1000):
        shares = np.array(
            [
                [share_of_targets(f"bbob-biobj:{k}@20#{i}", 20 * each) for i in instances]
                for k in range(1, 56)
            ]
        )
        means = (shares.mean(), shares[is_tuned].mean(), shares[~is_tuned].mean())
        print(f"| {each}·D |", " | ".join(f"{mean:.3f}" for mean in means), "|", flush=True)


class Timed:
    def __init__(self, problem):
        self.problem, self.seconds = problem, 0.0

    def __call__(self, points):
        began = time.process_time()
        values = self.problem(points)
        self.seconds += time.process_time() - began
        return values


def ours(f, budget):
    """Returns the size of the state at the end, in MB."""
    opt = lsgo.optimizer("auto", f.problem.bounds, budget, 1, outputs=f.problem.outputs)
    while not opt.done:
        opt.tell(f(opt.ask()))
    opt.result()
    return len(pickle.dumps(opt)) / 1e6


def nsga2(f, budget):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Hosted(Problem):
        def _evaluate(self, points, out):
            out["F"] = f(points)

    low, high = f.problem.bounds.T
    hosted = Hosted(n_var=len(low), n_obj=f.problem.objectives, xl=low, xu=high)
    return len(pickle.dumps(minimize(hosted, NSGA2(), ("n_eval", budget), seed=1).pop)) / 1e6


def times():
    print("| Problem | Solver | Budget | µs an evaluation | State, MB |\n|---|---|--:|--:|--:|")
    for name in ("lsmop-disguised:5@1000", "lsmop-disguised:5x3@1000", "tradeoff:beam@1000"):
        for solver, budget in ((nsga2, 10_000), (ours, 100_000), (ours, 400_000)):
            # Imports and compilation are not counted.
            solver(Timed(load(name.replace("1000", "40"))), 1500)
            f, began = Timed(load(name)), time.process_time()
            size = solver(f, budget)
            micros = 1e6 * (time.process_time() - began - f.seconds) / budget
            print(
                f"| {name} | {solver.__name__} | {budget:,} | {micros:.0f} | {size:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    if sys.argv[1:] == ["time"]:
        times()
    elif sys.argv[1:2] == ["targets"]:
        targets(sys.argv[2:] or [1])
    else:
        sys.exit(__doc__)
