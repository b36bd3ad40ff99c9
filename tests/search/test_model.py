"""The interpolated quadratics and their steps, against direct solutions."""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.optimize import brentq, lsq_linear

from lsgo_adapters._search.model.interpolation import Interpolation
from lsgo_adapters._search.model.step import least_point

N = 4


def columns(points):
    return np.column_stack([np.sin(points).sum(axis=1) ** 2, np.exp(points @ np.arange(N) / 5)])


def least_change(points, values, hessian):
    """The Hessian nearest to a given one with which a quadratic passes through the points."""
    squares = np.einsum("ki,kj->kij", points, points).reshape(len(points), -1) / 2
    unexplained = null_space(np.column_stack([np.ones(len(points)), points]).T).T
    errors = unexplained @ (values - squares @ hessian.ravel())
    return hessian + (np.linalg.pinv(unexplained @ squares) @ errors).reshape(N, N)


def test_each_new_point_changes_every_columns_hessian_least():
    rng = np.random.default_rng(1)
    first = np.vstack([np.zeros(N), np.eye(N), -np.eye(N)]) + 0.3
    model = Interpolation(first, columns(first), capacity=12)
    for step in range(20):
        point, before = rng.normal(size=N), model.hessians / model.unit**2
        weights, beta = model.weigh(point, near=step % 5)
        row = model.denominators(weights, beta).argmax() if model.is_full else model.count
        model.put(row, point, columns(point[None])[0], weights, beta)
        if step == 10:
            model.refresh(3, 0.2)
        np.testing.assert_allclose([model.predict(x) for x in model.points], model.table, atol=1e-8)
        for column, hessian in enumerate(model.hessians / model.unit**2):
            expected = least_change(model.points, model.table[:, column], before[column])
            np.testing.assert_allclose(hessian, expected, atol=1e-7)
    assert model.count == 12


def test_a_lagrange_function_is_one_at_its_own_point_only():
    points = np.random.default_rng(2).normal(size=(10, N))
    model = Interpolation(points, columns(points), capacity=10)
    slope, hessian = model.lagrange(6, points[0])
    steps = (points - points[0]) / model.unit
    values = steps @ slope + ((steps @ hessian) * steps).sum(axis=1) / 2
    np.testing.assert_allclose(values, np.arange(10) == 6, atol=1e-8)


@pytest.mark.parametrize("lowest", [0.1, -1.0], ids=["bowl", "saddle"])
def test_a_step_gains_nearly_all_that_the_ball_allows(lowest):
    rng, wide = np.random.default_rng(3), np.full(8, 9.0)
    for radius in (0.1, 0.5, 1.5):
        axes, bends = np.linalg.qr(rng.normal(size=(8, 8)))[0], np.linspace(lowest, 5, 8)
        along = rng.normal(size=8) + np.eye(8)[0] * 2
        gradient, hessian = axes @ along, (axes * bends) @ axes.T
        shift = brentq(lambda s: np.linalg.norm(along / (bends + s)) - radius, 1e-9 - lowest, 1e3)  # noqa: B023
        exact = -axes @ (along / (bends + shift))
        step = least_point(gradient, hessian, radius, -wide, wide)
        ours, best = (d @ (gradient + hessian @ d / 2) for d in (step, exact))
        assert np.linalg.norm(step) <= radius * (1 + 1e-12) and ours < 0.98 * best


def test_a_step_stops_on_the_bounds_that_it_meets():
    gradient, bends = np.array([3.0, -4.0, 0.5, 1.0]), np.array([1.0, 2.0, 1.0, 4.0])
    lower, upper = np.array([-1.0, -1.0, -1.0, 0.0]), np.ones(4)
    expected = lsq_linear(np.diag(bends**0.5), -gradient / bends**0.5, (lower, upper), tol=1e-14).x
    step = least_point(gradient, np.diag(bends), 4.0, lower, upper)
    np.testing.assert_allclose(step, expected, atol=1e-7)
