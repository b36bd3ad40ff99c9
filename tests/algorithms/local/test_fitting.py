"""Levenberg-Marquardt: its parts against dense algebra, and the whole against SciPy."""

import sys
import zlib

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse

import lsgo_adapters as lsgo
from lsgo_adapters._algorithms.local.fitting.damping import Damping
from lsgo_adapters._algorithms.local.fitting.jacobian import Jacobian
from lsgo_adapters._algorithms.local.fitting.measuring import Measuring, Sparsity
from lsgo_adapters._problem.box import Box
from lsgo_adapters._search.protocol import Task

N = 24
_rng = np.random.default_rng(0)
INPUTS, TRUTH = _rng.standard_normal((80, N)) * np.logspace(0, -1.5, N), _rng.uniform(-1, 1, N)
BOUNDS = [(-2, 2)] * N
FAR = np.full(N, 1e9)


def misfit(x):
    return np.tanh(INPUTS @ x) - np.tanh(INPUTS @ TRUTH)


def slopes(x):
    return INPUTS / np.cosh(INPUTS @ x)[:, None] ** 2


def fit(f, budget, bounds=BOUNDS, **keywords):
    return lsgo.least_squares(f, bounds, budget=budget, seed=1, **keywords)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_step_is_newtons_or_the_best_of_its_length(form):
    normal, gradient = INPUTS.T @ INPUTS, INPUTS.T @ np.ones(80)
    newton = np.linalg.solve(normal, -gradient)
    assert_allclose(Damping().step(form(normal), gradient, 100, -FAR, FAR), newton, atol=1e-9)
    step = Damping().step(form(normal), gradient, 0.1, -FAR, FAR)
    dampings = -(normal @ step + gradient) / step
    assert 0.08 <= np.linalg.norm(step) <= 0.12 and dampings[0] > 0
    assert_allclose(dampings, dampings[0], rtol=1e-6)


def test_a_variable_that_meets_its_bound_is_held_and_the_others_make_up_for_it():
    normal, far = np.array([[2.0, 1], [1, 2]]), np.array([1.0, 9])
    assert_allclose(Damping().step(normal, np.array([-6.0, -6]), 99, -far, far), [1, 2.5])


@pytest.mark.parametrize("matrix", [INPUTS, np.eye(N) + np.eye(N, k=1)], ids=["dense", "banded"])
def test_an_update_explains_its_step_and_keeps_the_zeros(matrix):
    rng, jacobian = np.random.default_rng(1), Jacobian(matrix.copy())
    for _ in range(6):
        step, change = rng.standard_normal(N), rng.standard_normal(len(matrix))
        jacobian.learn(step, change, 1.0)
        learnt = jacobian.matrix @ np.eye(N)
        assert_allclose(jacobian.unit * learnt @ step, change, atol=1e-9)
        assert_allclose(jacobian.normal, learnt.T @ learnt, atol=1e-9)
        assert not learnt[matrix == 0].any()


def test_updates_find_out_that_whole_rows_have_been_scaled():
    rng, jacobian = np.random.default_rng(1), Jacobian(INPUTS.copy())
    true = rng.uniform(0.2, 2, (80, 1)) * INPUTS
    for step in rng.standard_normal((4, N)):
        jacobian.learn(step, true @ step, 1.0)
    # Four steps of Broyden's rule would leave nine tenths of the error.
    error = np.linalg.norm(jacobian.unit * jacobian.matrix - true)
    assert error < 0.3 * np.linalg.norm(INPUTS - true)


def measure(f, x, sparsity):
    """The Jacobian in the user's units, and its cost."""
    task = Task(Box(*np.transpose(BOUNDS)), 1, np.random.default_rng(1), np.arange(N), N)
    measuring, cost = Measuring(task, sparsity, x, f(x), 0), 0
    while not measuring.finished:
        points = measuring.ask()
        with np.errstate(all="ignore"):
            measuring.tell(np.array([f(point) for point in points]))
        cost += len(points)
    return measuring.matrix @ np.eye(N) / 4, cost


def test_a_band_is_measured_in_groups_unless_its_zeros_were_accidents():
    def chain(x):
        return x + x * np.append(x[1:], 0)

    x, sparsity = np.linspace(0.5, 2, N), Sparsity()
    exact = np.diag(1 + np.append(x[1:], 0)) + np.diag(x[:-1], 1)
    assert measure(chain, np.zeros(N), sparsity)[1] == 2 + N
    # At 0 it looked diagonal, so one group is tried in vain. Then two groups will do.
    for cost in (2 + 1 + N, 2 + 2):
        found, paid = measure(chain, x, sparsity)
        assert_allclose(found, exact, atol=1e-6)
        assert paid == cost


