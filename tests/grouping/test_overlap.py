"""What `overlap` finds."""

import itertools
import math

import numpy as np
import pytest
from grouping.structures import as_sets, random_blocks
from scipy.optimize import rosen

import lsgo_adapters as lsgo
from lsgo_adapters.benchmarks import generated

pytestmark = pytest.mark.filterwarnings("error")


def overlap(f, bounds, seed=1):
    return lsgo.decompose(f, bounds, "overlap", vectorized=True, seed=seed)


def sum_of_squared_sums(blocks):
    return lambda points: sum(points[:, block].sum(axis=1) ** 2 for block in blocks)


def pairs(groups):
    return {pair for group in groups for pair in itertools.combinations(sorted(group), 2)}


def test_blocks_that_stand_alone_are_found_exactly():
    for seed in range(40):
        objective, bounds, blocks = random_blocks(seed)
        assert as_sets(overlap(objective, bounds, seed).groups) == as_sets(blocks), seed


@pytest.mark.parametrize("seed", range(10))
def test_blocks_that_share_variables_stay_apart(seed):
    order = np.random.default_rng(seed).permutation(70)
    blocks = [order[start:end] for start, end in [(0, 20), (18, 30), (28, 55), (54, 64)]]
    found = overlap(sum_of_squared_sums(blocks), [(-1, 3)] * 70, seed)
    assert as_sets(found.groups) == as_sets(blocks)
    assert set(found.separable) == set(order[64:])


def test_every_interacting_pair_lies_in_a_group():
    for seed in range(40):
        rng = np.random.default_rng(seed)
        blocks = [rng.choice(30, rng.integers(2, 7), replace=False) for _ in range(8)]
        found = overlap(sum_of_squared_sums(blocks), [(-1, 3)] * 30, seed)
        assert pairs(blocks) <= pairs(found.groups), seed
        assert set(found.separable) == set(range(30)) - set(np.concatenate(blocks)), seed


def test_a_chain_is_its_links():
    found = overlap(lambda points: rosen(points.T), [(-2, 2)] * 30)
    assert as_sets(found.groups) == as_sets([i, i + 1] for i in range(29))


def test_a_separable_function_costs_two_evaluations_a_variable():
    found = overlap(lambda points: (points**2).sum(axis=1), [(-1, 3)] * 300)
    assert (found.groups, found.nfev) == ([], 2 * 300 + 2)


def test_the_blocks_of_an_overlapping_benchmark_are_found():
    problem = generated(13, 100, 1)
    found = overlap(problem, problem.bounds)
    assert len(as_sets(found.groups) & as_sets(problem.groups)) > len(problem.groups) / 2


def test_wild_values_end_with_every_variable_placed():
    rng = np.random.default_rng(0)
    values = [math.nan, math.inf, -math.inf, 1.7e308, 9e299, -9e299, 5e-324, 0.0, 0.0, 1.0, -1.0]
    for dimension in range(1, 30):
        found = overlap(lambda points: rng.choice(values, len(points)), [(0, 1)] * dimension)
        grouped = set(np.concatenate([[], *found.groups]))
        assert sorted([*grouped, *found.separable]) == list(range(dimension))
