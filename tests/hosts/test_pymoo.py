"""What a pymoo script may do with an algorithm, beyond the promises that all hosts share."""

import copy
import pickle
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from contract.kit import Log, bowl, box, no_warnings
from pymoo.algorithms.soo.nonconvex.de import DE as PymooDE
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.termination import NoTermination, TerminateIfAll, TerminateIfAny
from pymoo.core.variable import Variable
from pymoo.decomposition.tchebicheff import Tchebicheff
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.parallelization.starmap import StarmapParallelization
from pymoo.problems import get_problem
from pymoo.problems.multi_to_single import MultiToSingleObjective
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultSingleObjectiveTermination
from scipy.optimize import rosen, rosen_der

import lsgo_adapters as lsgo
import lsgo_adapters.pymoo as ours
from lsgo_adapters.benchmarks import generated
from lsgo_adapters.pymoo import JSO, MTSLS1, SHADE, SHADEILS, algorithm, as_problem

pytestmark = no_warnings
BOUNDS = box(-5, 5, 4)
PROBLEM = as_problem(bowl, BOUNDS)


def logged(solver, termination=None, f=bowl, seed=1, **settings):
    log = Log(f)
    return log, minimize(as_problem(log, BOUNDS), solver, termination, seed=seed, **settings)


def n_eval(count):
    return get_termination("n_eval", count)


@pytest.mark.parametrize("method", lsgo.methods())
def test_every_method_has_a_class_that_pickles(method):
    kind = type(algorithm(method))
    assert kind.__name__ in ours.__all__
    assert pickle.loads(pickle.dumps(kind())).method == method


@pytest.mark.parametrize(
    ("termination", "spent"),
    [
        (("n_eval", 2.5e2), 250),
        (("n_gen", 3), 300),
        (DefaultSingleObjectiveTermination(n_max_evals=250), 250),
        (TerminationCollection(n_eval(250), get_termination("time", 1000)), 250),
        (TerminateIfAny(n_eval(330), TerminateIfAny(n_eval(250))), 250),
        (TerminateIfAll(n_eval(130), n_eval(250)), 250),
    ],
)
@pytest.mark.parametrize("solver", [SHADE, MTSLS1])
def test_a_termination_is_met_exactly(solver, termination, spent):
    log, result = logged(solver(), termination)
    log.check(BOUNDS, spent, result.X, result.F[0])
    assert result.algorithm.evaluator.n_eval == spent


def test_a_constant_objective_gets_its_whole_budget():
    log, _ = logged(SHADE(), ("n_eval", 10_000), f=lambda x: 1.0)
    assert len(log.points) == 10_000


def test_a_target_or_a_tolerance_ends_the_run():
    lowest = lsgo.minimize(bowl, BOUNDS, "l-bfgs-b", 200, 1).fun
    for termination in (("fmin", lowest + 1e-3), DefaultSingleObjectiveTermination(period=5)):
        log, result = logged(MTSLS1(), termination)
        assert result.F[0] <= lowest + 1e-3
        assert len(log.points) < 3000


def test_without_a_termination_the_budget_decides():
    assert len(logged(SHADE(budget=150))[0].points) == 150
    assert len(logged(SHADE(budget=150), ("n_gen", 9))[0].points) == 150
    assert len(logged(SHADE(termination=("n_eval", 70)))[0].points) == 70
    assert SHADE().setup(PROBLEM).termination.n_max_evals == 100_000


def test_a_schedule_follows_the_termination():
    native = Log(bowl)
    lsgo.minimize(native, BOUNDS, "jso", 700, 1)
    log, _ = logged(JSO(), TerminateIfAny(n_eval(700), get_termination("time", 1000)))
    np.testing.assert_array_equal(log.points, native.points)


def test_seeds_repeat_and_differ():
    runs = [[logged(SHADE(), ("n_eval", 120), seed=s)[1].F[0] for s in range(3)] for _ in "ab"]
    assert runs[0] == runs[1]
    assert len(set(runs[0])) == 3


def test_a_callback_sees_each_generation_and_can_stop_the_run():
    seen = []

    def callback(solver):
        seen.append((solver.n_gen, solver.evaluator.n_eval, solver.pop.get("F").min()))
        if solver.n_gen == 3:
            solver.termination.terminate()

    log, _ = logged(MTSLS1(), ("n_eval", 1000), callback=callback)
    assert seen[:3] == [(n, 100 * n, min(log.values[: 100 * n])) for n in (1, 2, 3)]
    assert len(log.points) <= 301