def test_a_fit_takes_fewer_evaluations_than_two_jacobians():
    result = fit(misfit, 2 * N + 10, None, x0=np.zeros(N))
    assert result.fun < 1e-10
    assert result.residuals.tolist() == misfit(result.x).tolist()


def test_a_banded_fit_takes_little_more_than_one():
    def products(x):
        return np.append(x[:-1] * x[1:] + 3 * x[:-1] - 4, x[-1] - 1)

    assert fit(products, 300, None, x0=np.zeros(200)).fun < 1e-16


def test_a_given_jacobian_costs_nothing():
    assert fit(misfit, 20, jac=slopes).fun < 1e-20


def test_it_finds_scipys_minimum_where_bounds_cut_the_fit_off():
    peer = optimize.least_squares(misfit, np.zeros(N), slopes, (-0.5, 0.5), ftol=1e-14, gtol=1e-14)
    assert fit(misfit, 20 * N, [(-0.5, 0.5)] * N).fun == pytest.approx(2 * peer.cost, rel=1e-6)


def test_an_answer_far_from_the_start_needs_no_second_jacobian():
    assert fit(lambda x: INPUTS @ (x - 1e4 * TRUTH), 3 * N, None, x0=np.zeros(N)).fun < 1e-10


def test_integers_logarithms_and_a_fixed_variable():
    kinds = np.arange(N) % 3
    aim = np.choose(kinds, [np.rint(8 * TRUTH), 10 ** (4 * TRUTH), TRUTH])
    bounds = [[(-10, 10), (1e-5, 1e5), (-2, 2)][kind] for kind in kinds[:-1]] + [(aim[-1],) * 2]

    def f(x):
        return INPUTS @ np.where(kinds == 1, np.log(abs(x / aim) + (kinds != 1)), x - aim)

    result = fit(f, 3 * N, bounds, integrality=kinds == 0, logarithmic=kinds == 1)
    assert_allclose(result.x, aim, rtol=1e-6)


def now_and_then(failure):
    return lambda x: np.full(80, failure) if zlib.crc32(x.tobytes()) % 10 == 0 else misfit(x)


@pytest.mark.parametrize(
    ("f", "within"),
    [
        (now_and_then(np.nan), 1e-12),
        (now_and_then(1e10), 1e-12),
        (lambda x: misfit(x).astype(np.float32), 1e-10),
        (lambda x: misfit(x).round(3), 1e-4),
        (lambda x: misfit(x.round(3)), 1e-3),
    ],
    ids=["NaN", "a huge number", "single precision", "rounded output", "rounded input"],
)
def test_it_survives(f, within):
    assert np.sum(misfit(fit(f, 12 * N).x) ** 2) < within


def test_averaging_gets_under_what_one_noisy_evaluation_can_tell():
    """An exact Gauss-Newton step from one evaluation would leave N·σ²."""
    noise = np.random.default_rng(1)
    result = fit(lambda x: misfit(x) + 1e-3 * noise.standard_normal(80), 20 * N)
    assert np.sum(misfit(result.x) ** 2) < N * 1e-6


def test_hopping_leaves_the_local_minimum_of_a_fit():
    times = np.linspace(0, 3, 40)
    result = fit(lambda x: x[0] * np.sin(x[1] * times) - np.sin(17 * times), 600, [(0, 3), (0, 20)])
    assert_allclose(result.x, [1, 17])


def test_residuals_that_are_too_many_for_memory_are_summed(monkeypatch):
    monkeypatch.setattr("lsgo_adapters._support.memory._machine_bytes", lambda: 10**5)
    with pytest.warns(UserWarning, match="80 residuals in 24 variables") as caught:
        result = fit(misfit, 300, jac=slopes)
    assert len(caught) == 1 and "only their sum of squares" in result.message
    assert result.fun < 1e-10 and len(result.residuals) == 80


def test_least_squares_refuses_outputs():
    with pytest.raises(TypeError, match="takes no maximize"):
        fit(misfit, 10, maximize=True)


def test_under_rounding_it_ends_near_the_middle_of_the_plateau():
    """Anywhere on the plateau the value is 0, and the true error is N·0.01²/12 on average."""
    mixing = np.eye(N) + INPUTS[:N] / 20
    result = fit(lambda x: np.sinh(mixing @ (x - TRUTH)).round(2), 10 * N)
    assert np.sum((mixing @ (result.x - TRUTH)) ** 2) < 0.6 * N * 0.01**2 / 12


def test_a_program_prints_its_residuals():
    code = "a, b = map(float, open(0)); print(a + b - 3, a - b + 1, b * b - 4)"
    program = lsgo.Program([sys.executable, "-S", "-c", code])
    assert_allclose(fit(program, 20, [(0, 5)] * 2).x, [1, 2], atol=1e-6)
