"""Reading a problem in the forms in which users have it."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

import lsgo_adapters as lsgo
from lsgo_adapters._problem.evaluations import Evaluations
from lsgo_adapters._problem.problem import Description
from lsgo_adapters._problem.ranking import Ranking
from lsgo_adapters._problem.values import parse_value, parse_values

PAIRS = [(1, 2), (3, 4)]


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(PAIRS, index=["a", "b"]),
        pd.DataFrame({"High ": [2, 4], "name": ["a", "b"], "low": [1, 3]}),
        pd.DataFrame({"ub": ["2", "4"], "lb": [1.0, 3.0]}),
    ],
)
def test_bounds_in_a_data_frame_are_read_by_their_columns_names(table):
    np.testing.assert_array_equal(Description.parse(table).box.pairs, PAIRS)


def test_one_of_scipys_bounds_stands_for_every_variable():
    assert Description.parse(Bounds(0), [1, 2]).box.pairs.tolist() == [[0, np.inf]] * 2


@pytest.mark.parametrize(
    ("x0", "scale"),
    [
        ([0, 0], [1, 1]),
        ([0.8, -0.3, 0], [1, 1, 1]),
        ([50, -50, 50, 50, 2], [50] * 5),
        ([1e-9, 1, 0, 1e6], [1e-9, 1, 1, 1e6]),
    ],
)
def test_a_start_gives_one_scale_unless_its_sizes_look_like_units(x0, scale):
    np.testing.assert_allclose(Description.parse(None, x0).variables.scale, scale)


def test_only_a_range_that_dwarfs_its_start_counts_as_none():
    bounds, x0 = [(-1e5, 1e5), (-1e9, 1e9), (0, 1e9), (0, 1)], [0, 0, 1e4, 1e-12]
    assert np.isfinite(Description.parse(bounds, x0).variables.scale).tolist() == [0, 1, 0, 0]
    assert Description.parse(bounds).variables.are_plain


def test_a_scale_may_leave_some_variables_to_the_default():
    scale = Description.parse(
        [(0, 9), (0, 9), (0, None)], [1, 1, 1], scale=[2, None, np.nan]
    ).variables.scale
    assert scale.tolist() == [2, np.inf, 1]


@pytest.mark.parametrize(
    ("constraints", "row", "violation"),
    [
        ({"type": "ineq", "fun": lambda x, a: x - a, "args": [2], "jac": None}, [1, -1], 1),
        ({"type": "EQ", "fun": lambda x: pd.Series([x[0] - 1.00005])}, [-5e-5], 0),
        (NonlinearConstraint(lambda x: x, [0, 5], [0.5, 5]), [-1, 0.5, -2], 2),
        ([LinearConstraint([1, 1], 4, 4), LinearConstraint(csr_array([[1, 2]]), ub=7)], [0, 0], 0),
        (Bounds(2, np.inf), [1, -1], 1),
    ],
)
def test_constraints_become_inequalities_and_then_equalities(constraints, row, violation):
    parsed = Description.parse(None, [0, 0], constraints=constraints).constraints
    told, ranking = parsed.add_to(Evaluations.of(7.0), np.array([1.0, 3.0])), Ranking(1e-4)
    np.testing.assert_allclose(told.table, [[7, *row]])
    assert ranking.violations(told) == violation
    assert ranking.scores(told) == (np.inf if violation else 7)


@pytest.mark.parametrize(
    ("bad", "named"),
    [
        ({"bounds": None}, "x0"),
        ({"bounds": [(0, 1), (0, None)]}, "variable 1 needs finite bounds, or a start, x0"),
        ({"bounds": [(0, 1), (np.inf, None)], "x0": [0, 0]}, "variable 1"),
        ({"bounds": None, "x0": [0, np.inf]}, "x0"),
        ({"bounds": pd.DataFrame([[1, 2, 3]])}, "'low' and 'high'"),
        ({"scale": 1}, "scale.*needs x0"),
        ({"x0": [1, 3], "scale": [1, 0]}, "scale.*variable 1"),
        ({"x0": [1, 3], "scale": np.nan}, "scale"),
        ({"x0": [1, 3], "scale": [1, 1, 1]}, "scale has shape"),
        ({"integrality": [0, 2]}, "integrality must be True or False"),
        ({"integrality": "yes"}, "integrality"),
        ({"bounds": [(0.2, 0.8)], "integrality": True}, "variable 0.*no whole number"),
        ({"bounds": [(-1, 1)], "logarithmic": True}, "variable 0 is logarithmic"),
        ({"bounds": [(0, 1)], "logarithmic": True}, "lower bound above 0"),
        ({"bounds": None, "x0": [0], "logarithmic": True}, "x0 must be positive"),
        ({"constraints": sum}, "constraints must be a dict"),
        ({"constraints": [{"type": "eq", "func": sum}]}, r"constraints\[0\].*Did you mean 'fun'"),
        ({"constraints": {"fun": sum}}, "'type' of constraints"),
        ({"constraints": {"type": "eq"}}, "callable"),
        ({"constraints": LinearConstraint([1, 1, 1], 0)}, "3 columns"),
        ({"constraints": NonlinearConstraint(sum, 1, 0)}, "Nothing lies between"),
        ({"constraints": NonlinearConstraint(sum, 0, 1, keep_feasible=True)}, "keep_feasible"),
        ({"tol": -1}, "tol"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name_before_any_evaluation(bad, named):
    with pytest.raises((ValueError, TypeError), match=named):
        lsgo.minimize(pytest.fail, **{"bounds": PAIRS, "budget": 9} | bad)


@pytest.mark.parametrize(
    ("function", "named"),
    [
        (lambda x: x[0] > 0, "real numbers that say how far"),
        (lambda x: "far", "real numbers"),
        (lambda x: x[: 1 + (x[0] > 1.5)], "values at one point"),
    ],
)
def test_a_constraint_that_returns_nonsense_is_named(function, named):
    with pytest.raises((ValueError, TypeError), match=named):
        lsgo.minimize(np.sum, PAIRS, "de", 200, 1, constraints={"type": "ineq", "fun": function})


class Tensor:
    """What JAX's arrays have in common with those of other libraries."""

    def __init__(self, numbers):
        self.numbers = np.array(numbers)
        self.shape = self.numbers.shape

    def __array__(self, dtype=None, copy=None):
        return self.numbers


@pytest.mark.parametrize(
    "value",
    [
        pd.Series([2.5], index=["loss"]),
        pd.DataFrame([[2.5]]),
        2.5 + 0j,
        np.array([2.5 + 0j]),
        Tensor([[2.5]]),
    ],
)
def test_one_value_is_read_as_other_libraries_wrap_it(value):
    assert parse_value(value) == 2.5


@pytest.mark.parametrize("wrap", [pd.Series, pd.DataFrame, Tensor, np.complex128])
def test_several_values_are_read_as_other_libraries_wrap_them(wrap):
    assert parse_values(wrap([1.0, 2.0]), 2).tolist() == [1, 2]


def test_an_imaginary_part_is_refused():
    with pytest.raises(TypeError, match="complex"):
        parse_values(np.array([1, 2 + 1e-9j]), 2)


@pytest.mark.parametrize(("args", "expected"), [((1, 2), 2), ([1, 2], 1)])
@pytest.mark.parametrize("vectorized", [False, True])
def test_args_follow_the_point_and_only_a_tuple_is_several(args, expected, vectorized):
    result = lsgo.minimize(
        lambda x, *rest: 0 * x[..., 0] + len(rest),
        PAIRS,
        budget=3,
        args=args,
        vectorized=vectorized,
    )
    assert result.fun == expected
