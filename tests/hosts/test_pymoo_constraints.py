"""Constrained problems, against published optima and ones that Lagrange's method gives."""

import pickle

import numpy as np
import pytest
from contract.kit import no_warnings
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.termination import get_termination
from release.test_40b4105 import load

from lsgo_adapters.pymoo import LBFGSB, MTSLS1, SHADE, algorithm

pytestmark = no_warnings


class Constrained(Problem):
    """Logs the outputs F, G and H, each a function of rows of points."""

    def __init__(self, dimension, low=-5, high=5, **outputs):
        counts = {"n_ieq_constr": int("G" in outputs), "n_eq_constr": int("H" in outputs)}
        super().__init__(n_var=dimension, xl=low, xu=high, **counts)
        self.outputs, self.log = outputs, []

    def _evaluate(self, x, out, *args, **kwargs):
        out.update({name: f(x) for name, f in self.outputs.items()})
        self.log += zip(*(out[name] for name in self.outputs), strict=True)


def total(x):
    return x.sum(axis=1)


def outside_unit_ball(x):
    return total(x * x) - 1


@pytest.mark.parametrize(
    ("name", "optimum"), [("g4", -30665.539), ("g6", -6961.814), ("pressure_vessel", 5885.333)]
)
def test_shade_reaches_the_known_optimum(name, optimum):
    result = minimize(get_problem(name), SHADE(), ("n_eval", 1000), seed=1)
    assert result.CV[0] == 0
    assert result.F[0] == pytest.approx(optimum, rel=1e-4)


def test_a_local_search_follows_an_equality():
    weights = np.linspace(1, 10, 30)
    problem = Constrained(30, F=lambda x: (x * x) @ weights, H=lambda x: total(x) - 15)
    result = minimize(problem, LBFGSB(), ("n_eval", 2000), seed=1)
    assert abs(result.H[0]) <= 1e-4
    assert result.F[0] == pytest.approx(15**2 / (1 / weights).sum(), rel=1e-4)


@pytest.mark.parametrize("method", ["auto", "mts-ls1"])
def test_the_result_is_the_best_feasible_point_of_an_exact_budget(method):
    problem = Constrained(3, -1, 1, F=total, G=outside_unit_ball)
    result = minimize(problem, algorithm(method), ("n_eval", 640), seed=1)
    values, constraints = np.array(problem.log).T
    assert len(values) == 640
    assert result.F[0] == values[constraints <= 0].min() < -1


def test_the_wrapper_that_loosens_constraints_still_gives_a_feasible_point():
    problem = Constrained(3, -1, 1, F=total, G=outside_unit_ball)
    wrapped = AdaptiveEpsilonConstraintHandling(MTSLS1(), perc_eps_until=0.9)
    result = minimize(problem, wrapped, ("n_gen", 4), seed=1)
    assert 400 <= len(problem.log) < 450
    assert result.F[0] == min(f for f, g in problem.log if g <= 0) == pytest.approx(-(3**0.5))


def test_a_problem_may_turn_its_constraints_into_a_penalty():
    problem = ConstraintsAsPenalty(Constrained(2, F=total, G=outside_unit_ball), penalty=10)
    result = minimize(problem, SHADE(pop_size=15), ("n_eval", 600), seed=1)
    assert result.F[0] == pytest.approx(-(2**0.5), rel=0.01)


def test_a_constrained_run_of_the_first_release_goes_on():
    solver = load("pymoo-SHADEILS").algorithm
    before, solver.termination = solver.opt[0].F[0], get_termination("n_eval", 2500)
    assert solver.run().F[0] <= before
    assert solver.evaluator.n_eval == 2500


def test_nothing_feasible_gives_no_point_unless_asked():
    problem = Constrained(2, F=total, G=lambda x: total(x * x) + 1)
    result = minimize(problem, SHADE(), ("n_eval", 300), seed=1)
    assert result.X is None
    assert not result.success
    assert "No feasible point" in result.message
    result = minimize(problem, SHADE(), ("n_eval", 300), seed=1, return_least_infeasible=True)
    assert result.CV[0] == min(constraint for _, constraint in problem.log)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e308])
@pytest.mark.parametrize("output", ["F", "G"])
def test_a_failed_objective_or_constraint_ranks_last(output, bad):
    outputs = {"F": total, "G": outside_unit_ball}
    sound = outputs[output]
    outputs[output] = lambda x: np.where(x[:, 0] > -0.1, bad, sound(x))
    result = minimize(Constrained(2, **outputs), SHADE(pop_size=20), ("n_eval", 600), seed=1)
    assert result.F[0] == pytest.approx(-(2**0.5), rel=0.01)


@pytest.mark.parametrize("budget", [1, 2, 5])
def test_a_tiny_budget_is_exact(budget):
    problem = Constrained(2, F=total, G=outside_unit_ball)
    minimize(problem, SHADE(), ("n_eval", budget), seed=1)
    assert len(problem.log) == budget


def test_a_run_with_every_variable_fixed_ends():
    problem = Constrained(2, 0.5, 0.5, F=total, G=outside_unit_ball)
    assert minimize(problem, SHADE(), ("n_eval", 50), seed=1).X.tolist() == [0.5, 0.5]


def test_a_pickled_run_goes_on_as_the_original():
    problem = Constrained(3, F=total, G=outside_unit_ball)
    solver = SHADE().setup(problem, termination=("n_eval", 1500), seed=1)
    for _ in range(7):
        solver.next()
    twin = pickle.loads(pickle.dumps(solver))
    np.testing.assert_array_equal(twin.run().pop.get("X"), solver.run().pop.get("X"))
