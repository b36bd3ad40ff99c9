"""Several objectives: which points are judged, their indicator, and the baselines."""

import numpy as np
import pytest
from pymoo.indicators.hv import HV
from pymoo.indicators.igd import IGD

from lsgo_adapters._problem.evaluations import Columns, Evaluations
from lsgo_adapters._problem.user_file import load_object
from lsgo_adapters.benchmarks._fronts import Reference
from lsgo_adapters.study._contestants.baselines import BASELINES
from lsgo_adapters.study._contestants.fronts import FrontCounter
from lsgo_adapters.study._contestants.judge import Indicator, Judge
from lsgo_adapters.study._execution.run import finish
from lsgo_adapters.study._report import results
from lsgo_adapters.study._report.content.chapters import Chapters
from lsgo_adapters.study._report.document import exhibits

MODEL = """
import numpy as np
from pymoo.problems.multi import BNH

seen = []

def pair(x):
    seen.append(x.copy())
    return x[0] + x[1:] @ x[1:], 1 - x[0] + x[1:] @ x[1:]

def priced(x):
    cost, loss = pair(x)
    return np.nan if x[1] > 0.8 else {"share": x[0], "gain": -100 * loss, "cost": cost}

def corners(f, bounds, budget, seed, objectives):
    assert f([0, 0, 0]).shape == (objectives,)
    f([[1, 0, 0], [0.5, 0, 0], [0.5, 1, 0]])

line = [[0, 1], [0.25, 0.75], [1, 0]]
"""
PAIR = {"problem": "model.py:pair", "dimension": 3, "bounds": [0, 1]}
PAIR |= {"outputs": ["min", "min"]}
BOXED = PAIR | {"ideal": 0, "nadir": 1}
SOLVERS = [name for name, solver in BASELINES.items() if solver.needs == "objectives"]


def judge(objectives=2, size=100, front=None):
    ideal, nadir = np.zeros(objectives), np.ones(objectives)
    indicator = Indicator("igd", size, list(ideal), list(nadir), [1] * objectives)
    return Judge(indicator, Reference(ideal, nadir, front))


@pytest.fixture
def run(parse, tmp_path, in_process):
    """One run's record, and the points that its objective saw."""
    (tmp_path / "model.py").write_text(MODEL)

    def run(algorithm, problem=BOXED, **keys):
        task = next(parse(algorithms=[algorithm], problems=[problem], **keys).tasks())
        seen = load_object("model.py:seen", tmp_path)
        seen.clear()
        record = finish(task).record
        assert record["status"] == "ok", record["message"]
        return record, np.array(seen)

    return run


def test_the_indicators_are_pymoos():
    points, front = np.random.default_rng(0).uniform(0, 1.2, (2, 40, 3))
    assert judge(3, front=front).error(points) == pytest.approx(IGD(front)(points))
    assert judge(3).error(points) == pytest.approx(1 - HV(ref_point=np.ones(3))(points))
    assert judge().error(np.array([[4, 5.0], [0.5, 9]])) == 1 + 5
    assert judge(8).error(np.full((1, 8), 0.1)) == pytest.approx(1 - 0.9**8, abs=0.01)


def test_the_choice_is_even_and_passes_over_a_long_tail():
    share = np.random.default_rng(0).random(3000) ** 3
    tail = np.c_[-np.arange(500) * 1e-9, np.geomspace(2, 1e6, 500)]
    points = np.vstack([np.c_[share, 1 - share], tail])
    chosen = np.sort(points[judge(size=11).choose(points, 11), 0])
    assert chosen == pytest.approx(np.linspace(0, 1, 11), abs=0.012)


def test_directions_that_find_the_same_point_leave_room_for_others():
    share = np.linspace(0.49, 0.51, 201)
    points = np.vstack([np.c_[share, 1 - share], [[0.48, 90], [0.485, 70]]])
    assert judge(size=5).choose(points, 5).tolist() == [0, 50, 100, 150, 200]
    assert judge(size=5).choose(points, 202)[-1] == 202


def test_the_error_does_not_depend_on_the_batches_or_the_milestones():
    def evaluate(points):
        return Evaluations(np.c_[points[:, 0], 1 - points[:, 0]] + 1e-3 * points[:, 1:])

    points, found = np.random.default_rng(0).random((2500, 2)), []
    for batch, marks in ((2500, [700]), (70, [33, 700, 1000])):
        rules = Columns(2), evaluate, np.array([[0, 1.0]] * 2), 2500, marks
        counter = FrontCounter(judge(size=10), *rules)
        for first in range(0, 2500, batch):
            counter(points[first : first + batch])
        counter.close()
        assert np.array_equal(evaluate(counter.best_point).objectives, counter.front)
        found.append((counter.best_at(700), counter.best, len(counter.front)))
    assert found[0] == found[1]
    # Ten even points on the line dominate 4/9 of the box, and no ten more than 5/11.
    assert 6 / 11 < found[0][1] < 5 / 9 + 0.002