def test_history_and_verbose_have_an_entry_for_each_generation(capsys):
    log, result = logged(MTSLS1(), ("n_eval", 250), save_history=True, verbose=True)
    spent = [100, 200, 250]
    assert [past.evaluator.n_eval for past in result.history] == spent
    assert [past.opt[0].F[0] for past in result.history] == [min(log.values[:n]) for n in spent]
    rows = capsys.readouterr().out.splitlines()[3:]
    assert [int(row.split("|")[1]) for row in rows] == spent


@pytest.mark.parametrize("way", ["evaluator", "static", "by hand", "reversed", "rebuilt"])
def test_ask_and_tell_give_the_run_of_minimize(way):
    expected, _ = logged(SHADE(pop_size=10), ("n_eval", 95))
    log = Log(bowl)
    problem = as_problem(log, BOUNDS)
    solver = SHADE(pop_size=10).setup(problem, termination=("n_eval", 95), seed=1)
    while solver.has_next():
        pop = solver.ask()
        if way == "evaluator":
            solver.evaluator.eval(problem, pop)
        else:
            values = np.array([[log(x)] for x in pop.get("X")])
            if way == "static":
                Evaluator().eval(StaticProblem(problem, F=values), pop)
            elif way == "rebuilt":
                pop = Population.new(X=pop.get("X"), F=values)
            else:
                pop.set("F", values)
        solver.tell(infills=pop[::-1] if way == "reversed" else pop)
    np.testing.assert_array_equal(log.points, expected.points)
    assert solver.result().F[0] == min(log.values)


def test_individuals_without_values_are_refused_and_can_be_told_again():
    solver = SHADE().setup(PROBLEM, termination=NoTermination(), seed=1)
    pop = solver.ask()
    with pytest.raises(ValueError, match="needs one objective value"):
        solver.tell(infills=pop)
    solver.tell(infills=solver.evaluator.eval(PROBLEM, pop))
    assert solver.opt[0].F[0] == pop.get("F").min()


def test_a_pickled_run_goes_on_as_the_original_and_past_its_first_termination():
    solver = SHADEILS(pop_size=10).setup(PROBLEM, termination=("n_eval", 300), seed=1)
    for _ in range(4):
        solver.next()
    copies = [pickle.loads(pickle.dumps(solver)), copy.deepcopy(solver)]
    first = solver.run()
    for twin in copies:
        np.testing.assert_array_equal(minimize(PROBLEM, twin).pop.get("X"), first.pop.get("X"))
    solver.termination = n_eval(345)
    assert minimize(PROBLEM, solver, copy_algorithm=False).algorithm.evaluator.n_eval == 345


def test_the_best_so_far_outlives_an_exception():
    log = Log(lambda x: bowl(x) if len(log.points) < 42 else 1 / 0)
    solver = MTSLS1()
    with pytest.raises(ZeroDivisionError):
        minimize(as_problem(log, BOUNDS), solver, ("n_eval", 99), copy_algorithm=False)
    assert solver.result().F[0] == min(log.values)


def test_no_finite_value_is_no_success():
    _, result = logged(SHADE(), ("n_eval", 120), f=lambda x: np.nan)
    assert not result.success
    assert "No finite value" in result.message


def test_sampling_gives_the_first_points():
    points = np.random.default_rng(0).uniform(-5, 5, (7, 4))
    for sampling in (points, Population.new(X=points)):
        log, result = logged(SHADE(sampling=sampling), ("n_eval", 50))
        np.testing.assert_array_equal(log.points[:7], points)
        log.check(BOUNDS, 50, result.X, result.F[0])
    log, _ = logged(SHADE(pop_size=10, sampling=LHS()), ("n_eval", 30))
    strata = np.sort(np.floor(np.array(log.points[:10]) + 5), axis=0)
    assert (strata == np.arange(10)[:, None]).all()


def test_an_evaluated_population_costs_nothing_and_is_searched_from():
    earlier = minimize(PROBLEM, PymooDE(pop_size=10), ("n_gen", 15), seed=1)
    log, result = logged(SHADE(pop_size=10, sampling=earlier.pop), ("n_eval", 50))
    assert len(log.points) == 50
    assert np.median(log.values) < 2 * earlier.pop.get("F").max()
    assert result.F[0] <= earlier.F[0]


@pytest.mark.parametrize("solver", [SHADE, MTSLS1])
def test_a_repair_makes_integers(solver):
    log, result = logged(
        solver(repair=RoundingRepair()), ("n_eval", 1500), f=lambda x: abs(x - 2.2).sum()
    )
    assert (np.array(log.points) % 1 == 0).all()
    assert result.X.tolist() == [2, 2, 2, 2]


