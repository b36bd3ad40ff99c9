"""The descent that `auto` uses, and its differences, model and line search."""

import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from lsgo_adapters._algorithms.local.curvature import TwoLoop
from lsgo_adapters._algorithms.local.differences import Differences
from lsgo_adapters._algorithms.local.filtered import FilteredDescent
from lsgo_adapters._algorithms.local.line_search import WolfeSearch
from lsgo_adapters._problem.box import Box
from lsgo_adapters._search.compose import Incumbent
from lsgo_adapters._search.protocol import Task

N = 8
BOX = Box(np.full(N, -2.0), np.full(N, 2.0))
MIX = np.random.default_rng(0).standard_normal((2 * N, N))
BOTTOM = np.linspace(-1, 1.3, N)


def bowl(x):
    return float(np.sum((MIX @ (x - BOTTOM)) ** 2))


def drive(search, f, budget=10**6):
    while not search.finished and budget > 0:
        points = search.ask()
        assert (points == BOX.clip(points)).all()
        search.tell(np.array([f(x) for x in points]))
        budget -= len(points)
    return search


def gradient(f, x, spacing, central):
    probes = Differences(BOX, Incumbent(x, f(x)), spacing, central, rows=3)
    return drive(probes, f).gradient(1.0) / BOX.width


def test_wide_central_differences_are_exact_on_a_quadratic_also_at_the_bounds():
    x = np.array([-2, 2, -1.99, 1.99, 0, 0.5, 1, -1.0])
    assert_allclose(gradient(bowl, x, 0.1, True), 2 * MIX.T @ MIX @ (x - BOTTOM), rtol=1e-10)


@pytest.mark.parametrize("failure", [1e10, 1e302])
def test_a_probe_that_fails_is_taken_on_the_other_side(failure):
    x = np.zeros(N)
    found = gradient(lambda x: failure if x[2] > 0 else bowl(x), x, 1e-8, False)
    assert_allclose(found, 2 * MIX.T @ MIX @ (x - BOTTOM), rtol=1e-4)


def test_two_loops_give_the_step_of_the_dense_bfgs_update():
    rng, hessian, model = np.random.default_rng(1), MIX.T @ MIX, TwoLoop(10)
    steps = rng.standard_normal((5, N))
    for step in steps:
        model.update(step, hessian @ step)
    y = hessian @ steps[-1]
    inverse = np.eye(N) * (steps[-1] @ y) / (y @ y)
    for s in steps:
        y = hessian @ s
        turn = np.eye(N) - np.outer(s, y) / (s @ y)
        inverse = turn @ inverse @ turn.T + np.outer(s, s) / (s @ y)
    slope, far = rng.standard_normal(N), np.full(N, 1e9)
    assert_allclose(model.propose(slope, -far, far), -inverse @ slope, rtol=1e-9)


def test_the_line_search_goes_on_from_just_past_a_kink():
    line = WolfeSearch(-1.0, refinements=2)
    while not line.finished:
        line.tell(max(-line.length, 1000 * (line.length - 0.3) - 0.3))
    assert 0.3 < line.onward < 0.3003


def descend(f, batch_size=1, round_off=1e-15):
    task = Task(BOX, 1, np.random.default_rng(1), np.arange(N), N, batch_size=batch_size)
    descent = FilteredDescent(task, 100, round_off)
    return drive(descent, f, 2500).best.point


@pytest.mark.parametrize("batch_size", [1, 16])
@pytest.mark.parametrize(
    ("f", "within"),
    [
        (bowl, 1e-6),
        (lambda x: 1e200 * bowl(x), 1e-6),
        (lambda x: np.abs(MIX @ (x - BOTTOM)).sum(), 1e-4),
        (lambda x: bowl(x.round(3)), 1e-2),
        (lambda x: float(f"{bowl(x):.4g}"), 1e-3),
        (lambda x: bowl(x) if zlib.crc32(x.tobytes()) % 20 else 1e10, 1e-5),
    ],
    ids=["smooth", "huge", "kinks", "rounded inputs", "rounded output", "failures"],
)
def test_it_reaches_the_bottom(f, within, batch_size):
    assert_allclose(descend(f, batch_size), BOTTOM, atol=within)


def test_it_sees_through_noise_that_it_is_told_of():
    rng = np.random.default_rng(1)
    assert_allclose(descend(lambda x: bowl(x) * rng.normal(1, 0.01), 1, 0.01), BOTTOM, atol=1e-2)


def test_a_streak_builds_up_down_a_bowl_and_ends_at_its_bottom():
    descent = FilteredDescent(Task(BOX, 1, np.random.default_rng(1), np.arange(N), N), 100, 1e-16)
    assert 5 < drive(descent, bowl, 10 * N).streak < 10
    assert drive(descent, bowl).streak == 0
