"""Roles, names and signs."""

import sys

import numpy as np
import pandas as pd
import pytest
from contract.kit import Log, bowl

import lsgo_adapters as lsgo
from lsgo_adapters._problem.outputs import Outputs

BOX = {"a": (-2, 3), "b": (-2, 3)}
ROLES = {"cost": "min", "load": ">= 1", "steps": "note"}


def model(x):
    return [x[0] ** 2 + x[1] ** 2, x[0] + x[1], 5 + 0 * x[0]]


def named(x):
    return {"extra": "text", **dict(reversed(list(zip(ROLES, model(x), strict=True))))}


def test_each_role_goes_to_its_column():
    outputs = Outputs.parse(["note", "≥ 2", "MAX, <= 9", "==-1.5e0"])
    told = outputs.record(np.array([[np.nan, 5, 7, 1], [0, np.nan, 7, 1]]))
    np.testing.assert_array_equal(told.objectives, [[-7], [np.nan]])
    assert (told.inequalities[0].tolist(), told.equalities[0].tolist()) == ([-3, -2], [2.5])


@pytest.mark.parametrize(
    ("f", "vectorized"),
    [
        (named, False),
        (lambda x: pd.Series(named(x)), False),
        (lambda x: (np.array([model(x)[0]]), *model(x)[1:]), False),
        (lambda rows: np.transpose(model(rows.T)), True),
        (lambda rows: named(rows.T), True),
        (lambda rows: pd.DataFrame(named(rows.T)), True),
        (lambda rows: [named(x) for x in rows], True),
    ],
)
def test_every_form_of_the_outputs_gives_the_same_run(f, vectorized):
    call = {"bounds": BOX, "method": "de", "budget": 130, "seed": 1, "outputs": ROLES}
    result = lsgo.minimize(f, **call, vectorized=vectorized)
    assert result.outputs == lsgo.minimize(model, **call).outputs
    assert list(result.outputs) == list(ROLES) and result.names == ("a", "b")


def test_outputs_and_functions_constrain_together_while_some_evaluations_fail():
    result = lsgo.minimize(
        lambda x: np.nan if x[0] < -1 else model(x),
        BOX,
        budget=400,
        seed=1,
        outputs=list(ROLES.values()),
        constraints={"type": "ineq", "fun": lambda x: x[0] - 0.75},
    )
    assert result.outputs == pytest.approx([0.625, 1, 5])


def test_a_maximum_is_the_minimum_of_its_negative_in_every_field():
    noise = np.random.default_rng(1).normal(size=(1, 2001)).repeat(2, axis=0).tolist()
    low = lsgo.minimize(lambda x: bowl(x) + 0.1 * noise[0].pop(), BOX, "auto", 2000, 1)
    high = lsgo.minimize(
        lambda x: -bowl(x) - 0.1 * noise[1].pop(), BOX, "auto", 2000, 1, maximize=True
    )
    assert high.fun == -low.fun and high.outputs == [high.fun]
    np.testing.assert_array_equal(high.history, low.history * [1, -1])
    assert high.details["estimate"]["fun"] == -low.details["estimate"]["fun"]


def test_a_maximum_stops_at_its_target_and_minus_infinity_fails():
    f = Log(lambda x: -np.inf if x[0] < 0 else 5 - bowl(x))
    result = lsgo.minimize(f, BOX, "de", 999, 1, maximize=True, target=4.9)
    assert f.values[-1] == result.fun >= 4.9 > max(f.values[:-1])
    assert "target of 4.9" in result.message
    assert f"{f.values.count(-np.inf)} of {result.nfev} evaluations failed" in result.message


@pytest.mark.parametrize("form", [dict, pd.Series, lambda start: pd.DataFrame([start])])
def test_arguments_by_name_go_to_their_variables(form):
    bounds = pd.DataFrame({"low": [0, 0], "high": [9, 9]}, index=["ribs", "span"])
    start = form({"span": 1.5, "ribs": 2.2})
    result = lsgo.minimize(np.sum, bounds, budget=1, x0=start, integrality={"ribs": True})
    assert dict(zip(result.names, result.x, strict=True)) == {"ribs": 2, "span": 1.5}


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"outputs": ["min", "< 3"]}, r"outputs\[1\] must be"),
        ({"outputs": {"f": "min", "g": "<= nan"}}, r"outputs\['g'\] must be"),
        ({"outputs": ["min, max"]}, "contradicts"),
        ({"outputs": ["min", ">= 2, <= 1"]}, "contradicts"),
        ({"outputs": ["note"]}, "no objective"),
        ({"outputs": []}, "no objective"),
        ({"outputs": ["min", "max"]}, "pareto"),
        ({"outputs": ["min"] * 11}, "limit is 10"),
        ({"outputs": {"a": "min"}}, "name of a variable"),
        ({"outputs": ["max"], "maximize": True}, "not both"),
        ({"maximize": "yes"}, "maximize"),
        ({"constraint_tol": 1e-3}, "there are none"),
        ({"outputs": ["min", "== 1"], "constraint_tol": [1, 1]}, "constraint_tol has 2"),
        ({"outputs": ["min", "== 1"], "constraint_tol": -1}, "constraint_tol must be"),
        ({"bounds": {"a": (1, 0)}}, "variable 'a' are reversed"),
        ({"bounds": {1: (0, 1)}}, "names"),
        ({"x0": {"a": 1}}, "no value for 'b'"),
        ({"x0": {"a": 1, "B": 1}}, "Did you mean 'b'"),
        ({"bounds": [(0, 1)], "x0": {"a": 1}}, "bounds must be a dict"),
    ],
)
def test_mistakes_are_refused_before_any_evaluation(bad, words):
    with pytest.raises(ValueError, match=words):
        lsgo.minimize(pytest.fail, **{"bounds": BOX, "budget": 9} | bad)


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (lambda x: [1, 2], "describes 3 numbers.*length 2"),
        (lambda x: 1.0, "describes 3 numbers"),
        (lambda x: {"cost": 1, "steps": 1}, "names 'load'"),
        (lambda x: [1, "high", 3], "real numbers"),
    ],
)
def test_outputs_that_do_not_fit_their_roles_are_refused(f, words):
    with pytest.raises((ValueError, TypeError), match=words):
        lsgo.minimize(f, BOX, budget=9, outputs=ROLES)


def printing(text):
    return lsgo.Program([sys.executable, "-S", "-c", f"print('solving'); print({text})"])


@pytest.mark.parametrize("line", ["'1 2 3'", "'1.0D+00,\\t2;3'"])
def test_a_program_prints_its_outputs_on_its_last_line(line):
    result = lsgo.minimize(printing(line), BOX, budget=1, outputs=ROLES)
    assert result.outputs == {"cost": 1, "load": 2, "steps": 3}


def test_a_last_line_may_be_long():
    result = lsgo.minimize(printing("*[0.5] * 40000"), BOX, "de", 1, outputs="residuals")
    assert result.fun == 10000


@pytest.mark.parametrize("line", ["1 2", "1 2 3 4", "7"])
def test_a_program_with_too_few_or_too_many_numbers_is_an_error(line):
    with pytest.raises(RuntimeError, match=f"(?s)must have 3 numbers.*\n  {line}"):
        lsgo.minimize(printing(repr(line)), BOX, budget=5, outputs=ROLES)


@pytest.mark.parametrize("line", ["nan", "diverged at 3", "1 nan 3"])
def test_a_program_may_say_that_it_failed(line):
    result = lsgo.minimize(printing(repr(line)), BOX, budget=1, outputs=ROLES)
    assert not result.success and "1 of 1 evaluation failed" in result.message
