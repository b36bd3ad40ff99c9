import contextlib
import threading

import numpy as np
import pytest

import lsgo_adapters as lsgo
from lsgo_adapters._problem.user_file import load_object
from lsgo_adapters.benchmarks import generated, load
from lsgo_adapters.study._contestants import baselines
from lsgo_adapters.study._contestants.counter import BudgetSpent, Counter
from lsgo_adapters.study._contestants.trial import Trial
from lsgo_adapters.study._execution.run import finish

STARTS = ("random", "Center", "own")
SOURCE = """
import numpy as np
from pymoo.problems.single import Sphere

seen = []

def spy(x):
    seen.append(x.copy())
    value = float(((x - 0.21) ** 2).sum())
    x[:] = 99
    return value

spy.bounds = [(0.1, 0.3), (0.2, 0.2), (-1, 2), (-3, 1)]
sphere = Sphere(n_var=3)

def greedy(f, bounds, budget, seed, scale=1):
    while True:
        try:
            f(scale * bounds[:, 0])
        except Exception:
            pass

def idle(f, bounds, budget, seed):
    f(bounds[:, 0])

def follower(f, bounds, budget, seed, x0=(0.1, 0.2, 0, 0)):
    f(x0)

def huge(x):
    return 1e22 * (1 + spy(x))

huge.bounds = spy.bounds
"""


@pytest.fixture
def run(parse, tmp_path, in_process):
    """One run's record, and the points that its objective saw."""
    (tmp_path / "spied.py").write_text(SOURCE)

    def run(algorithm, problem="spied.py:spy", **keys):
        task = next(parse(algorithms=[algorithm], problems=[problem], **keys).tasks())
        seen = load_object("spied.py:seen", tmp_path)
        seen.clear()
        return finish(task).record, np.array(seen)

    return run


PLAIN = [name for name, solver in baselines.BASELINES.items() if not solver.needs]
CONTESTANTS = [
    *PLAIN,
    "nevergrad:TwoPointsDE",
    "nevergrad:DiagonalCMA",
    "shade",
    *({"method": "shade", "via": host} for host in ("pymoo", "deap", "nevergrad", "scipy")),
]


@pytest.mark.parametrize("algorithm", CONTESTANTS, ids=str)
def test_every_contestant_gets_one_budget_box_and_start_and_repeats(run, algorithm):
    record, seen = run(algorithm, budget=233, milestones=[7])
    assert (record.get("message"), record["evaluations"], len(seen)) == (None, 233, 233)
    assert ((seen >= [0.1, 0.2, -1, -3]) & (seen <= [0.3, 0.2, 2, 1])).all()
    values = ((seen - 0.21) ** 2).sum(axis=1)
    assert record["errors"] == [values[:7].min(), values.min()]
    assert np.array_equal(run(algorithm, budget=233)[1], seen)
    assert np.array_equal(run("spied.py:follower")[1], seen[:1])
    assert not np.array_equal(run(algorithm, budget=3, seed=2)[1][0], seen[0])


@pytest.mark.parametrize("name", [name for name in PLAIN if name != "random"])
def test_every_baseline_minimises(run, name):
    # The best of 1,500 random points is expected at about 0.7.
    small = {"pop_size": 15} if name.endswith(("DE", "GA")) else {}
    record, _ = run({"method": name, "options": small}, "bbob:1@3", budget=1500)
    assert record["errors"][-1] < 0.01


def test_l_bfgs_b_is_started_again_until_the_budget_is_spent(run):
    _, seen = run("scipy:L-BFGS-B", budget=300)
    far = np.abs(seen - 0.21).max(axis=1) > 0.1
    assert np.count_nonzero(far[1:] & ~far[:-1]) >= 2


def test_a_native_run_is_a_call_of_minimize(run):
    record, _ = run("jso", "generated:4@30", budget=500, start="own")
    problem = generated(4, dimension=30, seed=0)
    direct = lsgo.minimize(problem, problem.bounds, method="jso", budget=500, seed=record["seed"])
    assert record["errors"][-1] == direct.fun


def test_a_users_optimiser_is_held_to_the_rules(run):
    record, seen = run("spied.py:greedy")
    assert (record["status"], record["evaluations"], len(seen)) == ("ok", 100, 100)
    record, seen = run({"method": "spied.py:greedy", "options": {"scale": 2}})
    assert record["message"] == "No finite value in 100 evaluations, 100 of them outside the box."
    assert len(seen) == 0
    record, _ = run("spied.py:idle", "spied.py:sphere")
    assert (record["evaluations"], record["errors"]) == (1, [0.75] * 3)
    assert record["own_start"] and "own_start" not in run("spied.py:follower")[0]


def test_the_start_is_random_or_the_centre_or_each_ones_own(run):
    starts = {start: run("spied.py:follower", start=start)[1][0].tolist() for start in STARTS}
    assert starts["Center"] == [0.2, 0.2, 0.5, -1]
    assert starts["own"] == [0.1, 0.2, 0, 0]
    assert starts["random"] == run("spied.py:follower")[1][0].tolist() != starts["Center"]
    # Its own first draw is another point.
    assert len(np.unique(run("shade")[1], axis=0)) == 100


@pytest.mark.parametrize("name", ["cma:IPOP", "pymoo:CMAES", "deap:CMA", "nevergrad:DiagonalCMA"])
def test_an_evolution_strategy_has_the_start_for_its_mean(run, name):
    wide = {"problem": "spied.py:spy", "bounds": [0, 1], "dimension": 30, "x0": 0.8}
    assert 0.7 < run(name, wide, budget=12)[1][1:].mean() < 0.85


@pytest.mark.parametrize("name", ["minion:jSO", "minion:LSHADE"])
def test_the_outside_populations_are_fitted_to_the_budget_as_ours_are(name):
    sizes = []

    def sphere(points):
        sizes.append(len(points))
        return (points**2).sum(axis=1)

    counter = Counter(sphere, np.array([[-1.0, 2.0]] * 50), 2000, [])
    with contextlib.suppress(BudgetSpent, RuntimeError):
        baselines.BASELINES[name].run({}, Trial(counter, 1))
    ours = lsgo.optimizer("l-shade", counter.bounds, 2000, seed=1)
    assert sizes[0] == len(ours.ask()) == 20


def test_nevergrad_tells_huge_values_apart(run):
    _, seen = run("nevergrad:OnePlusOne", "spied.py:huge", budget=150)
    assert np.abs(seen - 0.21).max(axis=1).min() < 0.1


def test_nevergrads_surrogate_works_and_its_threads_end(run):
    """NGOpt and NgIohTuned are made of these two."""
    plane = {"problem": "spied.py:spy", "bounds": [-1, 1], "dimension": 2}
    before = threading.active_count()
    surrogate, _ = run("nevergrad:MetaModelOnePlusOne", plane, budget=30)
    assert (
        surrogate["errors"][-1]
        < 1e-10
        < run("nevergrad:OnePlusOne", plane, budget=30)[0]["errors"][-1]
    )
    assert run("nevergrad:NgIohTuned", plane, budget=70)[0]["evaluations"] == 70
    assert threading.active_count() == before


def test_under_noise_a_run_is_credited_with_true_values(run, parse):
    outcome = finish(next(parse(problems="applied:inventory@10", budget=300).tasks()))
    problem = load("applied:inventory@10")
    truth = problem.noise_free(outcome.best_point)
    assert outcome.record["errors"][-1] == truth - (problem.optimum_value or 0)
