"""Points that go out singly, and values that come in any order, on a simulated clock."""

import heapq
import itertools
import pickle

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import lsgo_adapters as lsgo

N = 8
BOX = [(-5, 4)] * N
TURN = np.linalg.qr(np.random.default_rng(3).standard_normal((N, N)))[0] * np.logspace(0, 1, N)


def misfit(x):
    return (x - 1) @ TURN


def valley(x):
    return float(misfit(x) @ misfit(x))


def uneven():
    rng = np.random.default_rng(1)
    return lambda x: rng.lognormal()


def clocked(optimizer, f=valley, workers=6, duration=None, copy_every=None):
    """The result, and the points in the order of their values."""
    now, running, told, duration = 0.0, [], [], duration or uneven()
    while not optimizer.done:
        while len(running) < workers and (job := optimizer.ask_one()):
            heapq.heappush(running, (now + duration(job[1]), *job))
        now, ticket, x = heapq.heappop(running)
        optimizer.tell_one(ticket, f(x))
        told.append(x)
        if copy_every and len(told) % copy_every == 0:
            optimizer = pickle.loads(pickle.dumps(optimizer))
    return optimizer.result(), np.array(told)


@pytest.mark.parametrize("method", lsgo.methods())
def test_the_whole_budget_can_be_out_and_no_more(method):
    optimizer = lsgo.optimizer(method, BOX, 150, 1, asynchronous=40)
    jobs = dict(iter(optimizer.ask_one, None))
    points = np.array(list(jobs.values()))
    assert len(jobs) == 150 and len(np.unique(points, axis=0)) > 145 and not optimizer.done
    assert points.min() >= -5 and points.max() <= 4
    for ticket in np.random.default_rng(1).permutation(list(jobs)):
        optimizer.tell_one(ticket, valley(jobs[ticket]))
    assert optimizer.done and optimizer.result().fun == min(map(valley, points))


@pytest.mark.parametrize("method", ["auto", "jso", "cma-es", "shade-ils"])
def test_one_point_at_a_time_gives_the_points_of_batches(method):
    expected = []
    lsgo.minimize(lambda x: expected.append(x.copy()) or valley(x), BOX, method, 300, 1)
    assert (clocked(lsgo.optimizer(method, BOX, 300, 1), workers=1)[1] == expected).all()


@pytest.mark.parametrize("method", ["auto", "l-shade", "lm-ma-es", "mts-ls1"])
def test_one_order_of_results_gives_one_run_across_copies(method):
    runs = [
        clocked(lsgo.optimizer(method, BOX, 500, 1, asynchronous=6), copy_every=n)[1]
        for n in (None, 37)
    ]
    assert np.array_equal(*runs)


@pytest.mark.parametrize("method", ["auto", "de", "jso", "cma-es", "lm-ma-es"])
def test_an_asynchronous_form_needs_no_spare_points_and_converges(method):
    options = {"pop_size": 20} if method == "de" else {}
    optimizer = lsgo.optimizer(method, BOX, 2500, 1, asynchronous=6, options=options)
    result, _ = clocked(optimizer, lambda x: (x - 1) @ (x - 1))
    assert result.fun < 1e-3 and "spare_points" not in result.details


@pytest.mark.parametrize("method", ["auto", "l-bfgs-b"])
def test_points_that_never_return_hold_nothing_up(method):
    number = itertools.count()
    optimizer = lsgo.optimizer(method, BOX, 2000, 1, asynchronous=6)
    result, _ = clocked(optimizer, duration=lambda x: 1e9 if next(number) in (0, 20, 150) else 1)
    assert result.fun < 1e-6 and result.nfev == 2000


def test_a_point_that_always_hangs_goes_out_once_and_its_late_value_counts():
    optimizer = lsgo.optimizer("l-bfgs-b", BOX, 400, 1, asynchronous=3)

    def is_centre(x):
        return (x == -0.5).all()

    result, told = clocked(
        optimizer, lambda x: -1 if is_centre(x) else valley(x), 3, lambda x: 1 + 1e9 * is_centre(x)
    )
    assert [*np.flatnonzero([is_centre(x) for x in told])] == [399] and result.fun == -1
    assert result.details["spare_points"] < 300