def test_an_elementwise_problem_runs_on_its_pool():
    class Elementwise(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = bowl(x)

    with ThreadPool(2) as pool:
        runner = StarmapParallelization(pool.starmap)
        problem = Elementwise(n_var=4, xl=-5, xu=5, elementwise_runner=runner)
        result = minimize(problem, SHADE(), ("n_eval", 250), seed=1)
    assert result.F[0] == lsgo.minimize(bowl, BOUNDS, "shade", 250, 1).fun


def test_a_problems_own_outputs_reach_its_individuals():
    class Labelled(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], out["double"] = x.sum(axis=1), 2 * x

    pop = minimize(Labelled(n_var=3, xl=0, xu=1), SHADE(), ("n_gen", 2), seed=1).pop
    np.testing.assert_array_equal(pop.get("double"), 2 * pop.get("X"))
    assert set(pop.get("n_gen")) == {1, 2}


def test_a_function_may_bring_its_bounds_and_say_that_it_takes_rows():
    def sums(points):
        return points.sum(axis=1)

    sums.bounds, sums.vectorized = [(0, 5)] * 2, True
    assert as_problem(sums).evaluate(np.array([[1.0, 2.0], [3.0, 4.0]])).tolist() == [[3], [7]]


def test_a_benchmark_is_a_problem_for_any_solver():
    benchmark = generated(1, dimension=50, seed=1)
    result = minimize(as_problem(benchmark), PymooDE(), ("n_gen", 2), seed=1)
    assert result.F[0] == benchmark(result.X)
    assert result.problem.pareto_front()[0, 0] == benchmark.optimum_value


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (get_problem("dtlz2", n_var=20, n_obj=11), "11 objectives"),
        (Problem(n_var=2), "x0"),
        (Problem(n_var=2, xl=0, xu=np.array([1, np.inf])), "variable 1"),
        (Problem(n_var=3, xl=np.zeros(2), xu=np.ones(2)), "n_var=3"),
        (create_random_tsp_problem(5), "permutations"),
        (Problem(n_var=2, xl=0, xu=1, vtype=str), "vtype"),
        (Problem(vars={"a": Variable()}), r"vars\[.a.\]"),
    ],
)
def test_a_problem_of_another_kind_is_refused(problem, message):
    with pytest.raises(ValueError, match=message):
        minimize(problem, SHADE(), ("n_eval", 10))


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="pop_size"):
        SHADE(popsize=10)
    with pytest.raises(ValueError, match="pop_size"):
        SHADE(pop_size=3)
    with pytest.raises(ValueError, match="budget"):
        minimize(PROBLEM, SHADE(), ("n_eval", 0))
    with pytest.raises(ValueError, match="x0 is outside"):
        minimize(PROBLEM, SHADE(x0=[9, 0, 0, 0]), ("n_eval", 10))
    with pytest.warns(UserWarning, match="Did you mean seed="):
        minimize(PROBLEM, SHADE(), ("n_eval", 10), sead=1)


def test_a_method_with_no_population_takes_pop_size_as_its_generation():
    for solver, settings in [(MTSLS1(pop_size=7), {}), (MTSLS1(), {"pop_size": 7})]:
        log, result = logged(solver, ("n_gen", 3), **settings)
        assert (len(log.points), len(result.pop)) == (21, 7)
    with pytest.raises(ValueError, match="pop_size"):
        MTSLS1(pop_size=0)


def test_a_schedule_follows_the_limit_that_comes_first():
    default = DefaultSingleObjectiveTermination(n_max_gen=6, period=1000)
    logs = [logged(JSO(), termination)[0] for termination in (("n_gen", 6), default)]
    np.testing.assert_array_equal(logs[0].points, logs[1].points)


def test_a_decomposed_problem_gives_one_shape_of_f_in_steps_of_any_size():
    weights = {"weights": np.array([0.5, 0.5])}
    problem = MultiToSingleObjective(get_problem("zdt1", n_var=3), Tchebicheff(), kwargs=weights)
    result = minimize(problem, ours.LBFGSB(), ("n_eval", 60), seed=1)
    assert (result.F.shape, result.pop.get("F").shape) == ((1,), (60, 1))


def test_with_jac_the_problem_is_asked_for_its_gradient():
    class Valley(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], out["dF"] = rosen(x), rosen_der(x)

    result = minimize(Valley(n_var=30, xl=0, xu=3), ours.LBFGSB(jac=True), ("n_eval", 300), seed=1)
    assert result.F[0] < 1e-8
    with pytest.raises(ValueError, match="gave none"):
        minimize(PROBLEM, ours.LBFGSB(jac=True), ("n_eval", 5))
    with pytest.raises(ValueError, match="one objective"):
        minimize(get_problem("zdt1"), ours.LBFGSB(jac=True), ("n_eval", 5))
