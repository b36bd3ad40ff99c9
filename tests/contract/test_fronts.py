"""The promises, with several objectives."""

import copy
import csv
import math
import pickle
import sys

import moocore
import numpy as np
import pytest
from contract.kit import Log, box, each_method, finish, no_warnings, step
from contract.test_mixtures import problems, seeded
from hypothesis import given, settings

import lsgo_adapters as lsgo

pytestmark = no_warnings
BOX = box(-3, 4, 6)
TWO = ["min", "min"]


def distances(x):
    """The front is the line f1 + f2 = 1."""
    return np.array([math.hypot(*x), math.hypot(*(x - 2))]) / (2 * math.sqrt(len(x)))


def patchy(x):
    if x[0] > 3:
        return np.nan
    return [0.0, np.inf] if x[1] < -2 else [np.nan, 0.0] if x[2] < -2 else distances(x)


def volume(values):
    """At most 0.5 for `distances`."""
    return moocore.hypervolume(values, ref=[1, 1])


def check(front, log, size=100):
    """The front is made of evaluated points that nothing dominates, and has the extremes."""
    assert front.nfev == len(log.points) and 1 <= len(front.F) <= size
    values = np.array([np.broadcast_to(value, front.F.shape[1]) for value in log.values])
    best = moocore.filter_dominated(values[np.isfinite(values).all(axis=1)])
    assert {*map(tuple, front.F)} <= {*map(tuple, best)}
    assert np.array_equal(front.F, [log.f(x) for x in front.X])
    assert np.array_equal(front.F.min(axis=0), best.min(axis=0))


@each_method
def test_every_method_spends_the_budget_inside_the_box_and_gives_a_front(method):
    log = Log(patchy)
    front = lsgo.pareto(log, BOX, method, 403, seed=1, size=10)
    check(front, log, 10)
    assert front.nfev == 403 and np.array_equal(log.points, np.clip(log.points, -3, 4))


@pytest.mark.parametrize("budget", [1, 2, 5, 40])
def test_any_budget_gives_a_front(budget):
    log = Log(distances)
    check(lsgo.pareto(log, BOX, budget=budget, seed=1), log)
    assert len(log.points) == budget


def test_a_huge_size_gives_all_that_nothing_dominates():
    log = Log(distances)
    front = lsgo.pareto(log, BOX, budget=600, seed=1, size=10**9)
    assert np.array_equal(
        front.F, np.unique(moocore.filter_dominated(np.array(log.values)), axis=0)
    )


@pytest.mark.parametrize("count", [3, 5, 10])
def test_many_objectives(count):
    corners = np.linalg.qr(np.random.default_rng(0).normal(size=(12, 12)))[0][:count]
    log = Log(lambda x: np.square(x - corners).sum(axis=1))
    front = lsgo.pareto(log, box(-2, 3, 12), budget=400 * count, seed=1, size=30)
    check(front, log, 30)
    # Each objective is 2 at another's corner, and 1 - 1/count amid them all.
    assert front.F.min(axis=0).max() < 0.1 and front.F.max(axis=1).min() < 1.3
    assert 0 < front.hypervolume < 1


def test_units_and_signs_leave_the_points_as_they_are():
    factors = np.array([2.0**-70, -(2.0**90)])
    plain = lsgo.pareto(distances, BOX, budget=1000, seed=1)
    roles = {"cost": "min", "gain": "max"}
    scaled = lsgo.pareto(lambda x: factors * distances(x), BOX, budget=1000, seed=1, outputs=roles)
    assert np.array_equal(plain.X, scaled.X) and np.array_equal(factors * plain.F, scaled.F)
    assert np.array_equal(scaled.outputs["gain"], scaled.F[:, 1])


@pytest.mark.parametrize(("scale", "offset"), [(1, 1e7), (1e-200, 0), (1e200, -1e203)])
def test_objectives_may_have_any_size(scale, offset):
    front = lsgo.pareto(lambda x: distances(x) * [scale, 1] + [offset, 0], BOX, budget=1500, seed=1)
    assert volume((front.F - [offset, 0]) / [scale, 1]) > 0.48


def wild(x):
    return [sys.float_info.max * math.sin(x[0]), 1e-300 * math.cos(x[-1])]


@settings(seeded, max_examples=10)
@given(problems())
def test_any_mixture_of_variables_and_constraints(problem):
    log = Log(wild)
    front = lsgo.pareto(log, **problem)
    points, (low, high) = np.array(log.points), np.transpose(problem["bounds"])
    assert ((low <= points) & (points <= high) & np.isfinite(points)).all()
    assert not (points[:, list(problem["integrality"])] % 1).any()
    assert front.nfev == len(points) <= problem["budget"]
    assert np.array_equal(front.F, [wild(x) for x in front.X])
    for each in problem["constraints"] * front.success:
        assert all(each.lb - 1e-4 <= each.fun(x) <= each.ub + 1e-4 for x in front.X)


def test_a_front_far_from_a_start_with_no_bounds():
    front = lsgo.pareto(lambda x: distances(x - 50), x0=np.ones(4), budget=3000, seed=1)
    assert volume(front.F) > 0.48


def test_whole_numbers_are_each_evaluated_about_once():
    log = Log(lambda x: [x @ x, (x - 2) @ (x - 2)])
    front = lsgo.pareto(log, box(-1, 3, 2), budget=500, seed=1, integrality=True)
    assert front.F.tolist() == [[0, 8], [1, 5], [2, 2], [5, 1], [8, 0]]
    assert front.nfev < 40 and "Every point" in front.message


