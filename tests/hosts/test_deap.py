"""What a DEAP script may do with a toolbox, beyond the promises that all hosts share."""

import array
import copy
import multiprocessing
import pickle
import random

import numpy as np
import pytest
from contract.kit import Log, bowl, box, each_family, each_method, holed, no_warnings
from deap import algorithms, base, benchmarks, creator, tools
from hosts.drivers import individual_class

import lsgo_adapters as lsgo
from lsgo_adapters.deap import Strategy, local_search, make_toolbox, run

pytestmark = no_warnings
BOUNDS = box(-5, 5, 4)
each_kind = pytest.mark.parametrize(
    ("kind", "attributes"),
    [(list, {}), (np.ndarray, {}), (array.array, {"typecode": "d"})],
    ids=["list", "ndarray", "array"],
)


def logged(method="shade", budget=250, f=bowl, individual=None, bounds=BOUNDS, seed=1, **settings):
    log = Log(f)
    individual = individual or individual_class(list)
    toolbox = make_toolbox(method, individual, bounds, budget, seed, **settings)
    toolbox.register("evaluate", lambda point: (log(point),))
    return log, toolbox


def native_points(method, budget):
    log = Log(bowl)
    lsgo.minimize(log, BOUNDS, method, budget, 1)
    return log.points


def evaluated(toolbox, individuals):
    for individual in individuals:
        individual.fitness.values = toolbox.evaluate(individual)
    return individuals


def minimum_statistics():
    stats = tools.Statistics(lambda individual: individual.fitness.values[0])
    stats.register("min", np.min)
    return stats


@each_kind
@pytest.mark.parametrize("weight", [-1.0, 1.0, -2.0])
def test_every_individual_and_direction_gives_the_native_run(kind, attributes, weight):
    sign, individual = -np.sign(weight), individual_class(kind, weight, **attributes)
    log, toolbox = logged(f=lambda x: sign * bowl(x), individual=individual)
    fame = tools.HallOfFame(3)
    population, _ = run(toolbox, halloffame=fame)
    np.testing.assert_array_equal(log.points, native_points("shade", 250))
    ranked = sorted(log.values, key=lambda value: sign * value)
    assert [member.fitness.values[0] for member in population] == ranked[:100]
    assert [sign * bowl(np.array(member)) for member in fame] == ranked[:3]
    assert type(population[0]) is individual
    assert toolbox.strategy.result().fun == ranked[0]


def test_single_precision_individuals_stay_in_the_box():
    bounds, individual = box(0.1, 0.3, 4), individual_class(array.array, typecode="f")
    log, toolbox = logged("mts-ls1", 80, lambda x: x[0] - x[1], individual, bounds)
    population, _ = run(toolbox)
    log.check(bounds, 80, population[0], population[0].fitness.values[0])
    assert toolbox.strategy.result().x.tolist() == list(population[0])


def test_the_logbook_has_a_record_for_each_generation_and_no_nan(capsys):
    log, toolbox = logged("mts-ls1", f=holed)
    fame = tools.HallOfFame(1)
    _, logbook = run(toolbox, fame, minimum_statistics(), verbose=True)
    assert logbook.select("nevals") == [100, 100, 50]
    assert logbook.select("min") == [np.nanmin(log.values[:n]) for n in (100, 200, 250)]
    assert fame[0].fitness.values[0] == np.nanmin(log.values)
    assert len(capsys.readouterr().out.splitlines()) == 4


def test_the_logbook_of_a_long_run_is_bounded():
    _, logbook = run(logged(budget=8000, f=sum, options={"pop_size": 4})[1])
    assert logbook.select("nevals") == [8] * 1000


@each_method
def test_deaps_own_loop_works_past_the_budget(method):
    log, toolbox = logged(method, budget=7)
    _, logbook = algorithms.eaGenerateUpdate(toolbox, 12, stats=minimum_statistics(), verbose=False)
    assert min(logbook.select("nevals")) >= 1
    np.testing.assert_array_equal(log.points[:7], native_points(method, 7))
    assert toolbox.strategy.result().fun == min(log.values)