@pytest.mark.parametrize("host", ["pymoo", "deap", "nevergrad"])
def test_our_methods_find_a_front_inside_a_host(run, host):
    record, seen = run({"method": "cma-es", "via": host}, budget=400)
    by_luck = run("random", budget=400)[0]["errors"][-1]
    # The true front leaves half of the box.
    assert len(seen) == 400 and 0.5 < record["errors"][-1] < by_luck


def test_a_run_is_judged_by_all_that_it_evaluated(run):
    record, _ = run("model.py:corners", milestones=[1])
    assert record["errors"] == [1, 0.75] and record["front"] == [[0, 1], [0.5, 0.5], [1, 0]]
    record, _ = run("model.py:corners", PAIR | {"front": "model.py:line"})
    assert record["errors"][-1] == pytest.approx(np.hypot(0.25, 0.25) / 3)


@pytest.mark.parametrize("name", [*SOLVERS, "nevergrad:DE"])
def test_every_baseline_gets_the_start_and_the_budget_and_repeats(run, name):
    small = {"pop_size": 12} if name[-2:] in ("A2", "OA", "SO") else {}
    algorithm = {"method": name, "options": small}
    record, seen = run(algorithm, budget=230)
    assert (record["evaluations"], len(seen)) == (230, 230)
    assert np.array_equal(seen[0], run("random", budget=1)[1][0])
    assert np.array_equal(run(algorithm, budget=230)[1], seen)
    # It has moved towards the front, where the last two variables are 0. At random they are 0.5.
    assert seen[-40:, 1:].mean() < 0.42


@pytest.mark.parametrize(
    "name", ["cma-es", "pymoo:NSGA2", "pymoo:NSGA3", "pymoo:SMSEMOA", "random"]
)
def test_signs_names_limits_and_failures(run, name):
    outputs = {"share": ">= 0.5", "gain": "max", "cost": "min"}
    keys = {"ideal": {"cost": 0, "gain": 0}, "nadir": {"cost": 1, "gain": -100}, "outputs": outputs}
    record, seen = run(name, PAIR | keys | {"problem": "model.py:priced"}, budget=210)
    assert record["failed"] == (seen[:, 1] > 0.8).sum() > 0
    kept = seen[(seen[:, 0] >= 0.5) & (seen[:, 1] <= 0.8)]
    values = np.c_[kept[:, 0], 1 - kept[:, 0]] + (kept[:, 1:] ** 2).sum(axis=1, keepdims=True)
    assert record["errors"][-1] == pytest.approx(1 - HV(ref_point=np.ones(2))(values))
    assert record["indicator"]["signs"] == [-1, 1]


@pytest.mark.parametrize("name", ["pymoo:zdt1", "pymoo:dtlz2", "pymoo:dtlz2x4"])
def test_the_figure_has_the_median_runs_points_and_the_true_front(compare, tmp_path, name):
    runs = compare({"problems": name, "algorithms": "random", "budget": 30, "runs": 3})
    median = sorted(runs, key=lambda run: run["errors"][-1])[1]["front"]
    chapters = Chapters(results.load(tmp_path / "out"))
    (picture,) = (e for e, _ in exhibits(chapters.blocks()) if e.name.startswith("fronts-"))
    axes = picture.draw()
    assert [text.get_text() for text in axes.figure.legends[0].texts] == ["random", "true front"]
    if name.endswith("zdt1"):
        assert axes.lines[0].get_xydata().tolist() == median
        across, up = axes.lines[1].get_data()
        assert up == pytest.approx(1 - np.sqrt(across))
    elif name.endswith("x4"):
        assert len(axes.collections[0].get_segments()) == len(median)


def test_benchmarks_and_pymoo_problems_bring_their_references(parse, run):
    names = ["lsmop:1@100", "lsmop:1x3@100", "pymoo:bnh", "model.py:BNH"]
    found = [(p.indicator.name, p.indicator.size) for p in parse(problems=names).problems]
    assert found == [("igd", 100), ("igd", 153), ("hypervolume", 100), ("igd", 100)]
    assert run("random", "pymoo:osy", budget=300)[0]["front"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"problems": [PAIR]}, "what to judge its fronts by"),
        ({"problems": [BOXED | {"outputs": ["min", "max"]}]}, "better than its nadir"),
        ({"problems": [BOXED | {"ideal": [0]}]}, "each of 2 objectives"),
        ({"problems": [BOXED | {"outputs": "min"}]}, "for several objectives"),
        ({"targets": [0.1]}, "the time to a target is not known"),
        ({"size": 1}, "size must be"),
        ({"problems": "generated:1@10", "size": 50}, "no problem of this study has several"),
        ({"algorithms": "pymoo:DE"}, "cannot honour the several objectives"),
        ({"problems": "pymoo:bnh", "algorithms": "pymoo:MOEAD"}, "cannot honour the constraints"),
        ({"problems": "generated:1@10", "algorithms": "deap:NSGA2"}, "with several objectives"),
    ],
)
def test_refusals(compare, tmp_path, keys, message):
    (tmp_path / "model.py").write_text(MODEL)
    with pytest.raises(ValueError, match=message):
        compare({"problems": "pymoo:zdt1", "algorithms": "random", "budget": 10} | keys)
