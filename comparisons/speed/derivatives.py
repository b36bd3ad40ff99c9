"""`auto` with residuals or a gradient against SciPy, where a study cannot show it.

    python comparisons/speed/derivatives.py solved|noise|large|valleys|rugged

`solved` reads the stored runs of comparisons/fits. The others run both sides from one start. A star
marks a problem that was held back while the searches were tuned.
"""

import contextlib
import json
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy import optimize
from scipy.stats import ortho_group

import lsgo_adapters as lsgo
from lsgo_adapters.benchmarks import load

HELD_BACK = ("bratu", "network", "powell", "radiation", "sensors")
SEEDS = (1, 2, 3)
TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}


class Spent(Exception):
    pass


class Counted:
    """A function that keeps its values and its best point, and stops its caller at the budget."""

    def __init__(self, f, value, budget=np.inf):
        self.f, self.value, self.budget = f, value, budget
        self.values, self.least, self.best, self.seconds = [], np.inf, None, 0.0

    def __call__(self, x):
        if len(self.values) >= self.budget:
            raise Spent
        began = time.process_time()
        returned = self.f(x)
        self.values.append(value := self.value(returned))
        if value < self.least:
            self.least, self.best = value, x.copy()
        self.seconds += time.process_time() - began
        return returned

    def calls_to(self, aim):
        return min(np.flatnonzero(np.array(self.values) <= aim), default=np.inf) + 1


def squares(residuals):
    return residuals @ residuals


def first(pair):
    return pair[0]


def is_held_back(name):
    return any(f":{kind}@" in name for kind in HELD_BACK)


def solved():
    """How many fits the median run takes to 1e-7 of the first gap."""
    shares = defaultdict(list)
    for line in (Path(__file__).parents[1] / "fits/runs.jsonl").read_text().splitlines():
        run = json.loads(line)
        shares[run["problem"], run["algorithm"]].append(np.divide(run["errors"], run["trace"][0]))
    is_solved = {key: np.median(rows, axis=0) <= 1e-7 for key, rows in shares.items()}
    names = sorted({name for name, _ in shares})
    for held in (False, True):
        chosen = [name for name in names if is_held_back(name) == held]
        for side in ("auto", "scipy:least_squares"):
            counts = sum(is_solved[name, side] for name in chosen)
            print("held back" if held else "tuned on", len(chosen), side, counts)
    for name in names:
        ours, theirs = is_solved[name, "auto"], is_solved[name, "scipy:least_squares"]
        if not ours[-1] or (theirs & ~ours).any():
            print(name, "auto", ours, "SciPy", theirs)


def spoilt(f, kind, size, seed):
    rng = np.random.default_rng(seed)
    return {
        "added": lambda x: (r := f(x)) + 1e-2 * size * rng.standard_normal(len(r)),
        "relative": lambda x: (r := f(x)) * (1 + 1e-2 * rng.standard_normal(len(r))),
        "rounded": lambda x: np.round(f(x) / (3e-3 * size)) * 3e-3 * size,
    }[kind]


def by_hand(f, bounds, share, budget):
    """SciPy's best point, with differences that are this share of each range apart."""
    f, steps = Counted(f, squares, budget), share * np.ptp(bounds, axis=1)
    last = {}

    def kept(x):
        last["residuals"] = f(x)
        return last["residuals"]

    def jacobian(x):
        moves = np.where(x + steps > bounds[:, 1], -steps, steps)
        return (np.array([f(x + move) for move in np.diag(moves)]) - last["residuals"]).T / moves

    with contextlib.suppress(Spent):
        optimize.least_squares(kept, bounds.mean(axis=1), jacobian, bounds.T, **TIGHT)
    return f.best


def noise(dimension=30, budget=600):
    """True errors at the returned points. Both are raised to 1e-7 of the first gap at least."""
    kinds = [*HELD_BACK, "banded", "kinetics", "peaks", "regression", "rosenbrock"]
    for spoiling in ("added", "relative", "rounded"):
        ratios = {}
        for kind in kinds:
            suite = "applied" if kind in ("network", "kinetics") else "fits"
            problem = load(f"{suite}:{kind}@{dimension}")
            bounds, start = problem.bounds, problem.bounds.mean(axis=1)
            size = np.sqrt(np.mean(problem.residuals(start) ** 2))
            points = defaultdict(list)
            for seed in SEEDS:
                f = spoilt(problem.residuals, spoiling, size, seed)
                points["ours"].append(lsgo.least_squares(f, bounds, "auto", budget, seed).x)
                for share in (1e-4, 1e-3, 3e-3, 1e-2, 3e-2, 0.1):
                    points[share].append(by_hand(f, bounds, share, budget))
            errors = {
                key: max(np.median(problem(rows)) - problem.optimum_value, 1e-7 * problem(start))
                for key, rows in points.items()
            }
            ratios[kind + "*" * (kind in HELD_BACK)] = errors.pop("ours") / min(errors.values())
        print(spoiling, ", ".join(f"{kind} {ratio:.2g}" for kind, ratio in ratios.items()))


