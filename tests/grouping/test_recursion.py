"""The batched RDG2, RDG3 and ERDG against the papers' recursion, written plainly."""

import math

import numpy as np
import pytest
from grouping.structures import as_sets

import lsgo_adapters as lsgo


class Papers:
    """The recursion on the box [0, 2]^D, for objectives whose values are exact integers."""

    def __init__(self, objective, dimension, method, size_limit=math.inf):
        self.objective, self.dimension, self.nfev, self.groups = objective, dimension, 0, []
        self.base = self.value([], [])
        free = list(range(dimension))
        while free:
            group = [free.pop(0)]
            while free and len(group) < size_limit:
                found = self.erdg(group, free) if method == "erdg" else self.rdg(group, free)
                if not found:
                    break
                group, free = group + found, [i for i in free if i not in found]
            if len(group) > 1:
                self.groups.append(group)

    def value(self, upper, centre):
        self.nfev += 1
        point = np.zeros(self.dimension)
        point[upper], point[centre] = 2, 1
        return self.objective(point)

    def gap(self, group, moved, others):
        return (self.base - moved) - (self.value([], others) - self.value(group, others))

    def rdg(self, group, others):
        if not self.gap(group, self.value(group, []), others):
            return []
        half = len(others) // 2
        return self.rdg(group, others[:half]) + self.rdg(group, others[half:]) if half else others

    def erdg(self, group, free):
        moved = self.value(group, [])

        def search(others, gap):
            half = len(others) // 2
            if not gap or not half:
                return others if gap else []
            left, right = others[:half], others[half:]
            found = search(left, left_gap := self.gap(group, moved, left))
            if left_gap == gap:
                return found
            return found + search(right, self.gap(group, moved, right) if found else gap)

        return search(free, self.gap(group, moved, free))


@pytest.mark.parametrize(
    ("method", "options"), [("rdg2", {}), ("rdg3", {"size_limit": 5}), ("erdg", {})]
)
def test_groups_and_cost_are_the_recursions_on_random_graphs(method, options):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        dimension = int(rng.integers(2, 40))
        shape = dimension, dimension
        weights = rng.integers(1, 9, shape) * (rng.random(shape) < 0.8 / dimension)

        def objective(x, weights=weights):
            return x @ weights @ x

        expected = Papers(objective, dimension, method, **options)
        found = lsgo.decompose(objective, [(0, 2)] * dimension, method, options=options)
        assert (as_sets(found.groups), found.nfev) == (as_sets(expected.groups), expected.nfev)
