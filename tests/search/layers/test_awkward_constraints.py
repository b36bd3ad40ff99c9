"""Constraints with no interior, no slope or a switch, against optima worked by hand or SciPy's."""

import numpy as np
import pytest
import scipy.optimize as so
from contract.kit import box, no_warnings

import lsgo_adapters as lsgo

pytestmark = no_warnings


@pytest.mark.parametrize("rows", [1, 3])
def test_equalities_that_are_written_as_pairs_of_inequalities(rows):
    matrix, sums = np.random.default_rng(0).normal(size=(rows, 6)), np.linspace(0.3, 1, rows)
    rules = [so.LinearConstraint(matrix, lb=sums), so.LinearConstraint(matrix, ub=sums)]
    result = lsgo.minimize(lambda x: x @ x, box(-4, 5, 6), budget=600, seed=1, constraints=rules)
    assert result.success and np.abs(matrix @ result.x - sums).max() < 1e-9
    np.testing.assert_allclose(result.x, np.linalg.pinv(matrix) @ sums, atol=1e-4)


def test_supply_that_just_meets_demand():
    cost = np.array([4, 6, 9, 5, 3, 8.5])
    matrix = np.vstack([np.kron(np.eye(2), np.ones(3)), -np.tile(np.eye(3), 2)])
    limits = [30.5, 45.25, -20.25, -35, -20.5]
    rule = so.LinearConstraint(matrix, ub=limits)
    result = lsgo.minimize(lambda x: cost @ x, box(0, 70, 6), budget=600, seed=1, constraints=rule)
    assert result.success and (matrix @ result.x - limits).max() < 1e-8
    assert result.fun == pytest.approx(so.linprog(cost, matrix, limits).fun, rel=1e-5)


def test_an_inequality_with_room_is_still_met_exactly():
    rule = so.LinearConstraint(np.ones(4), 1, 1 + 1e-6)
    result = lsgo.minimize(lambda x: x @ x, box(-4, 5, 4), budget=800, seed=1, constraints=rule)
    assert np.ones(4) @ result.x >= 1 and result.fun == pytest.approx(0.25, rel=1e-5)


@pytest.mark.parametrize(("method", "yes"), [("auto", 1), ("l-bfgs-b", 0)])
def test_a_constraint_that_only_says_yes_or_no(method, yes):
    rule = {"type": "ineq", "fun": lambda x: yes if x @ x <= 4 else -1}
    result = lsgo.minimize(
        lambda x: np.sum((x - 2) ** 2), box(-2, 3, 4), method, 1500, 1, constraints=rule
    )
    assert result.x @ result.x <= 4 and result.fun == pytest.approx(4, rel=1e-4)


def test_generators_that_binary_variables_switch():
    most, eye = np.array([90, 60, 50, 70, 40]), np.eye(5)
    cost, is_switch = np.array([3, 2, 7, 4, 6, 280, 260, 60, 90, 50]), np.arange(10) >= 5
    rules = [
        so.LinearConstraint(np.hstack([eye, -eye * most]), ub=0),
        so.LinearConstraint(np.hstack([eye, -0.3 * eye * most]), lb=0),
        so.LinearConstraint(1 - is_switch, lb=140),
    ]
    call = {
        "bounds": so.Bounds(np.zeros(10), np.where(is_switch, 1, 100)),
        "integrality": is_switch,
    }
    result = lsgo.minimize(lambda x: cost @ x, budget=2000, seed=1, constraints=rules, **call)
    assert result.fun == pytest.approx(so.milp(cost, constraints=rules, **call).fun, rel=1e-5)


@pytest.mark.parametrize("method", ["auto", "l-bfgs-b", "cma-es"])
def test_a_start_that_fails_is_looked_around(method):
    def f(x):
        return np.sum((x - 0.01) ** 2) if (x > 0).all() and x.sum() < 0.1 else np.nan

    assert lsgo.minimize(f, None, method, 1200, 1, x0=np.zeros(3), target=1e-7).fun <= 1e-7


def test_a_feasible_earlier_point_is_not_displaced_by_a_cheaper_one_that_is_not():
    X = np.array([[0.0, 0.0], [2.0, 2.5]])
    values = [[x.sum(), x.prod()] for x in X]
    optimizer = lsgo.optimizer(
        "l-bfgs-b", box(0, 9, 2), 99, 1, outputs=["min", ">= 4"], evaluated=(X, values)
    )
    np.testing.assert_allclose(optimizer.ask(), X[[1, 1]], atol=1e-3)
