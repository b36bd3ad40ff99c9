"""Objectives whose blocks are known, and ways to compare groups."""

import numpy as np

PARTITIONS = ["dg2", "rdg2", "rdg3", "erdg"]


def as_sets(groups):
    return {frozenset(np.asarray(group).tolist()) for group in groups}


def random_blocks(seed, decades=0.0):
    """A vectorized sum of dense quadratic blocks and separable terms, its bounds and its blocks.

    The blocks' weights are spread over `decades` powers of ten.
    """
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 10, rng.integers(0, 6))
    dimension = sizes.sum() + rng.integers(0 if len(sizes) else 1, 12)
    *blocks, separable = np.split(rng.permutation(dimension), np.cumsum(sizes))
    mixes = [rng.normal(size=(size, size)) * 10 ** (decades * rng.random() / 2) for size in sizes]
    low = rng.uniform(-5, 0, dimension)
    high = low + rng.uniform(1, 10, dimension)
    optimum = rng.uniform(low, high)

    def objective(points):
        shifted = points - optimum
        total = (shifted[:, separable] ** 2).sum(axis=1)
        for block, mix in zip(blocks, mixes, strict=True):
            # Not a matrix product, whose round-off may depend on the batch.
            total += ((shifted[:, block, None] * mix).sum(axis=1) ** 2).sum(axis=1)
        return total

    return objective, np.column_stack([low, high]), blocks


def two_blocks(x):
    """Eight variables: blocks (0, 3) and (1, 4, 6), least value 0."""
    return (
        (x[0] - x[3] - 1) ** 2
        + (x[1] + x[4] + x[6] - 2) ** 2
        + (x[2] - 1) ** 2
        + (x[5] + 2) ** 2
        + (x[7] - 3) ** 2
    )


TWO_BLOCKS = as_sets([[0, 3], [1, 4, 6]])
BOX = [(-5, 5)] * 8
