"""Constraints with no interior, that only say yes or no, or that binary variables switch.

Prints each run's relative distance from the optimum, which is known or comes from SciPy on the
smooth form. For yes or no, the peer is the same method told NaN for no.

    python comparisons/speed/awkward_constraints.py [WORD ...]
"""

import itertools
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.optimize as so

import lsgo_adapters as lsgo

SEEDS = (1, 2, 3)
Case = tuple[str, Any, dict[str, Any], float]


def at_least_0(function: Any) -> dict[str, Any]:
    return {"type": "ineq", "fun": function}


def no_interior() -> Iterator[Case]:
    rng = np.random.default_rng(0)
    for size, rows in ((10, 1), (8, 4), (60, 10)):
        weights, aim = rng.uniform(1, 5, size), rng.uniform(-2, 2, size)
        matrix, sums = rng.normal(size=(rows, size)), rng.normal(size=rows)
        gap = matrix @ aim - sums
        yield (
            f"pinched: {rows} equalities as pairs, D = {size}",
            lambda x, w=weights, a=aim: w @ (x - a) ** 2,
            {
                "bounds": [(-9, 10)] * size,
                "budget": 200 * size,
                "constraints": [
                    so.LinearConstraint(matrix, lb=sums),
                    so.LinearConstraint(matrix, ub=sums),
                ],
            },
            gap @ np.linalg.solve(matrix / weights @ matrix.T, gap),
        )
    slope = rng.normal(size=6)
    sphere = [at_least_0(lambda x: 1 - x @ x), at_least_0(lambda x: np.sum(x**2) - 1)]
    call = {"bounds": [(-2, 3)] * 6, "budget": 2000, "constraints": sphere}
    yield "pinched: a sphere", lambda x: slope @ x, call, -np.linalg.norm(slope)
    for sources, sinks in ((3, 4), (5, 8)):
        cost, demand = rng.uniform(1, 9, sources * sinks), rng.integers(10, 50, sinks)
        supply = rng.multinomial(demand.sum(), np.ones(sources) / sources)
        matrix = np.vstack(
            [np.kron(np.eye(sources), np.ones(sinks)), -np.tile(np.eye(sinks), sources)]
        )
        limits = np.append(supply, -demand)
        yield (
            f"pinched: supply meets demand, {sources} x {sinks}",
            lambda x, c=cost: c @ x,
            {
                "bounds": [(0, 100)] * len(cost),
                "budget": 200 * len(cost),
                "constraints": so.LinearConstraint(matrix, ub=limits),
            },
            so.linprog(cost, matrix, limits).fun,
        )


def yes_or_no() -> Iterator[Case]:
    rng = np.random.default_rng(1)
    for size in (2, 5, 20):
        aim, normals = rng.uniform(1, 2, size), rng.normal(size=(3, size))
        normals *= np.sign(normals @ aim)[:, None]
        margins = {
            "a ball": lambda x, r=0.5 * (aim @ aim): r - x @ x,
            "a plane": lambda x, a=aim: a.sum() / 2 - x.sum(),
            "three planes": lambda x, a=aim, n=normals: n @ (a / 4 - x),
        }
        for name, margin in margins.items():

            def f(x: Any, aim: Any = aim) -> Any:
                return 1 + np.linspace(1, 4, len(x)) @ (x - aim) ** 2

            best = so.minimize(f, 0 * aim, constraints=at_least_0(margin), tol=1e-12).fun
            call = {"bounds": [(-3, 4)] * size, "budget": 500 * size}
            verdict = at_least_0(lambda x, m=margin: np.where(m(x) >= 0, 1.0, -1.0))
            yield f"yes or no: {name}, D = {size}", f, call | {"constraints": verdict}, best
            lost = lambda x, f=f, m=margin: f(x) if np.all(m(x) >= 0) else np.nan  # noqa: E731
            yield "  the peer", lost, call, best


def switched() -> Iterator[Case]:
    rng = np.random.default_rng(2)
    for units, kind in itertools.product((4, 10), ("at least", "exactly")):
        fixed, price = rng.uniform(50, 300, units), rng.uniform(2, 8, units)
        most = rng.uniform(40, 100, units)
        eye, demand = np.eye(units), 0.45 * most.sum()
        rules = [
            so.LinearConstraint(np.hstack([eye, -eye * most]), ub=0),
            so.LinearConstraint(np.hstack([eye, -0.3 * eye * most]), lb=0),
            so.LinearConstraint(
                np.repeat([1, 0], units), demand, demand if kind == "exactly" else np.inf
            ),
        ]
        yield _mixed(
            f"switched: {units} generators, {kind} the demand", [*price, *fixed], units, 100, rules
        )
    for sites, towns in ((3, 4), (5, 5)):
        flows = sites * towns
        demand = rng.uniform(5, 20, towns)
        shipped = np.kron(np.eye(sites), np.ones(towns))
        rules = [
            so.LinearConstraint(np.hstack([shipped, -0.6 * demand.sum() * np.eye(sites)]), ub=0),
            so.LinearConstraint(
                np.hstack([np.tile(np.eye(towns), sites), np.zeros((towns, sites))]), lb=demand
            ),
        ]
        cost = [*rng.uniform(1, 9, flows), *rng.uniform(40, 120, sites)]
        yield _mixed(f"switched: {sites} depots, {towns} towns", cost, flows, 20, rules)


def _mixed(name: str, cost: Any, reals: int, most: float, rules: list[Any]) -> Case:
    binary, cost = np.arange(len(cost)) >= reals, np.array(cost)
    highest = np.where(binary, 1, most)
    best = so.milp(cost, integrality=binary, bounds=(0, highest), constraints=rules).fun
    call = {"bounds": so.Bounds(0 * highest, highest), "integrality": binary, "constraints": rules}
    return name, lambda x: cost @ x, call | {"budget": 300 * len(cost)}, best


if __name__ == "__main__":
    is_wanted = True
    for name, f, call, best in itertools.chain(no_interior(), yes_or_no(), switched()):
        if not name.startswith(" "):
            is_wanted = all(word in name for word in sys.argv[1:])
        if is_wanted:
            runs = [lsgo.minimize(f, seed=seed, **call) for seed in SEEDS]
            gaps = [f"{(r.fun - best) / abs(best):8.1e}" if r.success else "    none" for r in runs]
            print(f"{name:48}", *gaps, flush=True)
