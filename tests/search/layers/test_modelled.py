"""Constraints that are followed on models. The optima are worked by hand."""

import pickle

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import lsgo_adapters as lsgo
from lsgo_adapters._search.layers.modelled import needs_models

pytestmark = pytest.mark.filterwarnings("error")
BOUNDS = [(-3, 3)] * 4
AIM = np.array([1.0, 2.0, 2.0, 4.0])
"""The point of the unit sphere that is nearest to it is a fifth of it, at a distance of 4."""


def distance(x):
    return float(np.sum((x - AIM) ** 2))


def spoiled(kind, f):
    rng = np.random.default_rng(0)
    return {
        "exact": f,
        "printed": lambda x: float(f"{f(x):.5g}"),
        "single": lambda x: float(np.float32(f(x))),
        "noisy": lambda x: f(x) + 1e-5 * rng.normal(),
    }[kind]


@pytest.mark.parametrize(
    ("method", "objective", "constraint", "low"),
    [
        ("auto", "printed", "printed", 1),
        ("auto", "exact", "printed", -np.inf),
        ("auto", "noisy", "noisy", 1),
        ("shade", "single", "single", 1),
        ("trust-region", "exact", "exact", -np.inf),
    ],
)
def test_the_nearest_point_of_a_sphere(method, objective, constraint, low):
    rule = NonlinearConstraint(spoiled(constraint, lambda x: x @ x), low, 1)
    result = lsgo.minimize(spoiled(objective, distance), BOUNDS, method, 250, 1, constraints=rule)
    assert result.success and result.x @ result.x < 1 + 3e-4
    assert distance(result.x) == pytest.approx(16, abs=3e-3)


def test_integers_and_failures_beside_rounded_constraints():
    def f(x):
        return np.nan if x[1] < -1 else spoiled("printed", distance)(x)

    rule = NonlinearConstraint(spoiled("printed", lambda x: x[1:] @ x[1:]), 6, 6)
    result = lsgo.minimize(f, BOUNDS, "auto", 600, 1, constraints=rule, integrality=[1, 0, 0, 0])
    np.testing.assert_allclose(result.x, [1, 1, 1, 2], atol=0.02)


def squared_length(x):
    return x @ x


def test_a_copy_goes_on_the_same_in_the_middle_of_a_descent():
    rule = NonlinearConstraint(squared_length, 1, 1)
    optimizer = lsgo.optimizer("trust-region", BOUNDS, 300, 1, constraints=rule)
    while optimizer.result().nfev < 50:
        optimizer.tell([distance(x) for x in optimizer.ask()])
    twin = pickle.loads(pickle.dumps(optimizer))
    for _ in range(5):
        np.testing.assert_array_equal(points := optimizer.ask(), twin.ask())
        for each in (optimizer, twin):
            each.tell([distance(x) for x in points])


@pytest.mark.parametrize(
    ("far", "close", "expected"),
    [
        (1.0, [2.0, 2 + 1e-8, 2 + 2e-8], False),
        (1.0, [2.0, 2.0, 2.0], True),
        (1.0, [2.0, 2.001, 1.998], True),
        (2.0, [2.0, 2.0, 2.0], False),
        (1.0, [0.0, 0.0, 0.0], False),
        (1.0, [np.nan] * 3, False),
    ],
    ids=["smooth", "rounded", "noisy", "constant", "cut off", "failed"],
)
def test_which_columns_need_a_model(far, close, expected):
    assert needs_models(np.array([far]), np.array(close)[:, None]) is expected
