"""Descents and hopping on a given gradient, against SciPy and published minima."""

import math

import numpy as np
import pytest
from scipy import optimize

import lsgo_adapters as lsgo
from lsgo_adapters._algorithms.local.slope_search import SlopeSearch
from lsgo_adapters.benchmarks import load

N = 30
TURN = np.linalg.qr(np.random.default_rng(0).standard_normal((N, N)))[0]
HESSIAN = TURN * np.geomspace(1, 300, N) @ TURN.T


def valley(x):
    return optimize.rosen(x), optimize.rosen_der(x)


def bowl(x, bottom=0.7):
    return (x - bottom) @ HESSIAN @ (x - bottom), 2 * HESSIAN @ (x - bottom)


@pytest.mark.parametrize(
    ("vertex", "expected"), [(1, [1]), (0.2, [1, 0.2]), (0.02, [1, 0.1, 0.02]), (50, [1, 4, 16])]
)
def test_the_line_search_on_a_parabola(vertex, expected):
    line, tried = SlopeSearch(-2 * vertex, 0.0), []
    while not line.finished:
        tried.append(length := line.length)
        line.tell(length * (length - 2 * vertex), 2 * (length - vertex))
    assert tried == pytest.approx(expected)


def test_the_line_search_backs_away_from_a_failure():
    line = SlopeSearch(-1.0, 0.0)
    assert not line.tell(math.inf, math.nan) and line.length == 0.1


@pytest.mark.parametrize(
    ("f", "bounds"),
    [
        (valley, None),
        (bowl, [(-2, 0.5), (-2, 2)] * (N // 2)),
        (bowl, np.outer(np.geomspace(2, 2000, N), [-1, 1])),
        (lambda x: bowl(x, 500.0), None),
    ],
    ids=["valley", "cut off", "loose bounds", "far away"],
)
def test_it_takes_about_as_many_calls_as_scipy(f, bounds):
    start, options = np.zeros(N), {"ftol": 1e-15, "gtol": 1e-7}
    peer = optimize.minimize(f, start, jac=True, bounds=bounds, method="L-BFGS-B", options=options)
    result = lsgo.minimize(f, bounds, budget=round(1.5 * peer.nfev), seed=1, x0=start, jac=True)
    assert result.fun < peer.fun + 1e-9 * f(start)[0]


@pytest.mark.parametrize("method", ["auto", "l-bfgs-b"])
def test_the_chain_rule_through_logarithms_units_signs_and_a_fixed_variable(method):
    units = np.geomspace(1e-8, 1e8, N)
    is_logarithmic = np.arange(N) % 2 == 0

    def f(x):
        value, gradient = bowl(np.where(is_logarithmic, np.log(x / units), x / units))
        return -value, -gradient / np.where(is_logarithmic, x, units)

    bounds = np.outer(units, [0.05, 6])
    bounds[1] = 0.7 * units[1]
    keywords = {"jac": True, "logarithmic": is_logarithmic, "maximize": True}
    assert lsgo.minimize(f, bounds, method, 300, 1, **keywords).fun > -1e-8


def test_groups_get_their_own_part_of_the_gradient():
    options = {"groups": [range(0, 20, 2), range(1, 20, 2)], "optimizer": "l-bfgs-b"}
    aim = np.linspace(-1, 1, 20)
    result = lsgo.minimize(
        lambda x: (np.sum(np.cosh(x - aim)), np.sinh(x - aim)),
        [(-2, 3)] * 20, "cc", 60, 1, jac=True, options=options,
    )  # fmt: skip
    assert result.x == pytest.approx(aim, abs=1e-4)


@pytest.mark.parametrize(("share", "budget"), [(0.1, 200), (1.0, 3000)])
@pytest.mark.filterwarnings("error")
def test_a_gradient_that_is_nan_spoils_nothing(share, budget):
    luck = np.random.default_rng(1)

    def jac(x):
        return bowl(x)[1] * (np.nan if luck.random() < share else 1)

    result = lsgo.minimize(lambda x: bowl(x)[0], [(-2, 2)] * N, budget=budget, seed=1, jac=jac)
    assert result.fun < 1e-6


def test_hopping_finds_the_best_cluster_of_13_atoms():
    problem = load("applied:cluster@39")
    least = problem.optimum_value + 1e-5
    result = lsgo.minimize(
        problem, problem.bounds, budget=10_000, seed=1, jac=problem.gradient, target=least
    )
    assert result.fun <= least


def test_the_gradient_leads_to_the_bottom_through_noisy_values():
    noise = np.random.default_rng(1)

    def f(x):
        value, gradient = bowl(x)
        return value + 0.1 * noise.standard_normal(), gradient

    result = lsgo.minimize(f, [(-2, 2)] * N, budget=600, seed=1, jac=True)
    assert result.details["noisy"] and bowl(result.details["estimate"]["x"])[0] < 0.1
