"""Basin hopping on finite differences."""

import functools
import pickle

import numpy as np
import pytest

from lsgo_adapters._algorithms.local.filtered import FilteredDescent
from lsgo_adapters._algorithms.local.hopping import BasinHopping
from lsgo_adapters._problem.box import Box
from lsgo_adapters._search.protocol import FAILED, Task

N = 5
BOX = Box(np.full(N, -5.0), np.full(N, 5.0))
TURN = np.linalg.qr(np.random.default_rng(0).standard_normal((N, N)))[0]


def ripples(points):
    """Rastrigin's function, turned and shifted. Its second lowest minimum is 0.995."""
    z = (points - 1.7) @ TURN
    return (z * z + 10 * (1 - np.cos(2 * np.pi * z))).sum(axis=1)


def hopping(walks=1):
    task = Task(BOX, 1, np.random.default_rng(1), np.arange(N), N)
    return BasinHopping(task, functools.partial(FilteredDescent, task, 10, 1e-15), 2, walks)


def drive(search, f, budget):
    while budget > 0:
        points = search.ask()
        assert (points == BOX.clip(points)).all()
        search.tell(f(points))
        budget -= len(points)
    return search.best.value


@pytest.mark.parametrize("walks", [1, 3])
def test_it_goes_down_a_rippled_funnel(walks):
    assert drive(hopping(walks), ripples, 8000) < 1.5


def test_it_leaves_a_start_that_fails():
    def fenced(points):
        return np.where(points[:, 0] < 1, FAILED, ripples(points))

    assert drive(hopping(), fenced, 2000) < 20


def test_a_copy_goes_on_alike():
    search = hopping()
    drive(search, ripples, 300)
    copy = pickle.loads(pickle.dumps(search))
    assert drive(copy, ripples, 300) == drive(search, ripples, 300)
