"""The promises, where an evaluation has residuals or a gradient."""

import math
import pickle

import numpy as np
import pytest
from contract.kit import box, finish, no_warnings, step
from contract.test_mixtures import problems, seeded, tilt, violation
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import NonlinearConstraint

import lsgo_adapters as lsgo
from lsgo_adapters._algorithms.registry import lookup

pytestmark = no_warnings
GUIDED = [name for name in lsgo.methods() if "gradient" in lookup(name).uses]
KINDS = {
    "gradient": {"jac": True},
    "residuals": {"outputs": "residuals"},
    "jacobian": {"outputs": "residuals", "jac": True},
}
each_kind = pytest.mark.parametrize("kind", KINDS)


class Fit:
    """A rippled fit that answers in the form of its kind, and fails in places if `holed`."""

    def __init__(self, kind, holed=False, scale=1.0):
        self.kind, self.holed, self.scale, self.points = kind, holed, scale, []

    def parts(self, x):
        z, rate = np.arcsinh(x) - 1, 1 / np.hypot(1, x)
        residuals = np.append(z + 0.6 * np.sin(3 * z), z.sum() - 0.5)
        jacobian = np.vstack([np.diag(1 + 1.8 * np.cos(3 * z)), np.ones(len(x))]) * rate
        if self.holed and np.sin(7 * z[0]) > 0.7:
            residuals[-1] = np.nan
        if self.holed and np.sin(11 * z[-1]) > 0.7:
            jacobian[0, 0] = np.nan
        return self.scale * residuals, self.scale * jacobian

    def value(self, x):
        return float(np.sum(self.parts(x)[0] ** 2))

    def __call__(self, x):
        self.points.append(x.copy())
        residuals, jacobian = self.parts(x)
        if self.kind == "gradient":
            return self.value(x), 2 * residuals @ jacobian
        return residuals if self.kind == "residuals" else (residuals, jacobian)


def tilt_gradient(x):
    return (1 - np.tanh(x) ** 2) / len(x)


@settings(seeded, max_examples=30)
@given(problems(), st.sampled_from(list(KINDS)), st.sampled_from(GUIDED), st.booleans())
def test_points_are_valid_and_the_result_is_the_best_feasible(problem, kind, method, holed):
    problem["method"] = method if kind == "gradient" else "auto"
    problem["constraints"] = constraints = [
        NonlinearConstraint(tilt, each.lb, each.ub, tilt_gradient if number else "2-point")
        for number, each in enumerate(problem["constraints"], problem["seed"] % 2)
    ]
    f = Fit(kind, holed)
    result = lsgo.minimize(f, **problem, **KINDS[kind])
    points, (low, high) = np.array(f.points), np.transpose(problem["bounds"])
    whole = points[:, np.array(problem["integrality"])]
    assert np.isfinite(points).all() and (points >= low).all() and (points <= high).all()
    assert (whole == np.rint(whole)).all()
    assert result.nfev == len(points) <= problem["budget"]
    assert "disagrees" not in result.message
    ranks = [(violation(constraints, x), f.value(x)) for x in points if not np.isnan(f.value(x))]
    if ranks:
        assert (result.violation, result.fun) == pytest.approx(min(ranks), rel=1e-12)


@each_kind
@pytest.mark.parametrize("batch_size", [1, 4])
def test_a_copy_made_at_any_moment_goes_on_the_same(kind, batch_size):
    def begin():
        options = {"batch_size": batch_size}
        return lsgo.optimizer(
            "auto", None, 300, 1, x0=np.full(4, -3.0), options=options, **KINDS[kind]
        )

    f = Fit(kind, holed=True)
    expected, opt, batches = finish(begin(), f), begin(), []
    while not opt.done:
        if len(batches) % 5 == 0:
            opt = pickle.loads(pickle.dumps(opt))
        batches.append(step(opt, f))
    np.testing.assert_array_equal(np.concatenate(batches), expected)


@each_kind
def test_the_way_of_evaluating_does_not_change_the_points(kind, tmp_path):
    def points(f, **keywords):
        lsgo.minimize(f, box(-4, 6, 5), budget=200, seed=1, **KINDS[kind], **keywords)

    plain, mapped, resumed = Fit(kind), Fit(kind), Fit(kind)

    def interrupted(x):
        if len(resumed.points) == 17:
            raise KeyboardInterrupt
        return resumed(x)

    points(plain)
    points(mapped, workers=map)
    with pytest.raises(KeyboardInterrupt):
        points(interrupted, checkpoint=tmp_path / "run", log=tmp_path / "log.csv")
    points(resumed, checkpoint=tmp_path / "run", log=tmp_path / "log.csv")
    np.testing.assert_array_equal(mapped.points, plain.points)
    np.testing.assert_array_equal(resumed.points, plain.points)
    assert len((tmp_path / "log.csv").read_text().splitlines()) == 201


@each_kind
@pytest.mark.parametrize("scale", [2.0**-300, 2.0**300])
def test_values_may_have_any_size(kind, scale):
    def least(scale):
        f, start = Fit(kind, scale=scale), np.full(6, 1.4)
        return lsgo.minimize(f, box(-4, 6, 6), budget=70, seed=1, x0=start, **KINDS[kind]).fun

    assert least(scale) / scale**2 == pytest.approx(least(1.0), rel=1e-6)


@each_kind
def test_no_finite_value_is_no_success(kind):
    result = lsgo.minimize(lambda x: math.nan, box(0, 1, 3), budget=150, seed=1, **KINDS[kind])
    assert result.nfev == 150 and not result.success


@pytest.mark.parametrize("method", lsgo.methods())
def test_a_method_uses_the_gradient_or_says_once_that_it_cannot(method, recwarn):
    guided, plain = Fit("gradient"), Fit("gradient")
    lsgo.minimize(guided, box(-4, 6, 2), method, 400, 1, jac=True)
    said = [str(warning.message) for warning in recwarn]
    lsgo.minimize(lambda x: plain(x)[0], box(-4, 6, 2), method, 400, 1)
    if method in GUIDED:
        assert not said and not np.array_equal(guided.points, plain.points)
    else:
        assert len(said) == 1 and f"{method} cannot use the gradient" in said[0]
        np.testing.assert_array_equal(guided.points, plain.points)


@each_kind
def test_results_may_come_in_any_order(kind, monkeypatch):
    # Many checks of the gradient, so that some begin while other points are out.
    monkeypatch.setattr("lsgo_adapters._search.layers.audit._CHECKS", range(0, 300, 11))
    opt = lsgo.optimizer("auto", box(-4, 6, 4), 300, 1, **KINDS[kind])
    f, luck, running = Fit(kind, holed=True), np.random.default_rng(1), []
    while not opt.done:
        while len(running) < 6 and (asked := opt.ask_one()) is not None:
            running.append(asked)
        ticket, point = running.pop(luck.integers(len(running)))
        opt.tell_one(ticket, f(point))
    assert opt.result().nfev == len(f.points) == 300
    assert opt.result().fun == pytest.approx(np.nanmin([f.value(x) for x in f.points]))