def test_deaps_own_loop_works_with_every_variable_fixed():
    log, toolbox = logged(bounds=box(1, 1, 2))
    algorithms.eaGenerateUpdate(toolbox, 3, stats=minimum_statistics(), verbose=False)
    assert np.array(log.points).tolist() == [[1, 1]] * 3


def test_the_random_module_seeds_a_toolbox():
    def points(seed):
        random.seed(seed)
        return logged(seed=None)[1].generate()

    assert points(1) == points(1) != points(2)


def test_a_process_pool_changes_nothing():
    def best(map_):
        toolbox = logged()[1]
        toolbox.register("evaluate", benchmarks.rastrigin)
        toolbox.register("map", map_)
        return run(toolbox)[0]

    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert best(pool.map) == best(map)


def test_a_penalty_decorator_is_obeyed():
    _, toolbox = logged(budget=1500, f=sum, options={"pop_size": 20})
    toolbox.decorate("evaluate", tools.DeltaPenalty(lambda point: point[0] >= 1, 100.0))
    assert run(toolbox)[0][0] == pytest.approx([1, -5, -5, -5], abs=0.05)


def test_a_decorator_on_generate_may_change_the_genes():
    def rounded(generate):
        return lambda kind: [kind(map(round, individual)) for individual in generate(kind)]

    log, toolbox = logged()
    toolbox.decorate("generate", rounded)
    population, _ = run(toolbox)
    log.check(BOUNDS, 250, population[0], population[0].fitness.values[0])
    assert not (np.array(log.points) % 1).any()


@pytest.mark.parametrize("change", [reversed, copy.deepcopy], ids=["reversed", "cloned"])
def test_update_takes_individuals_in_any_order_or_their_clones(change):
    log, toolbox = logged(budget=350)
    while not toolbox.strategy.done:
        toolbox.update(change(evaluated(toolbox, toolbox.generate())))
    np.testing.assert_array_equal(log.points, native_points("shade", 350))


def test_a_foreign_individual_enters_the_search():
    log, toolbox = logged("mts-ls1")
    foreign = individual_class(list)([1.2] * 4)
    toolbox.update(evaluated(toolbox, [*toolbox.generate(), foreign]))
    assert toolbox.generate()[0].count(1.2) == 3
    assert toolbox.strategy.result().nfev == len(log.points) - 1


def test_a_strategy_pickled_before_its_update_goes_on_as_the_original():
    log, toolbox = logged(budget=350)
    batch = evaluated(toolbox, toolbox.generate())
    strategy, batch = pickle.loads(pickle.dumps((toolbox.strategy, batch)))
    strategy.update(batch)
    resumed = base.Toolbox()
    resumed.register("generate", strategy.generate, individual_class(list))
    resumed.register("update", strategy.update)
    resumed.evaluate = toolbox.evaluate
    run(resumed)
    np.testing.assert_array_equal(log.points, native_points("shade", 350))


def test_after_an_exception_the_best_is_kept_and_no_evaluation_is_repeated():
    failures = [ZeroDivisionError]

    def f(x):
        if len(log.points) == 142 and failures:
            raise failures.pop()
        return bowl(x)

    log, toolbox = logged(f=f)
    fame = tools.HallOfFame(1)
    with pytest.raises(ZeroDivisionError):
        run(toolbox, fame)
    result = toolbox.strategy.result()
    assert result.nfev == 142
    assert result.fun == fame[0].fitness.values[0] == min(log.values)
    run(toolbox, fame)
    np.testing.assert_array_equal(log.points, native_points("shade", 250))


