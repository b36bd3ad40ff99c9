"""What is feasible, and which evaluation is better."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import lsgo_adapters as lsgo
from lsgo_adapters._problem.evaluations import Evaluations
from lsgo_adapters._problem.ranking import Ranking


def test_values_come_first_then_the_violation_and_then_the_value():
    rows = np.array([[np.nan, -1], [0, 2], [9, -1], [-5, 3], [8, 0], [np.inf, 1], [8, -4]])
    told = Evaluations(rows[:, :1], rows[:, 1:])
    assert Ranking().order(told).tolist() == [4, 6, 2, 1, 3, 0, 5]


@pytest.mark.parametrize(
    ("values", "tolerance"),
    [([-0.2, 7], 1e-4), ([-3e-3, 50], 3e-7), ([-2e-9, 1e-8], 2e-13), ([4, 9], 1e-7)],
)
def test_the_tolerance_follows_the_lesser_side_of_an_equality(values, tolerance):
    ranking = Ranking()
    for value in values:
        ranking.observe(Evaluations(np.zeros((1, 1)), None, np.full((1, 1), value)))
    assert ranking.tolerances == pytest.approx([tolerance], rel=1e-9, abs=0)


def test_only_an_inequality_that_was_never_met_is_forgiven_round_off():
    told = Evaluations(np.zeros((3, 1)), np.array([[5, 5, 5], [1, -1, 1], [1e-14, 1e-14, 1e-9]]))
    ranking = Ranking()
    assert ranking.observe(told) and ranking.slack.tolist() == [5e-13, 0, 0]


def test_a_record_pads_the_failures_and_refuses_another_size():
    whole = Evaluations(np.ones((1, 1)), np.ones((1, 2)))
    np.testing.assert_array_equal(Evaluations.join([np.nan, whole]).table, [[np.nan] * 3, [1] * 3])
    with pytest.raises(ValueError, match="2 values at one point, and 1 at another"):
        Evaluations.join([whole, Evaluations(np.ones((1, 1)), np.ones((1, 1)))])


@pytest.mark.parametrize(("volume", "largest"), [(3.3e-5, 0.2), (3.3e-5, 5), (2e-12, 1e-3)])
@pytest.mark.parametrize("sense", ["least area", "most height"])
def test_an_equality_in_small_units_is_met(volume, largest, sense):
    side = volume ** (1 / 3)
    rule = NonlinearConstraint(lambda x: x[0] ** 2 * x[1], volume, volume)
    if sense == "least area":
        f, expected = lambda x: 2 * x[0] ** 2 + 4 * x[0] * x[1], 6 * side**2
    else:
        f, expected = lambda x: -x[1], -4 * side
    result = lsgo.minimize(f, [(side / 2, largest)] * 2, budget=600, seed=1, constraints=rule)
    assert result.success and result.fun == pytest.approx(expected, rel=5e-3)


def test_constraint_tol_is_for_each_equality_and_maxcv_is_the_true_miss():
    call = {"bounds": [(0, 3)] * 2, "budget": 1, "x0": [1.25, 2.5]}
    rule = NonlinearConstraint(lambda x: x, [1, 2], [1, 2])
    met = lsgo.minimize(np.sum, **call, constraints=rule, constraint_tol=[0.3, 0.6])
    assert (met.success, met.violation, met.details["maxcv"]) == (True, 0, 0.5)
    missed = lsgo.minimize(np.sum, **call, constraints=rule, constraint_tol=[0.2, 0.6])
    assert (missed.success, missed.violation) == (False, 0.25)
    with pytest.raises(ValueError, match="constraint_tol has 3"):
        lsgo.minimize(np.sum, **call, constraints=rule, constraint_tol=[1, 1, 1])


def test_a_start_that_was_met_to_round_off_counts_once_the_size_is_known():
    starts = [[1 + 1e-9], [0], [3]]
    rule = {"type": "eq", "fun": lambda x: x[0] - 1}
    optimizer = lsgo.optimizer("de", [(0, 3)], 3, x0=starts, constraints=rule)
    for _ in starts:
        optimizer._run.ask()
        point = optimizer.ask()[:1]
        optimizer._run.tell(optimizer._reader.rows(point, [0.0]), 1)
    assert optimizer.result().success and optimizer.result().x.tolist() == starts[0]


@pytest.mark.parametrize("failure", [np.nan, None, [np.nan], [1, None]])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_constraint_that_fails_is_a_failed_evaluation(failure, workers):
    rule = NonlinearConstraint(lambda x: failure if x[0] < 0 else x, [0.5, 0.25], np.inf)
    result = lsgo.minimize(np.sum, [(-3, 1)] * 2, "de", 250, 1, constraints=rule, workers=workers)
    assert result.fun == pytest.approx(0.75) and "of 250 evaluations failed" in result.message


def test_constraints_of_another_size_end_the_run_with_its_checkpoint_whole(tmp_path):
    calls = []

    def solve(margins):
        rule = {"type": "ineq", "fun": margins}
        f = lambda x: calls.append(x) or x.sum()  # noqa: E731
        return lsgo.minimize(
            f, [(0, 1)] * 2, "de", 150, 1, constraints=rule, checkpoint=tmp_path / "c"
        )

    with pytest.raises(ValueError, match="2 values at one point, and 1 at another"):
        solve(lambda x: x[: 1 + (len(calls) < 40)])
    assert solve(lambda x: x).nfev == 150 and len(calls) == 151
