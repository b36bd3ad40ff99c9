import numpy as np
import pytest
from contract.kit import Log, bowl, box
from scipy.optimize import (
    Bounds,
    LinearConstraint,
    OptimizeResult,
    OptimizeWarning,
    basinhopping,
    minimize,
    minimize_scalar,
    rosen,
    rosen_der,
    shgo,
)

import lsgo_adapters as lsgo
from lsgo_adapters.scipy import method

BOUNDS = box(-5, 5, 4)
X0 = np.zeros(4)


def solve(f=bowl, x0=X0, name="mts-ls1", bounds=BOUNDS, options=(), **arguments):
    options = {"maxfev": 200, "seed": 1, **dict(options)}
    return minimize(f, x0, bounds=bounds, method=method(name), options=options, **arguments)


def test_it_is_the_native_run_from_x0():
    result = solve(name="shade", options={"pop_size": 10})
    native = lsgo.minimize(bowl, BOUNDS, "shade", 200, 1, x0=X0, options={"pop_size": 10})
    assert isinstance(result, OptimizeResult)
    np.testing.assert_array_equal(result.x, native.x)
    assert (result.nfev, result.nit, result.success, result.status) == (200, 40, True, 0)


def test_it_finds_what_scipys_own_method_finds():
    bounds = Bounds(-2, 0.8)
    ours = solve(rosen, name="l-bfgs-b", bounds=bounds, options={"maxfev": 1000})
    np.testing.assert_allclose(ours.x, minimize(rosen, X0, bounds=bounds).x, atol=1e-4)


def test_arguments_reach_the_objective_in_workers_too():
    result = solve(lambda x, at, power: (x[0] - at) ** power, args=(2, 2), options={"workers": 2})
    assert result.x[0] == pytest.approx(2, abs=0.01)


def test_x0_is_moved_into_the_bounds():
    log = Log(bowl)
    solve(log, x0=[9, -9, 1, 2])
    assert log.points[0].tolist() == [5, -5, 1, 2]


def test_options_override_the_defaults_and_have_scipys_other_names():
    solver = method("shade", maxfev=50, pop_size=10)
    assert minimize(bowl, X0, bounds=BOUNDS, method=solver).nfev == 50
    assert minimize(bowl, X0, bounds=BOUNDS, method=solver, options={"maxfun": 60}).nfev == 60
    assert solve(options={"maxiter": 7}).nit == 7


def test_both_forms_of_callback_work_and_stop_iteration_stops():
    points = []
    solve(callback=points.append)
    assert len(points) == 40 and points[0].shape == (4,)

    def callback(intermediate_result):
        assert intermediate_result.fun == bowl(intermediate_result.x)
        if intermediate_result.nit == 3:
            raise StopIteration

    result = solve(callback=callback)
    assert (result.nfev, result.success, result.status) == (15, False, 99)


def test_what_is_not_used_is_named_in_a_warning():
    with pytest.warns(OptimizeWarning, match="does not use jac, eps, maxcor"):
        result = solve(lambda x: (bowl(x), 2 * x), jac=True, options={"eps": 1, "maxcor": 5})
    assert result.fun == solve().fun


def test_no_finite_value_is_no_success():
    result = solve(lambda x: np.nan)
    assert (result.success, result.status) == (False, 1)


@pytest.mark.parametrize(
    ("bad", "named"),
    [
        ({"bounds": [(0, 1), (0, np.nan)] * 2}, "variable 1"),
        ({"bounds": [(0, 1)] * 3}, "x0 has 4 variables"),
        ({"constraints": {"type": "less", "fun": sum}}, "constraints"),
        ({"options": {"maxfevs": 5}}, "Did you mean 'maxfev'"),
        ({"options": {"maxfev": 0}}, "maxfev"),
        ({"options": {"maxfun": 5}}, "two names"),
    ],
)
def test_bad_input_is_refused_before_any_evaluation(bad, named):
    with pytest.raises(ValueError, match=named):
        solve(pytest.fail, **bad)


def test_it_serves_basinhopping_as_a_local_method():
    local = {"method": method("mts-ls1", maxfev=200, seed=1), "bounds": BOUNDS}
    assert basinhopping(bowl, X0, niter=2, minimizer_kwargs=local).fun < 1e-3


def test_a_call_in_which_only_the_method_changed_ends_where_slsqp_does():
    call = {
        "fun": lambda x, at: rosen(x - at),
        "x0": [0.5, 0.5, 0.5],
        "args": (0.25,),
        "bounds": [(0, None), (None, None), (None, 4)],
        "constraints": ({"type": "ineq", "fun": lambda x, r: r - x @ x, "args": (2,)},),
        "tol": 1e-9,
    }
    theirs, ours = minimize(**call, method="SLSQP"), minimize(**call, method=method(seed=1))
    assert ours.success and ours.maxcv == 0 and "tol" in ours.message
    np.testing.assert_allclose(ours.x, theirs.x, atol=1e-3)


def test_maxcv_is_the_largest_violation_when_nothing_is_feasible():
    result = solve(bounds=None, constraints={"type": "eq", "fun": lambda x: [x @ x + 2, 0.5]})
    assert (result.success, result.maxcv) == (False, 2)


