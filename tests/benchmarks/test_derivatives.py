"""Residuals and gradients against the values, and the fits against SciPy and published figures."""

import pickle

import numpy as np
import pytest
from scipy import optimize

from lsgo_adapters.benchmarks._fits.suite import _model
from lsgo_adapters.benchmarks._names import load, parse

FITS = parse("fits:all@11")
SMOOTH = [f"applied:{kind}@12" for kind in ("cluster", "control", "kinetics", "network", "torsion")]
PYMOO = [f"pymoo:{kind}@5" for kind in ("ackley", "griewank", "rastrigin", "rosenbrock")]
PYMOO += ["pymoo:himmelblau", "pymoo:schwefel@5", "pymoo:sphere@5", "pymoo:zakharov@5"]


def points_of(problem):
    return np.random.default_rng(1).uniform(*problem.bounds.T, (2, problem.dimension))


@pytest.mark.parametrize(
    "name",
    [*FITS, *SMOOTH, *PYMOO, "fits:bratu@70", "noise-free:mirrored:applied:inventory@12"],
)
def test_a_gradient_agrees_with_central_differences(name):
    problem = load(name)
    points = points_of(problem)
    steps = 1e-6 * np.eye(problem.dimension)
    slopes = np.array([(problem(x + steps) - problem(x - steps)) / 2e-6 for x in points])
    assert problem.gradient(points) == pytest.approx(slopes, abs=1e-6 * abs(slopes).max())


@pytest.mark.parametrize(
    "name",
    [*FITS, "applied:calibration@12", "applied:kinetics@12", "mirrored:applied:network@12"],
)
def test_the_squares_of_the_residuals_sum_to_the_value(name):
    problem = load(name)
    points = points_of(problem)
    residuals = pickle.loads(pickle.dumps(problem.residuals))
    assert (residuals(points) ** 2).sum(axis=1) == pytest.approx(problem(points))
    assert residuals(list(points[0])).tolist() == residuals(points)[0].tolist()
    with pytest.raises(ValueError, match="but got shape"):
        residuals(points[0, 1:])


def test_kinks_and_noise_have_no_gradient():
    assert load("applied:truss").gradient is load("applied:inventory").gradient is None
    assert load("applied:cluster").residuals is None


@pytest.mark.parametrize("name", [name for name in FITS if "trigonometric" not in name])
def test_scipy_reaches_the_best_value_of_a_fit(name):
    problem = load(name)
    best = optimize.least_squares(
        problem.residuals, problem.bounds.mean(axis=1), bounds=problem.bounds.T, gtol=1e-13
    )
    assert 2 * best.cost == pytest.approx(problem.optimum_value, abs=1e-9)


def test_fits_have_their_published_values():
    assert load("fits:penalty@10").optimum_value == pytest.approx(7.08765e-5, rel=1e-5)
    assert load("fits:rosenbrock@6")(np.tile([-1.2, 1], 3)) == pytest.approx(3 * 24.2)
    assert load("fits:powell@8")(np.tile([3, -1, 0, 1], 2)) == pytest.approx(2 * 215)
    assert load("fits:banded@10")(np.full(10, -1)) == pytest.approx(360)
    assert load("fits:trigonometric@10")(np.zeros(10)) == 0
    # The integral of Chandrasekhar's H is 2(1 − √(1 − c))/c.
    radiation = _model("radiation", 20, 0)
    solution = optimize.root(radiation.residuals, radiation.start).x
    assert solution.mean() == pytest.approx(2 * 0.9 / 0.99)
