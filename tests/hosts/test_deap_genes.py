"""Genes that are whole numbers, or that a script changes before they are evaluated."""

import array

import numpy as np
import pytest
from contract.kit import Log, bowl, box, no_warnings
from deap import algorithms, tools
from hosts.drivers import individual_class

from lsgo_adapters.deap import Strategy, local_search, make_toolbox, run

pytestmark = no_warnings
COSTS = [5, 1, 3]


def cost(genes):
    return (sum(COSTS[gene] for gene in genes),)


@pytest.mark.parametrize(
    ("kind", "attributes"),
    [(list, {}), (np.ndarray, {}), *((array.array, {"typecode": code}) for code in "bHq")],
)
def test_integer_genes_can_index(kind, attributes):
    individual = individual_class(kind, **attributes)
    toolbox = make_toolbox("mts-ls1", individual, [(0, 2)] * 3, 40, seed=1, integrality=True)
    toolbox.register("evaluate", cost)
    fame = tools.HallOfFame(1)
    assert cost(run(toolbox, fame)[0][0]) == cost(fame[0]) == (3,)
    start = individual([0, 2, 0])
    assert cost(*local_search(start, cost, [(0, 2)] * 3, 40, seed=1, integrality=True)) == (3,)


def test_a_list_holds_integers_beside_real_numbers():
    strategy = Strategy("shade", box(0, 5, 2), 10, seed=1, integrality=[True, False])
    assert {tuple(map(type, each)) for each in strategy.generate(individual_class(list))} == {
        (int, float)
    }


def test_genes_that_cannot_hold_the_points_are_refused():
    with pytest.raises(ValueError, match="between -128 and 127"):
        make_toolbox("shade", individual_class(array.array, typecode="b"), [(0, 200)], 9, 1,
                     integrality=True)  # fmt: skip
    with pytest.raises(ValueError, match="integrality=True"):
        local_search(individual_class()([1, 2]), pytest.fail, box(0, 5, 2), 10)


@pytest.mark.parametrize("bounds", [[(0, 1)] * 2, [(1, 1)] * 2])
def test_the_local_search_spends_its_budget_on_fewer_points_too(bounds):
    log = Log(bowl)
    local_search(individual_class(list)([1, 1]), log, bounds, 30, seed=1, integrality=True)
    assert len(log.points) == 30


def on_grid(generate):
    def snapped(kind):
        batch = generate(kind)
        for individual in batch:
            individual[:] = np.round(individual)
        return batch

    return snapped


@pytest.mark.parametrize("limit", [5, 0.8])
@pytest.mark.parametrize("loop", [run, lambda t: algorithms.eaGenerateUpdate(t, 60, verbose=False)])
def test_the_result_is_the_point_that_a_decorator_made_even_outside_the_bounds(loop, limit):
    rule = {"type": "ineq", "fun": lambda x: 0.7 - x[0]}
    bounds, settings = box(-limit, limit, 3), {"constraints": rule, "x0": [0, 0.7, 0.7]}
    toolbox = make_toolbox("mts-ls1", individual_class(), bounds, 60, seed=1, **settings)
    toolbox.decorate("generate", on_grid)
    toolbox.register("evaluate", lambda genes: (float(np.abs(genes - 1.1).sum()),))
    loop(toolbox)
    result = toolbox.strategy.result()
    assert result.x.tolist() == [0, 1, 1] == toolbox.strategy.parents[0].tolist()
    assert result.fun == pytest.approx(1.3)


def test_an_outsider_in_place_of_the_one_generated_keeps_its_own_genes():
    strategy, kind = Strategy("mts-ls1", box(-5, 5, 2), 50, seed=1), individual_class(list)
    assert len(strategy.generate(kind)) == 1
    migrant = kind([1.0, 2.0])
    migrant.fitness.values = (7.0,)
    strategy.update([migrant])
    assert (strategy.result().x.tolist(), strategy.result().fun) == ([1, 2], 7)