def test_integers_come_as_an_option():
    assert solve(options={"integrality": [1, 1, 0, 0]}).x[:2].tolist() == [1, 1]


def test_the_functions_that_cannot_use_it_say_so():
    with pytest.raises(ValueError, match="minimize_scalar cannot"):
        minimize_scalar(abs, method=method())
    with pytest.raises(ValueError, match="shgo cannot"):
        shgo(bowl, BOUNDS, minimizer_kwargs={"method": method()})


@pytest.mark.parametrize("name", lsgo.methods())
def test_a_result_can_be_printed_alone_and_inside_another(name):
    result = solve(name=name, options={"maxfev": 60})
    assert "nfev: 60" in str(result) and "nfev: 60" in str(OptimizeResult(inner=result))
    assert result.details.keys() == lsgo.minimize(bowl, BOUNDS, name, 60, 1, x0=X0).details.keys()


def test_the_callback_of_trust_constr_gets_a_state_and_can_stop_the_run():
    def callback(x, state):
        assert (state.fun, state.constr_violation) == (bowl(x), 0)
        return state.niter == 2

    assert solve(callback=callback).nfev == 10


def test_return_all_gives_the_start_and_the_best_point_of_each_iteration():
    result = solve(options={"return_all": True})
    assert len(result.allvecs) == result.nit + 1
    np.testing.assert_array_equal(result.allvecs[:: result.nit], [X0, result.x])


def below(x, limit, factor):
    return limit - factor * x[0]


@pytest.mark.parametrize(
    ("own", "call"),
    [
        ("SLSQP", {"constraints": {"type": "ineq", "fun": below, "args": np.array([1.0, 2.0])}}),
        ("SLSQP", {"constraints": [{"type": "ineq", "fun": below, "args": range(1, 3)}]}),
        ("SLSQP", {"constraints": {"type": "INEQ", "fun": lambda x: -x[0], "name": "span"}}),
        ("SLSQP", {"options": {"workers": None, "disp": None}}),
        ("Nelder-Mead", {"options": {"maxiter": np.inf, "maxfev": 1000.5}}),
        ("Powell", {"options": {"maxfev": np.inf, "maxiter": 200}}),
        ("L-BFGS-B", {"options": {"disp": -1}, "bounds": Bounds(0, 1, keep_feasible=True)}),
        ("TNC", {"options": {"scale": np.array([1.0, 2.0]), "maxfun": None, "maxiter": 300}}),
        ("COBYQA", {"options": {"scale": True}, "bounds": [(0, 1)] * 2}),
        ("COBYQA", {"options": {"scale": False}}),
        ("trust-constr", {"constraints": LinearConstraint([[1, 1]], 0, 0, keep_feasible=True)}),
        ("trust-constr", {"constraints": LinearConstraint(np.eye(2), 0, [0, 1], [True, False])}),
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_what_one_of_scipys_methods_takes_is_taken(own, call, capsys):
    theirs = minimize(bowl, [0.0, 0.0], method=own, **call)
    ours = minimize(bowl, [0.0, 0.0], method=method("l-bfgs-b", seed=1, maxfev=600), **call)
    assert ours.success and ours.fun == pytest.approx(theirs.fun, abs=2e-3)
    assert not capsys.readouterr().err


def test_a_constraint_that_takes_one_array_gets_it_whole():
    rule = {"type": "ineq", "fun": lambda x, limits: limits - x, "args": np.full(4, 0.5)}
    assert solve(constraints=rule).x.max() <= 0.5


def test_no_iterations_give_the_start_and_f_target_is_a_target():
    assert solve(options={"maxiter": 0}).nfev == 1
    assert "target" in solve(options={"f_target": 1.0}).message


def test_keep_feasible_is_refused_where_it_would_have_an_effect():
    with pytest.raises(ValueError, match="keep_feasible"):
        solve(pytest.fail, constraints=LinearConstraint(np.ones(4), 0, 1, keep_feasible=True))


def test_maxcv_is_how_far_an_equality_is_missed_inside_its_tolerance_too():
    rule = {"type": "eq", "fun": lambda x: x[0] - 0.01}
    result = solve(constraints=rule, options={"catol": 0.1, "maxfev": 1})
    assert (result.success, result.maxcv) == (True, 0.01)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("is_pair", [False, True])
def test_a_gradient_is_followed(is_pair):
    """Differences would take 31 evaluations a step."""
    f = (
        (lambda x, at: (rosen(x - at), rosen_der(x - at)))
        if is_pair
        else lambda x, at: rosen(x - at)
    )
    jac = is_pair or (lambda x, at: rosen_der(x - at))
    solver = method("l-bfgs-b", seed=1, maxfev=400)
    result = minimize(f, np.zeros(30), args=(0.5,), jac=jac, method=solver)
    assert result.njev == 400 and result.x == pytest.approx(np.full(30, 1.5), abs=1e-4)


def test_the_gradients_of_constraints_reach_the_search_too():
    def reached(**more):
        ball = {"type": "ineq", "fun": lambda x: 1 - x @ x, **more}
        solver = method("l-bfgs-b", seed=1, maxfev=150)
        return minimize(np.sum, np.zeros(100), jac=np.ones_like, constraints=ball, method=solver)

    assert -10 <= reached(jac=lambda x: -2 * x).fun < min(reached().fun, -9)
