"""The check of given derivatives, and their way through constraints."""

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint

import lsgo_adapters as lsgo

N = 12
AIM = np.linspace(-1, 1.5, N)
BOUNDS = [(-3, 3)] * N


def value(x):
    return np.cosh(x - AIM).sum()


def gradient(x):
    return np.sinh(x - AIM)


def run(f, budget, **keywords):
    return lsgo.minimize(f, BOUNDS, budget=budget, seed=1, x0=np.zeros(N), **keywords)


@pytest.mark.parametrize(
    "jac",
    [
        lambda x: -gradient(x),
        lambda x: 2 * gradient(x),
        lambda x: gradient(x)[::-1],
        lambda x: gradient(x) * (np.arange(N) > 0),
        lambda x: gradient(x) + x,
    ],
    ids=["sign", "factor", "order", "one entry", "right at the start"],
)
def test_a_wrong_gradient_gets_one_warning_and_is_dropped(jac):
    with pytest.warns(UserWarning, match=r"gradient \(jac\) disagrees") as caught:
        result = run(value, 800, jac=jac)
    assert len(caught) == 1 and "goes on without it" in result.message
    assert result.x == pytest.approx(AIM, abs=1e-4)


NOISE = np.random.default_rng(1)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: (value(x) + 1e-3 * NOISE.standard_normal(), gradient(x)),
        lambda x: (round(value(x), 3), gradient(x)),
        lambda x: (np.float32(value(x)), gradient(x).astype(np.float32)),
        lambda x: (value(x) + np.abs(x).sum(), gradient(x) + np.sign(x)),
        lambda x: (value(x), optimize.approx_fprime(x, value, 1e-4)),
        lambda x: (0.0, np.zeros(N)),
    ],
    ids=["noise", "rounding", "single precision", "kinks", "differences", "flat"],
)
@pytest.mark.filterwarnings("error")
def test_a_sound_gradient_gets_no_warning(f):
    assert "disagrees" not in run(f, 260, jac=True).message


def test_a_wrong_jacobian_is_dropped_and_the_residuals_are_kept():
    with pytest.warns(UserWarning, match=r"Jacobian \(jac\), in the gradient of residual 0"):
        result = run(gradient, 60, jac=lambda x: -np.eye(N), outputs="residuals")
    assert result.fun < 1e-16


BALL = NonlinearConstraint(lambda x: x @ x, -np.inf, 2, jac=lambda x: 2 * x)
PLANE = LinearConstraint(np.arange(N), 1, 1)
FLOOR = {"type": "ineq", "fun": lambda x, least: x[:2] - least, "args": (0.1,)}
FLOOR["jac"] = lambda x, least: np.eye(2, N)


@pytest.mark.parametrize("constraints", [[BALL], [PLANE], [PLANE, FLOOR, BALL]])
@pytest.mark.filterwarnings("error")
def test_constraints_with_gradients_cost_no_differences(constraints):
    peer = optimize.minimize(value, np.zeros(N), jac=gradient, constraints=constraints, tol=1e-13)
    result = run(value, 7 * N, jac=gradient, constraints=constraints)
    assert result.success and result.fun == pytest.approx(peer.fun, abs=1e-4)


def test_residuals_under_a_constraint():
    result = run(lambda x: x - AIM, 500, outputs="residuals", constraints=BALL)
    assert result.x == pytest.approx(AIM * (2 / (AIM @ AIM)) ** 0.5, abs=1e-4)


def test_a_constraint_with_a_wrong_gradient_or_none_is_still_met():
    wrong = NonlinearConstraint(BALL.fun, -np.inf, 2, jac=lambda x: -2 * x)
    best = run(value, 100, jac=gradient, constraints=BALL).fun
    with pytest.warns(UserWarning, match="of a constraint disagrees"):
        assert run(value, 600, jac=gradient, constraints=wrong).fun == pytest.approx(best)
    bare = NonlinearConstraint(BALL.fun, -np.inf, 2)
    assert run(value, 600, jac=gradient, constraints=bare).fun == pytest.approx(best)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"jac": lambda x: x[1:]}, r"gradient \(jac\) has shape \(11,\), and must have \(12,\)"),
        (
            {"jac": gradient, "constraints": FLOOR | {"jac": lambda x, least: np.eye(N, 2)}},
            r"jac of constraints has shape \(12, 2\), and must have \(2, 12\)",
        ),
    ],
)
def test_a_wrong_shape_is_refused_at_the_first_evaluation(keywords, message):
    calls = []
    with pytest.raises(ValueError, match=message):
        run(lambda x: calls.append(x) or value(x), 100, **keywords)
    assert len(calls) == 1