@pytest.mark.parametrize("method", ["auto", "cma-es"])
def test_it_works_through_constraints_integers_and_missing_bounds(method):
    # The nearest point to (30, 30, 30, 30) with a sum of 100 or less, whose first is whole.
    optimizer = lsgo.optimizer(
        *(method, [(None, None)] * 4, 2500, 1),
        x0=np.zeros(4),
        integrality=[True, False, False, False],
        constraints=NonlinearConstraint(np.sum, -np.inf, 100),
        asynchronous=6,
    )
    result, told = clocked(optimizer, lambda x: (x - 30) @ (x - 30))
    assert result.x == pytest.approx([25] * 4, abs=0.01) and (told[:, 0] % 1 == 0).all()
    assert result.details.get("spare_points", 0) < 100


def test_it_finds_a_front():
    optimizer = lsgo.optimizer("auto", BOX, 2000, 1, outputs=["min", "min"], asynchronous=6)
    front, _ = clocked(optimizer, lambda x: (x @ x, (x - 1) @ (x - 1)))
    # On the segment between the two minima, the distances from them add up to its length.
    assert len(front.F) > 30 and np.median(np.sqrt(front.F).sum(axis=1)) < 1.01 * N**0.5


def test_it_fits_residuals():
    optimizer = lsgo.optimizer("auto", BOX, 1000, 1, outputs="residuals", asynchronous=6)
    assert clocked(optimizer, misfit)[0].fun < 1e-6


def test_it_follows_a_gradient():
    optimizer = lsgo.optimizer("auto", BOX, 600, 1, jac=True, asynchronous=6)
    assert clocked(optimizer, lambda x: (valley(x), 2 * TURN @ misfit(x)))[0].fun < 1e-12


@pytest.mark.parametrize("method", ["auto", "lm-ma-es"])
def test_it_copes_with_far_more_workers_than_it_was_told(method):
    optimizer = lsgo.optimizer(method, BOX, 5000, 1, asynchronous=2)
    assert clocked(optimizer, lambda x: (x - 1) @ (x - 1), workers=60)[0].fun < 1e-3


def test_the_estimate_under_noise_ends_within_the_budget():
    rng, optimizer = np.random.default_rng(1), lsgo.optimizer("auto", BOX, 1000, 1, asynchronous=20)
    estimate = clocked(optimizer, lambda x: x @ x + rng.normal(), 20)[0].details["estimate"]
    assert estimate["fun"] == pytest.approx(estimate["x"] @ estimate["x"], abs=1.5)


def test_a_refused_ticket_or_value_changes_nothing():
    optimizer = lsgo.optimizer("auto", BOX, 10, 1, asynchronous=2)
    ticket, x = optimizer.ask_one()
    for wrong in (ticket + 1, None, [ticket], False):
        with pytest.raises(ValueError, match="ticket"):
            optimizer.tell_one(wrong, 1.0)
    with pytest.raises((TypeError, ValueError)):
        optimizer.tell_one(ticket, [1.0, 2.0])
    with pytest.raises(RuntimeError, match="ask_one"):
        optimizer.ask()
    assert (optimizer.running[ticket] == x).all()
    optimizer.tell_one(ticket, 1.0)
    with pytest.raises(ValueError, match="told already"):
        optimizer.tell_one(ticket, 0.0)
    assert optimizer.result().fun == 1 and not optimizer.running


@pytest.mark.parametrize("value", [True, 0, -1, 2.5, "8", 10**6])
def test_the_number_of_points_must_be_one(value):
    with pytest.raises(ValueError, match="asynchronous"):
        lsgo.optimizer("auto", BOX, 10, asynchronous=value)