def large(n=1000):
    """Evaluations and own CPU time to SciPy's result, with 2,000 residuals."""
    rng = np.random.default_rng(7)
    inputs, truth = rng.standard_normal((2 * n, n)) / n**0.5, rng.uniform(-1, 1, n)
    band, mesh = load(f"fits:banded@{n}"), load(f"fits:bratu@{n}")
    models = {
        "regression": lambda x: np.tanh(2 * inputs @ x),
        "mildly bent*": lambda x: inputs @ (x + 0.2 * np.sin(2 * x)),
        "sums of waves*": lambda x: inputs @ np.sin(x) + inputs[::-1] @ np.cos(x) / 2,
        "band": lambda x: np.append(band.residuals(x / 2 - 1), 0.1 * x**3),
        "band of products*": lambda x: np.append(x + x * np.roll(x, 1) / 3, np.exp(x / 2)),
        "mesh*": lambda x: np.append(mesh.residuals(x), np.tanh(x)),
    }
    lsgo.least_squares(lambda x: x - 1, x0=np.zeros(20), budget=200)  # Compiles the kernels.
    for name, model in models.items():
        seen = model(truth)
        ours, theirs = (Counted(lambda x, f=model, y=seen: f(x) - y, squares) for _ in range(2))
        began = time.process_time()
        optimize.least_squares(theirs, np.zeros(n))
        between, aim = time.process_time(), max(theirs.least, 1e-20 * theirs.values[0])
        lsgo.least_squares(ours, x0=np.zeros(n), budget=20 * n, seed=1, target=aim)
        seconds = time.process_time() - between - ours.seconds, between - began - theirs.seconds
        print(
            f"| {name} | {ours.calls_to(aim):,} | {len(theirs.values):,} "
            f"| {seconds[0]:.1f} | {seconds[1]:.1f} |",
            flush=True,
        )


def with_gradient(name):
    problem = load(name)
    return (lambda x: (problem(x), problem.gradient(x))), problem.bounds


def valleys():
    """Calls to within 1e-8 of the gap between the start and L-BFGS-B's end."""
    held = ["applied:torsion@225", "applied:control@50", "pymoo:rosenbrock@100", "fits:integral@60"]
    held += [f"fits:{kind}@60" for kind in ("bratu", "powell", "radiation", "sensors")]
    tuned = [f"fits:{kind}@39" for kind in ("banded", "peaks", "regression", "rosenbrock")]
    for name in [*held, *tuned, "noise-free:applied:inventory@100"]:
        f, bounds = with_gradient(name)
        start, ours, theirs = bounds.mean(axis=1), Counted(f, first), Counted(f, first)
        options = {"ftol": 1e-15, "gtol": 1e-10}
        optimize.minimize(
            theirs, start, jac=True, bounds=bounds, method="L-BFGS-B", options=options
        )
        aim = theirs.least + 1e-8 * (theirs.values[0] - theirs.least)
        lsgo.minimize(ours, bounds, budget=10_000, seed=1, x0=start, jac=True, target=aim)
        calls = ours.calls_to(aim), theirs.calls_to(aim)
        print(
            f"| {name}{'*' * (name in held)} | {calls[0]} | {calls[1]} | {np.divide(*calls):.2f} |"
        )


def turned(name):
    """A funnel whose bottom is moved off the centre, and whose ripples follow no axis."""
    problem = load(name)
    turn = ortho_group.rvs(problem.dimension, random_state=11)
    bottom = np.random.default_rng(11).uniform(*problem.bounds.T) / 2

    def f(x):
        z = turn @ (x - bottom)
        return problem(z), problem.gradient(z) @ turn

    return f, problem.bounds


def rugged(budget=10_000):
    """Median values from three random starts. None of these instances was tuned on."""
    names = [f"applied:cluster@{3 * atoms}" for atoms in (20, 30, 40, 60)]
    names += ["applied:network@36#1", "applied:network@72#2", "applied:network@120"]
    problems = {name: with_gradient(name) for name in [*names, "pymoo:schwefel@50"]}
    for name in (
        "pymoo:rastrigin@20",
        "pymoo:rastrigin@100",
        "pymoo:ackley@30",
        "pymoo:griewank@10",
    ):
        problems[f"turned {name}"] = turned(name)
    for name, (f, bounds) in problems.items():
        ends = []
        for seed in SEEDS:
            rng = np.random.default_rng(100 + seed)
            start, local = (
                rng.uniform(*bounds.T),
                {"jac": True, "method": "L-BFGS-B", "bounds": bounds},
            )
            hopping, restarted = Counted(f, first, budget), Counted(f, first, budget)
            ours = lsgo.minimize(f, bounds, budget=budget, seed=seed, x0=start, jac=True)
            with contextlib.suppress(Spent):
                optimize.basinhopping(hopping, start, budget, minimizer_kwargs=local, seed=seed)
            with contextlib.suppress(Spent):
                while True:
                    optimize.minimize(restarted, start, **local)
                    start = rng.uniform(*bounds.T)
            ends.append([ours.fun, hopping.least, restarted.least])
        print(f"| {name} |", *(f"{end:.5g} |" for end in np.median(ends, axis=0)), flush=True)


if __name__ == "__main__":
    works = {work.__name__: work for work in (solved, noise, large, valleys, rugged)}
    if len(sys.argv) != 2 or sys.argv[1] not in works:
        sys.exit(__doc__)
    works[sys.argv[1]]()
