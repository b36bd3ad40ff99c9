"""What `auto` learns, reports and ignores. The contract suite covers it as it does any method."""

from collections import Counter

import numpy as np
import pytest
from grouping.structures import as_sets
from scipy.optimize import rosen
from scipy.stats import ortho_group

import lsgo_adapters as lsgo
from lsgo_adapters._algorithms.auto.blocks import blocks_of
from lsgo_adapters._algorithms.auto.tuning import Tuning

pytestmark = pytest.mark.filterwarnings("error")
D = 40
BOUNDS = np.tile([-4.0, 4.0], (D, 1))
OPTIMUM = np.random.default_rng(0).uniform(-3, 3, D)
BLOCKS = np.split(np.random.default_rng(0).permutation(D), [10, 22])[:2]
REST = np.setdiff1d(np.arange(D), np.concatenate(BLOCKS))
MIXES = [ortho_group.rvs(len(b), random_state=1) * np.logspace(0, 2, len(b)) for b in BLOCKS]


def blocks(points, weights=(1, 1)):
    """Two rotated ellipsoids and a sphere, with least value 0."""
    z = points - OPTIMUM
    total = (z[:, REST] ** 2).sum(axis=1)
    for block, mix, weight in zip(BLOCKS, MIXES, weights, strict=True):
        total += weight * ((z[:, block, None] * mix).sum(axis=1) ** 2).sum(axis=1)
    return total


def auto(f, budget=12_000, bounds=BOUNDS, **more):
    return lsgo.minimize(f, bounds, budget=budget, seed=1, vectorized=True, **more)


def spending(result):
    spent = Counter()
    for row in result.details["searches"]:
        spent[row["search"]] += row["evaluations"]
    return spent


def test_it_finds_the_blocks_and_solves_them():
    result = auto(blocks)
    assert as_sets(result.details["groups"]) == as_sets(BLOCKS)
    assert as_sets(result.details["parts"].values()) == as_sets(BLOCKS)
    assert result.fun < 1e-12


def test_the_searches_account_for_every_batch():
    optimizer = lsgo.optimizer("auto", BOUNDS, 8000, 1)
    while optimizer.result().nfev < 7000:
        optimizer.tell(blocks(optimizer.ask()))
        result = optimizer.result()
        assert spending(result).total() == result.nfev


def test_the_gains_add_up_to_the_fall_from_the_start():
    result = auto(blocks, 3000)
    start = min(value for count, value in result.history if count <= 6)
    gains = sum(row["gain"] for row in result.details["searches"])
    assert gains == pytest.approx(start - result.fun, rel=1e-9)


def test_groups_name_the_users_variables_when_some_are_fixed():
    bounds = np.vstack([[1.0, 1.0], BOUNDS])
    result = auto(lambda points: blocks(points[:, 1:]), 4000, bounds)
    assert as_sets(result.details["groups"]) == as_sets(block + 1 for block in BLOCKS)


def test_a_block_under_the_round_off_is_found_once_the_value_has_fallen():
    def f(points):
        return blocks(points, (1e20, 1))

    first_look = lsgo.decompose(f, BOUNDS, "overlap", vectorized=True, seed=1)
    assert as_sets(first_look.groups) == as_sets(BLOCKS[:1])
    assert as_sets(auto(f, 20_000).details["groups"]) == as_sets(BLOCKS)


def test_a_chain_is_one_group_and_cheap_to_learn():
    result = auto(lambda points: rosen(points.T), 20_000, [(-2, 2)] * 200)
    assert as_sets(result.details["groups"]) == as_sets([range(200)])
    assert spending(result)["overlap"] < 2000


@pytest.mark.parametrize(("scale", "stretch"), [(2.0**-40, 1), (2.0**70, 1), (1, 2.0**20)])
def test_scales_that_round_nothing_change_nothing(scale, stretch):
    plain = auto(blocks, 5000)
    scaled = auto(lambda points: scale * blocks(points / stretch), 5000, BOUNDS * stretch)
    np.testing.assert_array_equal(scaled.x, plain.x * stretch)


@pytest.mark.parametrize("constant", [-1e6, 1e6])
def test_a_constant_costs_only_its_round_off(constant):
    result = auto(lambda points: blocks(points) + constant)
    assert blocks(result.x[None])[0] < 100 * np.spacing(1e6)


def test_a_shifted_box_costs_only_its_round_off():
    assert auto(lambda points: blocks(points - 1e3), bounds=BOUNDS + 1e3).fun < 1e-12


def test_a_budget_of_a_few_times_d_goes_on_improving():
    result = auto(blocks, 4 * D)
    assert "overlap" not in spending(result)
    assert result.fun < blocks(np.zeros((1, D)))[0] / 4


def test_single_precision_hides_neither_blocks_nor_optimum():
    result = auto(lambda points: blocks(points).astype(np.float32))
    assert as_sets(BLOCKS) <= as_sets(result.details["groups"])
    assert result.fun < 1e-8


def test_a_dense_problem_is_one_group_after_a_few_tests():
    result = auto(lambda points: ((points - OPTIMUM).sum(axis=1)) ** 2 + blocks(points), 4000)
    assert as_sets(result.details["groups"]) == as_sets([range(D)])
    assert spending(result)["overlap"] == 2 * (1 + 3 * Tuning().pair_tests)


def test_a_separable_rugged_problem_is_solved_by_hops():
    def rastrigin(points):
        z = points - OPTIMUM
        return (z**2 + 10 * (1 - np.cos(2 * np.pi * z))).sum(axis=1)

    result = auto(rastrigin, 600 * D)
    busiest = max(result.details["searches"], key=lambda row: row["evaluations"])
    assert (busiest["part"].split()[0], busiest["search"]) == ("separable", "hop")
    assert result.fun < 1e-8


def test_a_maximum_is_not_taken_for_a_sum_of_blocks():
    rows = np.random.default_rng(3).standard_normal((200, D))
    result = auto(lambda points: np.abs((points - OPTIMUM) @ rows.T).max(axis=1), 4000)
    assert not result.details["parts"]


def test_jso_gets_most_of_an_ample_budget():
    result = auto(lambda points: rosen(points.T), 10_000, [(-2, 2)] * 5)
    assert spending(result)["jso"] == pytest.approx(10_000 * 200 / 310, rel=0.02)


def test_tiny_groups_are_packed_or_joined():
    alone = [np.arange(start, start + 6) for start in (0, 6, 12)]
    chain = [np.array([20, 21]), np.array([21, 22])]
    found = blocks_of([*alone, *chain, np.arange(30, 40)], 40, Tuning())
    assert as_sets(found) == as_sets([range(12), range(12, 18), range(20, 23), range(30, 40)])


def test_a_scarce_budget_evaluates_x0_once():
    asked = []
    auto(lambda points: asked.extend(points.tolist()) or blocks(points), 20, x0=OPTIMUM / 2)
    assert asked.count((OPTIMUM / 2).tolist()) == 1


@pytest.mark.parametrize("size", [2, 7, 64, 300])
def test_every_batch_has_the_size_that_was_asked_for(size):
    optimizer = lsgo.optimizer("auto", BOUNDS, 100 * size, 1, options={"batch_size": size})
    sizes = []
    while not optimizer.done:
        sizes.append(len(points := optimizer.ask()))
        optimizer.tell(blocks(points))
    # A batch is short when every search waits. All such gaps together come to one batch at most.
    assert max(sizes) == size and len(sizes) <= 101


def test_blocks_that_share_batches_are_all_solved():
    result = auto(blocks, 30_000, options={"batch_size": 64})
    assert spending(result)["merge"] > 0 and result.fun < 1e-10
