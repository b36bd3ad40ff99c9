"""Missing, one-sided and huge bounds, scales and logarithms."""

import sys

import numpy as np
import pytest
from contract.kit import Log, bowl, each_family, each_method, no_warnings
from scipy.optimize import nnls, rosen

import lsgo_adapters as lsgo
from lsgo_adapters._problem.problem import Description
from lsgo_adapters._search.protocol import Evaluate, Measurement
from lsgo_adapters._search.run import Run

pytestmark = no_warnings
MIXING = np.random.default_rng(4).normal(size=(16, 8))
AIM = np.linspace(-2, 2, 8)


def misfit(x):
    return np.sum(((x - AIM) @ MIXING.T) ** 2, axis=-1)


@each_method
def test_every_method_leaves_its_first_window(method):
    result = lsgo.minimize(lambda x: bowl(x - 40), None, method, 1500, 1, x0=[0, 0])
    assert result.nfev == 1500 and np.abs(result.x - 41.25).max() < 5


@pytest.mark.parametrize("method", ["auto", "l-bfgs-b", "cma-es"])
def test_the_answer_may_be_ten_thousand_scales_away(method):
    far = 1e4 * np.resize([1, -0.5, 0], 8)
    result = lsgo.minimize(
        lambda x: misfit(x - far), None, method, 4000, 1, x0=np.zeros(8), vectorized=True
    )
    assert result.fun < 1e-6


@pytest.mark.parametrize("limit", [1e7, 1e200, sys.float_info.max])
def test_a_huge_box_is_searched_as_no_box_is(limit):
    logs = Log(rosen), Log(rosen)
    for log, bounds in zip(logs, [None, [(-limit, limit)] * 4], strict=True):
        lsgo.minimize(log, bounds, budget=1500, seed=1, x0=[0.8] * 4)
    np.testing.assert_array_equal(logs[0].points, logs[1].points)
    assert min(logs[1].values) < 1e-6


def test_a_bound_on_one_side_is_met_exactly():
    result = lsgo.minimize(misfit, [(0, None)] * 8, "l-bfgs-b", 800, 1, x0=np.ones(8))
    expected = nnls(MIXING, MIXING @ AIM)[0]
    np.testing.assert_allclose(result.x, expected, atol=1e-5)
    assert (result.x == 0).tolist() == (expected == 0).tolist()


@pytest.mark.parametrize("hint", ["scale", "x0"])
def test_units_come_from_the_scale_or_from_the_start(hint):
    units = np.logspace(-14, 10, 8)
    start = {"x0": units} if hint == "x0" else {"x0": np.zeros(8), "scale": units}
    assert lsgo.minimize(lambda x: misfit(x / units), None, "l-bfgs-b", 600, 1, **start).fun < 1e-8


def test_a_scale_is_no_limit_within_finite_bounds():
    result = lsgo.minimize(bowl, [(-9, 9)] * 2, "l-bfgs-b", 500, 1, x0=[0, 0], scale=1e-4)
    assert result.fun < 1e-10


@each_family
@pytest.mark.parametrize("outside", [np.nan, 1e3])
def test_a_window_that_shows_one_value_widens(method, outside):
    def f(x):
        return np.log1p(x @ x) if np.abs(x).max() > 30 else outside

    assert lsgo.minimize(f, None, method, 1200, 1, x0=[0, 0]).fun < 1e3


def test_groups_are_found_without_bounds():
    def f(x):
        return (x[0] - x[3] - 50) ** 2 + (x[1] * x[4] - 1) ** 2 + x[2] ** 2

    result = lsgo.minimize(f, None, "erdg-shade-ils", 1000, 1, x0=np.full(5, 0.5))
    assert result.details["groups"] == [[0, 3], [1, 4]]


def test_each_decade_of_a_logarithmic_variable_gets_the_same_share():
    opt = lsgo.optimizer("de", [(1e-9, 10)], 9000, 1, logarithmic=True, options={"pop_size": 5000})
    counts = np.histogram(np.log10(opt.ask()), np.arange(-9, 2))[0]
    assert counts.sum() == 5000 and np.abs(counts - 500).max() < 80


def test_a_logarithmic_variable_needs_no_bounds():
    result = lsgo.minimize(
        lambda x: bowl(np.log10(x) + 40), None, "l-bfgs-b", 300, x0=[1, 1], logarithmic=True
    )
    np.testing.assert_allclose(np.log10(result.x), -38.75, atol=1e-4)


class Estimating(Evaluate):
    def measured(self):
        return Measurement(self.points[0], 1.0, 0.1)


def test_an_estimate_is_given_in_the_users_variables():
    problem = Description.parse(
        [(7, 7), (1, 1e4), (0, 9)], logarithmic=[0, 1, 0], integrality=[0, 0, 1]
    )
    run = Run(lambda task: Estimating(np.array([0.5, -0.5])), problem, 10)
    assert run.result().details["estimate"]["x"].tolist() == [7, pytest.approx(1e3), 2]
