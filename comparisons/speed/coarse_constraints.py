"""Constraints whose values are rounded or noisy, against SciPy's COBYLA and COBYQA.

    python comparisons/speed/coarse_constraints.py [SOLVER ...] [--per-variable 100]

A cell is the median of three runs of how far the answer is from the optimum: the greater of the
true value's relative error and the true violation. SLSQP on the exact form gives the optimum.
"""

import argparse

import numpy as np
import scipy.optimize as so

import lsgo_adapters as lsgo


def problem(name, n):
    """The objective, the constraints, and their lower and upper limits."""
    rng = np.random.default_rng(n)
    aim, weights, rows = rng.uniform(1, 2, n), np.linspace(1, 10, n), rng.normal(size=(n // 2, n))

    def bowl(x):
        return 10 + weights @ (x - aim) ** 2 / n

    return {
        "two equalities": (
            bowl, lambda x: np.array([x @ x / n, 2 + x[0] - x[1]]), [1, 2.5], [1, 2.5],
        ),
        "ball": (lambda x: 10 - aim @ x / n, lambda x: np.array([weights @ x**2 / n]), -np.inf, 2),
        "planes": (bowl, lambda x: 3 + np.abs(rows) @ x / n, -np.inf, 3.5),
        "beam": (
            lambda x: np.exp(x / 2).mean(),
            lambda x: np.array([weights @ np.exp(-x) / n, 2 + np.sin(x[0]) - x[-1]]),
            -np.inf,
            [2, 1.5],
        ),
    }[name]  # fmt: skip


def spoil(kind, function, rng):
    if kind == "exact":
        return function
    if kind == "noise 1e-5":
        return lambda x: (v := function(x)) * (1 + 1e-5 * rng.normal(size=np.shape(v)))
    printed = np.vectorize(lambda value: float(f"{value:.{kind[0]}g}"))
    return lambda x: printed(function(x))[()]


def distance(name, n, kind, solver, budget, seed):
    f, g, low, high = problem(name, n)
    start, bounds, rng = np.zeros(n), [(-3, 3)] * n, np.random.default_rng(seed)
    exact = so.NonlinearConstraint(g, low, high)
    least = so.minimize(
        f, start + 0.5, method="SLSQP", bounds=bounds, constraints=exact, tol=1e-12
    ).fun
    seen, rule = spoil(kind, f, rng), so.NonlinearConstraint(spoil(kind, g, rng), low, high)
    if solver in lsgo.methods():
        x = lsgo.minimize(seen, bounds, solver, budget, seed, x0=start, constraints=rule).x
    else:
        options = {"maxiter" if solver == "COBYLA" else "maxfev": budget}
        x = so.minimize(
            seen, start, method=solver, bounds=bounds, constraints=rule, options=options
        ).x
    return max(abs(f(x) / least - 1), *(low - g(x)), *(g(x) - high))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("solvers", nargs="*", default=["auto", "trust-region", "COBYLA", "COBYQA"])
    parser.add_argument("--per-variable", type=int, default=100)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    print(f"| Problem | Values | {' | '.join(arguments.solvers)} |")
    print("|---|---" + "|--:" * len(arguments.solvers) + "|")
    for name, n in [("two equalities", 6), ("ball", 12), ("planes", 8), ("beam", 5)]:
        for kind in ("exact", "6 digits", "4 digits", "noise 1e-5"):
            budget, seeds = arguments.per_variable * n, range(1, 1 + arguments.runs)
            medians = [
                np.median([distance(name, n, kind, solver, budget, seed) for seed in seeds])
                for solver in arguments.solvers
            ]
            print(
                f"| {name}, {n} | {kind} | {' | '.join(f'{m:.0e}' for m in medians)} |", flush=True
            )
