"""pymoo's own ways to say what its variables are."""

import importlib

import numpy as np
import pymoo
import pytest
from contract.kit import bowl, no_warnings
from pymoo.core.mixed import MixedVariableSampling
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import (
    BinaryRandomSampling,
    IntegerRandomSampling,
    PermutationRandomSampling,
)
from pymoo.optimize import minimize
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from scipy.optimize import Bounds, LinearConstraint, milp

import lsgo_adapters.pymoo
from lsgo_adapters.pymoo import LBFGSB, SHADE

pytestmark = no_warnings


class Function(ElementwiseProblem):
    def __init__(self, f, **settings):
        super().__init__(**settings)
        self.f, self.seen = f, []

    def _evaluate(self, x, out, *args, **kwargs):
        self.seen.append(x)
        out["F"] = self.f(x)


def test_pymoos_own_knapsack_is_packed_with_whole_items():
    problem = create_random_knapsack_problem(30)
    room = LinearConstraint(problem.W, ub=problem.C)
    best = milp(-problem.P, constraints=room, integrality=1, bounds=Bounds(0, 1)).fun
    result = minimize(problem, SHADE(pop_size=20), ("n_eval", 2000), seed=1)
    assert result.X.dtype == bool
    assert best <= result.F[0] <= 0.95 * best


@pytest.mark.parametrize("vtype", [int, np.int32])
def test_an_integer_problem_is_given_integers(vtype):
    problem = Function(bowl, n_var=3, xl=-7.5, xu=7.5, vtype=vtype)
    result = minimize(problem, LBFGSB(x0=[6.2, -6, 0]), ("n_eval", 150), seed=1)
    assert result.X.tolist() == [1, 1, 1] and problem.seen[0].tolist() == [6, -6, 0]
    assert np.array(problem.seen).dtype.kind == "i"


@pytest.mark.parametrize(
    "start",
    [{}, {"sampling": MixedVariableSampling()}, {"x0": {"r": 0, "n": 9, "b": True, "c": "tanh"}}],
)
def test_all_four_kinds_of_variable_arrive_in_their_own_types(start):
    prices = {"relu": 2, "tanh": 5, "gelu": 4, "sine": 0, "step": 3}
    variables = {
        "r": Real(bounds=(-1, 1)),
        "n": Integer(bounds=(0, 20)),
        "b": Binary(),
        "c": Choice(options=list(prices)),
    }

    def f(x):
        return (x["r"] - 0.3) ** 2 + abs(x["n"] - 13) + x["b"] + prices[x["c"]]

    result = minimize(Function(f, vars=variables), LBFGSB(**start), ("n_eval", 500), seed=1)
    assert {"r": pytest.approx(0.3, abs=1e-4), "n": 13, "b": False, "c": "sine"} == result.X
    assert [type(value) for value in result.X.values()] == [float, int, bool, str]


@pytest.mark.parametrize("bounds", [{}, {"xl": 0}, {"xl": -np.inf, "xu": 1e3}])
@pytest.mark.parametrize("start", [{"x0": [1, 1]}, {"sampling": np.array([[1, 1], [2, 3.0]])}])
def test_a_start_stands_in_for_bounds(bounds, start):
    problem = Function(lambda x: bowl(x - 200), n_var=2, **bounds)
    assert minimize(problem, LBFGSB(**start), ("n_eval", 300), seed=1).F[0] < 1e-6


def test_logarithms_are_an_argument_of_the_algorithm():
    problem = Function(lambda x: bowl(np.log10(x) + 9), n_var=2, xl=1e-12, xu=1)
    assert minimize(problem, LBFGSB(logarithmic=True), ("n_eval", 60), seed=1).F[0] < 1e-6


def test_a_sampling_of_permutations_is_refused():
    problem = Function(pytest.fail, n_var=6, xl=0, xu=5, vtype=int)
    with pytest.raises(ValueError, match="permutations"):
        minimize(problem, SHADE(sampling=PermutationRandomSampling()), ("n_eval", 50))


def test_an_old_pymoo_is_told_so(monkeypatch):
    monkeypatch.setattr(pymoo, "__version__", "0.6.1.5")
    with pytest.raises(ImportError, match=r"^pymoo 0\.6\.1\.5 is too old.*0\.6\.2.*$"):
        importlib.reload(lsgo_adapters.pymoo)


@pytest.mark.parametrize(
    ("settings", "letter"),
    [
        ({"sampling": BinaryRandomSampling()}, "b"),
        ({"x0": np.ones(4, bool)}, "b"),
        ({"sampling": IntegerRandomSampling()}, "i"),
        ({"repair": RoundingRepair()}, "i"),
        ({"sampling": np.array([[0, 1, 0, 1]])}, "f"),
    ],
)
def test_a_sampling_or_a_repair_shows_the_type_that_the_problem_leaves_out(settings, letter):
    problem = Function(lambda x: x @ [3, -2, 1, -4], n_var=4, xl=0, xu=1)
    result = minimize(problem, LBFGSB(pop_size=3, **settings), ("n_eval", 80), seed=1)
    assert {x.dtype.kind for x in problem.seen} == {letter}
    assert result.X.tolist() == [0, 1, 0, 1]


def test_bits_need_no_bounds():
    problem = Function(lambda mask: np.array([3, -2, -1])[mask].sum(), n_var=3)
    assert minimize(problem, SHADE(sampling=BinaryRandomSampling()), seed=1).F[0] == -3


def test_of_a_genetic_algorithms_operators_only_the_repair_is_used():
    operators = {"mutation": PM(vtype=float, repair=RoundingRepair()), "eliminate_duplicates": True}
    with pytest.warns(UserWarning, match="does not use mutation, eliminate_duplicates"):
        solver = LBFGSB(**operators)
    result = minimize(Function(bowl, n_var=3, xl=-7, xu=7), solver, ("n_eval", 150), seed=1)
    assert result.X.tolist() == [1, 1, 1]


def test_a_users_class_may_have_the_name_of_one_of_pymoos_permutation_problems():
    problem = type("FlowshopScheduling", (Function,), {})(bowl, n_var=2, xl=0, xu=2)
    assert minimize(problem, LBFGSB(), ("n_eval", 30), seed=1).success


def test_the_search_goes_on_from_a_repaired_point_when_the_repair_has_made_a_plateau():
    class KeepFirst(Repair):
        def _do(self, problem, masks, **kwargs):
            return masks & (masks.cumsum(axis=1) <= 3)

    # A late item gets in only once all but two of the earlier ones are out.
    problem = Function(lambda mask: -np.flatnonzero(mask).sum(), n_var=16, vtype=bool)
    solver = LBFGSB(repair=KeepFirst(), x0=np.ones(16, bool))
    assert minimize(problem, solver, ("n_eval", 400), seed=1).F[0] == -(13 + 14 + 15)