@each_kind
@pytest.mark.parametrize("weight", [-1.0, 1.0])
def test_the_local_search_improves_an_individual_in_place(kind, attributes, weight):
    log = Log(lambda x: -weight * bowl(x))
    individual = individual_class(kind, weight, **attributes)([9.0, 0.0, 0.0, 0.0])
    (improved,) = local_search(individual, lambda point: (log(point),), BOUNDS, 200, seed=1)
    assert improved is individual
    assert log.points[0].tolist() == [5, 0, 0, 0]
    assert len(log.points) == 200
    assert individual.fitness.values == (log.f(np.array(individual)),)
    assert list(individual) == pytest.approx([1.25] * 4, abs=0.01)


@each_family
def test_the_local_search_never_worsens_an_evaluated_individual(method):
    log, individual = Log(bowl), individual_class(list)([1.25] * 4)
    individual.fitness.values = (0.0,)
    local_search(individual, log, BOUNDS, 15, method, seed=1)
    assert (individual, individual.fitness.values, len(log.points)) == ([1.25] * 4, (0.0,), 15)


def test_what_cannot_work_is_refused():
    creator.create("TwoAims", base.Fitness, weights=(-1.0, 0.0))
    creator.create("TwoAimed", list, fitness=creator.TwoAims)
    with pytest.raises(ValueError, match="each negative to minimise"):
        make_toolbox("shade", creator.TwoAimed, BOUNDS, 10)
    with pytest.raises(TypeError, match="no fitness"):
        make_toolbox("shade", list, BOUNDS, 10)
    with pytest.raises(ValueError, match="real numbers"):
        make_toolbox("shade", individual_class(array.array, typecode="b"), BOUNDS, 10)
    with pytest.raises(ValueError, match="no evaluate"):
        run(make_toolbox("shade", individual_class(), BOUNDS, 10))
    with pytest.raises(TypeError, match="make_toolbox"):
        run(base.Toolbox())
    strategy = Strategy("shade", BOUNDS, 10)
    with pytest.raises(ValueError, match="no fitness yet"):
        strategy.update(strategy.generate(individual_class()))
    with pytest.raises(ValueError, match="4 variables"):
        local_search(individual_class(list)([0.0]), bowl, BOUNDS, 10)


def test_a_problem_in_all_its_forms_gives_the_native_run_and_a_feasible_best():
    bounds = [(None, None), (1e-3, 10), (-5, 5), (0, None)]
    problem = {
        "x0": [3, 3, 3, 3],
        "scale": 2,
        "integrality": [0, 0, 1, 0],
        "logarithmic": [0, 1, 0, 0],
        "constraints": {"type": "ineq", "fun": lambda x: x[0] - 2},
    }
    native, fame = Log(bowl), tools.HallOfFame(3)
    expected = lsgo.minimize(native, bounds, "shade", 400, 1, **problem)
    log, toolbox = logged(budget=400, bounds=bounds, **problem)
    population, _ = run(toolbox, fame)
    np.testing.assert_array_equal(log.points, native.points)
    assert population[0] == fame[0] == expected.x.tolist()
    assert min(x[0] for x in log.points) < 2 and all(each[0] >= 2 for each in fame)


def test_deaps_own_loop_says_when_its_generations_starve_a_method():
    _, toolbox = logged("mts-ls1", 10_000)
    with pytest.warns(UserWarning, match="spent 20 of the 10,000.*about 10,000"):
        algorithms.eaGenerateUpdate(toolbox, ngen=250, verbose=False)


@pytest.mark.filterwarnings("error")
def test_deaps_own_loop_is_silent_when_it_spends_the_budget():
    log, toolbox = logged("mts-ls1", 250)
    algorithms.eaGenerateUpdate(toolbox, ngen=250, verbose=False)
    assert len(log.values) == 250


def test_the_local_search_takes_integers_without_bounds():
    individual = individual_class(list)([0.0, 0.0])
    local_search(
        individual, lambda x: (x[0] - 9) ** 2 + x[1] ** 2, None, 100, seed=1, integrality=1
    )
    assert individual == [9, 0]