def test_an_equality_leaves_a_curve_of_feasible_points():
    def f(x):
        return [x[0], x[1], np.square(x - 1).sum(), x[2]]

    front = lsgo.pareto(f, box(-1, 1, 3), budget=3000, seed=1, outputs=[*TWO, "== 1", "note"])
    assert np.abs(front.outputs[:, 2] - 1).max() <= 1e-4
    assert np.array_equal(front.outputs[:, 3], front.X[:, 2])
    assert volume(front.F) > 0.9 * math.pi / 4


def test_with_no_feasible_point_the_least_infeasible_is_given():
    beyond = {"type": "ineq", "fun": lambda x: x[0] - 6}
    front = lsgo.pareto(distances, BOX, budget=800, seed=1, constraints=beyond)
    assert not front.success and "No feasible point" in front.message
    assert front.X.shape == (1, 6) and front.violation == pytest.approx(2, abs=1e-3)


def test_with_no_value_the_front_is_empty():
    front = lsgo.pareto(lambda x: np.nan, BOX, budget=100, seed=1)
    assert (front.nfev, front.success, front.X.shape) == (100, False, (0, 6))
    assert "No finite value" in front.message and not len(front.history)


def test_the_way_of_evaluating_does_not_change_the_front(tmp_path):
    def run(f=distances, **more):
        return lsgo.pareto(f, BOX, budget=900, seed=1, **more)

    whole, stored = run(), {"checkpoint": tmp_path / "run", "log": tmp_path / "log.csv"}
    assert run(callback=lambda front: front.nfev > 400, **stored).nfev < 900
    opt = lsgo.optimizer("auto", BOX, 900, 1, outputs=TWO)
    for _ in range(30):
        step(opt, distances)
    opt.ask()
    twin = pickle.loads(pickle.dumps(copy.deepcopy(opt)))
    finish(twin, distances)
    rows = run(lambda points: np.array([distances(x) for x in points]), vectorized=True)
    for other in (run(workers=2, **stored), twin.result(), rows):
        assert np.array_equal(other.X, whole.X) and np.array_equal(other.history, whole.history)
    with stored["log"].open() as file:
        table = list(csv.DictReader(file))
    assert len(table) == 900 and min(float(row["output1"]) for row in table) == whole.F[-1, 1]


def test_earlier_evaluations_are_part_of_the_front(tmp_path):
    first = lsgo.pareto(patchy, BOX, budget=900, seed=1, log=tmp_path / "log.csv")
    for evaluated in (tmp_path / "log.csv", (first.X, first.F)):
        later = lsgo.pareto(patchy, BOX, budget=30, seed=2, evaluated=evaluated)
        assert later.nfev == 30 and volume(later.F) > volume(first.F) - 1e-3


def test_a_checkpoint_whose_state_is_lost_keeps_its_front(tmp_path, monkeypatch):
    def run(budget):
        roles = {"a": "min", "b": "max"}
        f = lambda x: distances(x) * [1, -1]  # noqa: E731
        return lsgo.pareto(f, BOX, "auto", budget, 1, outputs=roles, checkpoint=tmp_path / "run")

    first = run(600)
    monkeypatch.setattr(pickle, "loads", None)
    with pytest.warns(UserWarning, match="began anew from the front"):
        later = run(601)
    assert later.nfev == 601 and np.array_equal(later.X, first.X)
    assert np.array_equal(later.outputs["b"], first.F[:, 1])


def test_the_history_rises_and_tol_stops_the_run():
    front = lsgo.pareto(distances, BOX, budget=50_000, seed=1, tol=0.01)
    counts, volumes = front.history.T
    assert counts[-1] == front.nfev < 5000 and (np.diff(counts) > 0).all()
    assert (np.diff(volumes) >= 0).all() and volumes[0] < volumes[-1] == front.hypervolume
    assert front.hypervolume == pytest.approx(1 - 0.5 / 1.21, abs=0.01)


def test_an_exception_carries_the_front():
    def failing(x, log=Log(distances)):  # noqa: B008
        return log(x) if len(log.points) < 50 else 1 / 0

    with pytest.raises(ZeroDivisionError) as caught:
        lsgo.pareto(failing, BOX, seed=1)
    assert caught.value.result.nfev == 50 and caught.value.result.success


def test_a_program_prints_its_objectives():
    program = lsgo.Program([sys.executable, "-S", "-c", "print(1.5, 2.5)"])
    assert lsgo.pareto(program, BOX, budget=2).F.tolist() == [[1.5, 2.5]]


@pytest.mark.parametrize(
    ("f", "more", "hint"),
    [
        (lambda x: 1.0, {}, "call minimize"),
        (distances, {"outputs": ["min", "<= 1"]}, "call minimize"),
        (lambda x: np.ones(11), {}, "the limit is 10"),
        (lambda x: np.ones(2 + (x[0] > 1)), {}, "values at one point"),
        (distances, {"size": 0}, "size"),
        (distances, {"method": "cc", "options": {"groups": [[0, 9]]}}, "9"),
    ],
)
def test_what_cannot_be_honoured_is_refused(f, more, hint):
    with pytest.raises(ValueError, match=hint):
        lsgo.pareto(f, BOX, budget=200, seed=1, **more)
