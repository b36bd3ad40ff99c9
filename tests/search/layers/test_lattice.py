"""Integers."""

import numpy as np
import pytest
from contract.kit import Log, bowl, each_family, each_method, no_warnings
from scipy.optimize import LinearConstraint

import lsgo_adapters as lsgo
from lsgo_adapters._search.layers import memo

pytestmark = no_warnings


def repeats(log):
    return len(log.points) - len(np.unique(log.points, axis=0))


@each_method
def test_integers_reach_their_optimum_and_are_seldom_paid_for_twice(method):
    aim = np.array([311, -47, 2])
    log = Log(lambda x: float(np.abs(x - aim).sum()))
    result = lsgo.minimize(log, [(-500.5, 500.5)] * 3, method, 1000, 1, integrality=True)
    assert (result.fun, result.nfev) == (0, 1000)
    assert repeats(log) <= 7


@pytest.mark.parametrize("method", ["auto", "l-bfgs-b"])
def test_integers_and_real_variables_that_interact_are_solved_together(method):
    mixing, whole = np.random.default_rng(2).normal(size=(30, 10)), np.arange(10) < 5
    aim = np.array([3, -2, 0, 7, -5, 0.3, -1.7, 2.2, 4.9, -0.1])

    def f(x):
        return np.sum(((x - aim) @ mixing.T) ** 2, axis=1)

    result = lsgo.minimize(f, [(-9, 9)] * 10, method, 3000, 1, integrality=whole, vectorized=True)
    np.testing.assert_allclose(result.x, aim, atol=1e-4)


def test_the_ends_of_a_range_get_their_share():
    opt = lsgo.optimizer(
        "de", [(0, 2), (0, 1)], 9000, 1, integrality=[1, 0], options={"pop_size": 3000}
    )
    assert np.abs(np.bincount(opt.ask()[:, 0].astype(int)) - 1000).max() < 100


@each_family
def test_a_run_ends_when_every_point_has_been_evaluated(method):
    log = Log(bowl)
    result = lsgo.minimize(log, [(0, 3), (-1, 1), (5, 5)], method, 10_000, 1, integrality=True)
    assert len(log.points) - repeats(log) == 12 and result.nfev < 20
    assert "Every point" in result.message


def test_one_integer_beside_converged_real_variables_does_not_stall():
    result = lsgo.minimize(np.sum, [(1, 2), (0, 1)], "l-bfgs-b", 400, 1, integrality=[0, 1])
    assert (result.fun, result.nfev) == (1, 400)


def test_a_noisy_objective_is_never_answered_from_memory():
    rng = np.random.default_rng(0)
    assert (
        lsgo.minimize(lambda x: rng.random(), [(0, 1)] * 2, "de", 300, integrality=True).nfev == 300
    )


def test_exchanges_follow_an_equality_that_no_single_move_keeps():
    costs, total = np.array([4, 1, 3, 2, 6, 5.0]), LinearConstraint(np.ones(6), 12, 12)
    result = lsgo.minimize(
        lambda x: costs @ x, [(0, 5)] * 6, "l-bfgs-b", 1000, 1, integrality=True, constraints=total
    )
    assert result.x.tolist() == [0, 5, 2, 5, 0, 0]


def test_the_memory_of_points_is_limited_and_keeps_the_latest(monkeypatch):
    monkeypatch.setattr(memo, "_MOST_NUMBERS", 1600)
    kept = memo.Memo()
    for number in np.arange(500.0):
        kept.look_up(np.array([[number]]), anew=False)
        kept.complete(np.array([number]))
    assert len(kept) <= 100 and np.array([499.0]) in kept and np.array([0.0]) not in kept
