import math

import numpy as np
import pytest

from lsgo_adapters._problem.evaluations import Columns, Evaluations
from lsgo_adapters.study._contestants.counter import BudgetSpent, Counter, NoisyCounter
from lsgo_adapters.study._contestants.hits import LEVELS, Hits
from lsgo_adapters.study._contestants.recorded import RecordCounter
from lsgo_adapters.study._storage import records

BOX = np.array([[0.0, 10.0], [0.0, 10.0]])


def first(points):
    return points[:, 0]


def test_marks_are_read_inside_a_batch_and_the_last_is_cut():
    counter = Counter(first, BOX, 5, [1, 2, 4, 5])
    assert counter([[7, 0], [8, 0], [3, 0]]).tolist() == [7, 8, 3]
    with pytest.raises(BudgetSpent):
        counter([[4, 0], [2, 0], [1, 0]])
    assert [counter.best_at(mark) for mark in (1, 2, 4, 5)] == [7, 7, 3, 2]
    assert (counter.used, counter.best_point.tolist()) == (5, [2, 0])


def test_neither_points_outside_nor_values_that_are_not_finite_are_credited():
    counter = Counter(lambda points: np.where(points[:, 1], -math.inf, points[:, 0]), BOX, 9, [])
    values = counter([[-1e-300, 0], [math.nan, 0], [1, 1], [6, 0]])
    assert values.tolist() == [math.inf, math.inf, math.inf, 6]
    assert (counter.used, counter.outside, counter.failed, counter.best) == (4, 2, 1, 6)


def test_neither_a_fraction_for_an_integer_nor_an_infinite_point_is_credited():
    bounds = np.array([[0, 10], [-math.inf, math.inf]])
    counter = Counter(first, bounds, 9, [], integer=np.array([True, False]))
    assert counter([[0.5, 0], [1, math.inf], [2, 1e300]]).tolist() == [math.inf, math.inf, 2]
    assert (counter.outside, counter.best) == (2, 2)


def test_under_noise_the_point_that_looks_best_counts_with_its_true_value():
    hits = Hits(0.0)
    counter = NoisyCounter(lambda x: x[1], first, BOX, 4, [1, 2, 3, 4], hits)
    assert counter([[5, 6], [4, 1], [7, 0], [2, 3]]).tolist() == [5, 4, 7, 2]
    assert [counter.best_at(mark) for mark in (1, 2, 3, 4)] == [6, 1, 1, 3]
    assert hits.found == [(1, 6), (2, 1)]


def test_a_points_value_and_constraints_are_one_evaluation_in_either_order():
    def evaluate(points):
        return Evaluations(points[:, :1], 3 - points[:, :1], points[:, 1:])

    counter = RecordCounter(Columns(is_constrained=True), evaluate, BOX, 9, [])
    at_least, equal = (each["fun"] for each in counter.constraints(("ineq", "eq")))
    assert (counter([1, 0]), *at_least([1, 0]), *equal([1, 0]), counter.used) == (1, -2, 0, 1)
    assert (*equal([4, 1]), *at_least([4, 1]), counter([4, 1]), counter.used) == (1, 1, 4, 2)
    assert counter.best == math.inf
    counter([[4, 1], [5, 1e-4]])
    assert (counter.used, counter.best) == (4, 5)
    assert (*at_least([11, 0]), counter([11, 0]), counter.outside) == (-math.inf, math.inf, 1)


@pytest.mark.parametrize("seed", range(5))
def test_stored_hitting_times_are_those_of_the_whole_sequence(parse, seed):
    rng = np.random.default_rng(seed)
    errors = np.exp(rng.normal(5, 3, 400) - np.arange(400) / 10)
    # Just above a level, where a rounded error would reach it too soon.
    errors[:3] = math.inf, 1.000001, 1.0
    values, own = errors + 2.5, 0.123456789
    hits, feed = Hits(2.5, [own]), iter(values)
    counter = Counter(lambda points: [next(feed) for _ in points], BOX, 400, [], hits)
    while counter.used < 400:
        counter(np.zeros((min(rng.integers(1, 40), 400 - counter.used), 2)))
    record = records.describe(next(parse(milestones=[]).tasks())) | {
        "status": "ok",
        "errors": [counter.best - 2.5],
        "trace": [0] * len(records.trace_marks(100)),
        "hits": hits.found,
        "targets": [own],
        **dict.fromkeys(["cpu", "seconds", "evaluations"], 1),
    }
    record = records.decode(records.encode(record).decode())
    for target in (own, *LEVELS):
        reached = np.flatnonzero(values - 2.5 <= target)
        assert records.hitting_time(record, target) == min(reached + 1, default=math.inf)
    assert records.hitting_time(record, 0.3) is None
    assert records.hitting_time(record, -1) == math.inf
