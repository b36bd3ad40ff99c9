"""The promises, where an evaluation is several numbers, is logged, or was made before the run."""

import pickle

import numpy as np
import pandas as pd
import pytest
from contract.kit import Log, bowl, box, each_family, each_method, no_warnings, step

import lsgo_adapters as lsgo

pytestmark = no_warnings
BOX = {"radius": (0.1, 3), "height": (0.1, 3)}
ROLES = {"mesh": "note", "volume": "max", "area": "<= 6", "slenderness": ">= 0.5"}
BEST = 2 * np.pi * np.pi**-1.5
"""A can is largest for its area when it is as high as it is wide."""


def can(x):
    if x[0] + x[1] > 5:
        return None
    return [len(x), np.pi * x[0] ** 2 * x[1], 2 * np.pi * x[0] * (x[0] + x[1]), x[1] / x[0]]


@each_method
def test_the_result_is_the_best_feasible_row_of_the_log(method, tmp_path):
    seen, path = Log(can), tmp_path / "log.csv"
    result = lsgo.minimize(seen, BOX, method, 300, 1, outputs=ROLES, log=path)
    table = pd.read_csv(path, converters=dict.fromkeys([*BOX, *ROLES], lambda x: float(x or "nan")))
    np.testing.assert_array_equal(table[list(BOX)], seen.points)
    assert (table.status == "failed").tolist() == [row is None for row in seen.values]
    assert len(table) == result.nfev == 300
    assert result.fun == table.query("area <= 6 and slenderness >= 0.5").volume.max()
    assert result.outputs == dict(zip(ROLES, can(result.x), strict=True))
    assert result.fun == result.history[-1, 1] == pytest.approx(BEST, rel=1e-3)


@each_family
def test_outputs_give_the_points_of_the_same_constraints_as_functions(method):
    one, other = Log(lambda x: [-bowl(x), x.sum()]), Log(bowl)
    lsgo.minimize(one, box(-3, 4, 3), method, 250, 1, outputs=["max", "<= 1"])
    rule = {"type": "ineq", "fun": lambda x: 1 - x.sum()}
    lsgo.minimize(other, box(-3, 4, 3), method, 250, 1, constraints=rule)
    np.testing.assert_array_equal(one.points, other.points)


@each_family
def test_ask_and_tell_go_the_same_way_across_copies(method):
    seen = Log(can)
    lsgo.minimize(seen, BOX, method, 150, 1, outputs=ROLES)
    optimizer, asked = lsgo.optimizer(method, BOX, 150, 1, outputs=ROLES), []
    while not optimizer.done:
        asked += list(step(optimizer, can))
        optimizer = pickle.loads(pickle.dumps(optimizer)) if len(asked) % 7 == 0 else optimizer
    np.testing.assert_array_equal(asked, seen.points)


@each_method
def test_the_points_of_an_earlier_run_with_the_same_seed_are_not_paid_for_again(method):
    first, second = Log(bowl), Log(bowl)
    before = lsgo.minimize(first, box(-3, 4, 5), method, 120, 1)
    after = lsgo.minimize(
        second, box(-3, 4, 5), method, 120, 1, evaluated=(first.points, first.values)
    )
    again = {x.tobytes() for x in first.points} & {x.tobytes() for x in second.points}
    assert len(second.points) == after.nfev == 120 and after.fun <= before.fun
    assert again <= {before.x.tobytes()}
