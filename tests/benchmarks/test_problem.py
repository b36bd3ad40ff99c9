"""What every problem promises, whatever it computes."""

import copy
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

from lsgo_adapters.benchmarks import cec2013, cec2017, generated
from lsgo_adapters.benchmarks._names import load

NAMES = ["cec2013:4", "generated:8@200#7", "cec2017:5@10"]


def random_points(problem, count, seed=0):
    return np.random.default_rng(seed).uniform(*problem.bounds.T, (count, problem.dimension))


def walk(problem, steps):
    """Points as searches make them: small and large changes, repeats, returns, and nonsense."""
    random = np.random.default_rng(1)
    points = [random_points(problem, 1)[0]]
    for fresh in random_points(problem, steps, seed=2):
        x = points[-min(random.integers(1, 4), len(points))].copy()
        changed = random.integers(problem.dimension, size=random.choice([0, 1, 1, 1, 2, 30]))
        x[changed] = fresh[changed]
        if random.random() < 0.1:
            x[changed] = random.choice([np.nan, np.inf, -np.inf, 1e300, 0.0])
        elif not np.all(abs(x) < 1e3):
            x = np.where(abs(x) < 1e3, x, fresh)
        points.append(x)
    return np.array(points)


@pytest.mark.parametrize("dimension", [10, 300, 2500])
@pytest.mark.parametrize("k", range(1, 16))
def test_a_value_depends_on_neither_history_nor_batch(k, dimension):
    problem = generated(k, dimension)
    points = walk(problem, 120)
    in_one_batch = problem(points)
    # Two unrelated points leave nothing that was remembered.
    unrelated = random_points(problem, 2, seed=3)
    from_scratch = [problem(np.vstack([unrelated, x]))[-1] for x in points]
    np.testing.assert_array_equal(in_one_batch, from_scratch)
    np.testing.assert_array_equal(in_one_batch[::-1], [problem(x) for x in points[::-1]])
    assert np.isfinite(in_one_batch).mean() > 0.7


@pytest.mark.parametrize("k", [4, 12, 13, 15])
def test_a_change_to_any_one_variable_is_noticed(k):
    problem = cec2013(k)
    values = problem(problem.optimum + np.eye(problem.dimension))
    assert np.all(values > 0)
    np.testing.assert_array_equal(
        values[::-1], problem(problem.optimum + np.eye(problem.dimension)[::-1])
    )


def test_a_point_changed_in_place_is_a_new_point():
    problem = generated(8, 100)
    x = problem.optimum.copy()
    assert problem(x) == 0
    x[5] += 1
    assert problem(x) > 0


@pytest.mark.parametrize("names", [["generated:8@200"], ["cec2017:5@10", "cec2017:21@30"]])
def test_threads_may_share_problems(names):
    tasks = [
        (problem, random_points(problem, 30, seed))
        for problem in map(load, names)
        for seed in range(3)
    ]
    expected = [problem(points) for problem, points in tasks]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(len(tasks)) as pool:
            found = list(pool.map(lambda task: [task[0](x) for x in task[1]], tasks))
    finally:
        sys.setswitchinterval(interval)
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize("k", range(1, 16))
def test_points_far_outside_the_box(k):
    problem = generated(k, 50)
    for variable in (0, 31, 49):
        points = np.zeros((8, 50))
        points[:, variable] = np.nan, np.inf, -np.inf, 1e3, 1e6, 1e200, -1e200, 1.7e308
        values = problem(points)
        assert np.isnan(values[0])
        assert np.all(values[1:3] == np.inf)
        assert np.all(values[3:] > 0)


@pytest.mark.parametrize("name", NAMES)
def test_any_kind_of_array_is_accepted(name):
    problem = load(name)
    points = random_points(problem, 3).round()
    expected = problem(points)
    read_only = points.copy()
    read_only.flags.writeable = False
    for variant in (
        points.tolist(),
        points.astype(int),
        points.astype(np.float32),
        points.astype(">f8"),
        np.asfortranarray(points),
        np.repeat(points, 2, axis=1)[:, ::2],
        read_only,
        [[Fraction(number) for number in x] for x in points],
    ):
        np.testing.assert_array_equal(problem(variant), expected)
        assert type(problem(variant[1])) is float
        assert problem(variant[1]) == expected[1]
    np.testing.assert_array_equal(points, read_only)
    assert problem(points[:1]).shape == (1,)
    assert problem(points[:0]).shape == (0,)


@pytest.mark.parametrize("shape", [(), (0,), (9,), (11,), (10, 1), (2, 9), (1, 2, 10)])
def test_a_wrong_shape_is_named(shape):
    with pytest.raises(ValueError, match=r"generated:1@10 takes .*\(m, 10\)") as caught:
        generated(1, 10)(np.zeros(shape))
    assert str(shape) in str(caught.value)


@pytest.mark.parametrize("x", [None, [1, None], ["a", "b"], [1j, 2], [[1, 2], [3]]])
def test_anything_but_real_numbers_is_refused(x):
    with pytest.raises((TypeError, ValueError), match="all real numbers"):
        generated(1, 2)(x)


@pytest.mark.parametrize("name", NAMES)
def test_copies_are_small_and_equal(name):
    problem = load(name)
    x = random_points(problem, 1)[0]
    value = problem(x)
    stored = pickle.dumps(problem)
    assert len(stored) < 200
    for twin in (pickle.loads(stored), copy.deepcopy(problem), copy.copy(problem)):
        assert (twin.name, twin(x)) == (name, value)


def test_a_problem_cannot_be_changed():
    problem = generated(4, 50)
    for array in (problem.bounds, problem.optimum, problem.separable, problem.groups[0]):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    with pytest.raises(AttributeError):
        problem.dimension = 5


def test_budgets_and_milestones():
    assert (cec2013(1).budget, cec2013(1).milestones) == (3e6, (120_000, 600_000, 3_000_000))
    assert (generated(1, 100).budget, generated(1, 100).milestones) == (3e5, (12e3, 6e4, 3e5))
    assert cec2017(1, 10).milestones == (1000, 2000, 3000, 5000, *range(10_000, 100_001, 10_000))


@pytest.mark.parametrize("dimension", [10, 30, 50, 100])
def test_cec2017_is_minionpys(dimension):
    minionpy = pytest.importorskip("minionpy")
    for k in (1, 2, 15, 30):
        problem, peer = cec2017(k, dimension), minionpy.CEC2017Functions(k, dimension)
        points = random_points(problem, 3)
        assert problem(points).tolist() == peer(points.tolist())
        assert problem.optimum_value == peer.f_opt
        np.testing.assert_array_equal(problem.bounds, peer.bounds)
        assert problem.groups is problem.separable is problem.optimum is None


def test_cec2017_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "minionpy", None)
    with pytest.raises(ImportError, match="'compare' extra"):
        cec2017(1)
