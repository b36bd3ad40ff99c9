"""The problems with several objectives."""

import pickle
import re

import moocore
import numpy as np
import pytest
from scipy.optimize import differential_evolution, minimize

from lsgo_adapters.benchmarks._names import load, parse

# At D = 300, from an implementation that agrees with EvoMO 0.3.1 to 1e-15.
LSMOP_VALUES = {
    "1x2": [6.078039624, 27.58820433],
    "2x2": [0.3931913547, 0.820682],
    "3x2": [9.798058685, 259285.4928],
    "4x2": [0.6425544892, 0.6517395511],
    "5x2": [89.25907345, 19.89025076],
    "6x2": [784288.6333, 0.6957957352],
    "7x2": [262586.8115, 172486.7139],
    "8x2": [30.34392107, 19.89025076],
    "9x2": [0.37, 145.6049352],
    "1x3": [4.198397027, 2.987068358, 37.75185534],
    "2x3": [0.2976659507, 0.1300459391, 0.6786479533],
    "3x3": [6.938706238, 20803.98992, 44.0323747],
    "4x3": [0.5525932786, 0.1001293837, 1.313820305],
    "5x3": [40.74715041, 53.11197592, 11.55899789],
    "6x3": [345951.5082, 74328.54957, 53199.95856],
    "7x3": [174753.4238, 403830.8219, 1.00717945],
    "8x3": [16.36092481, 37.78119434, 0.5860853706],
    "9x3": [0.37, 0.74, 287.0677819],
}


@pytest.mark.parametrize("which", LSMOP_VALUES)
def test_lsmop_has_the_values_of_another_implementation(which):
    problem = load(f"lsmop:{which}@300")
    x = problem.bounds[:, 1] * (0.37 * np.arange(1, 301) % 1)
    assert problem(x) == pytest.approx(LSMOP_VALUES[which], rel=1e-9)


@pytest.mark.parametrize("k", [1, 5, 9])
@pytest.mark.parametrize("objectives", [2, 3])
def test_lsmops_best_points_lie_on_its_reference_front(k, objectives):
    problem = load(f"lsmop:{k}x{objectives}@100")
    along = np.arange(1, 101) / 100
    x = 10 * 0.2 / (1 + (along if k < 5 else np.cos(np.pi / 2 * along)))
    x[: objectives - 1] = [0.2, 0.7][: objectives - 1]
    front = problem.reference.front
    assert np.linalg.norm(front - problem(x), axis=1).min() < 0.02
    assert 9800 <= len(front) <= 10_000 and moocore.is_nondominated(front).mean() > 0.98


def test_the_disguise_keeps_the_front_and_spoils_the_corner():
    plain, disguised = load("lsmop:1@30"), load("lsmop-disguised:1@30")
    assert plain(np.zeros(30)).tolist() == [0, 1] and disguised(np.zeros(30))[1] > 10
    for first in (0.1, 0.9):
        bounds = [(first, first), *disguised.bounds[1:]]
        x = minimize(lambda x: disguised(x).sum(), np.mean(bounds, axis=1), bounds=bounds).x
        assert disguised(x) == pytest.approx([first, 1 - first], abs=1e-5)


def test_two_spheres_have_the_front_that_coco_knows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = load("bbob-biobj:1@5#3")
    ends = np.array([minimize(lambda x, j=j: problem(x)[j], np.zeros(5)).x for j in range(2)])
    reference = problem.reference
    scaled = (problem(ends) - reference.ideal) / (reference.nadir - reference.ideal)
    assert scaled == pytest.approx(1 - np.eye(2), abs=1e-5)
    # The area above (1 − √f)².
    assert reference.hypervolume == pytest.approx(5 / 6, abs=1e-4)
    assert not list(tmp_path.iterdir())


def test_pymoos_constraints_follow_its_objectives():
    problem = load("pymoo:bnh")
    assert problem.outputs == ["min", "min", "<= 0", "<= 0"]
    assert problem([1, 1])[:2].tolist() == [8, 32] and problem([0, 3])[2] > 0


@pytest.mark.parametrize("name", parse("tradeoff:all@12"))
def test_an_applications_objectives_conflict_inside_its_region_of_interest(name):
    problem = load(name)
    ideal, nadir = problem.reference.ideal, problem.reference.nadir

    def scaled(x):
        return (problem(x) - ideal) / (nadir - ideal)

    def least(f):
        settings = {"vectorized": True, "updating": "deferred", "maxiter": 150, "polish": False}
        return scaled(differential_evolution(f, problem.bounds, seed=1, popsize=5, **settings).x)

    ends = np.array([least(lambda x, j=j: scaled(x.T)[:, j]) for j in range(problem.objectives)])
    assert ends.min() >= -1e-9 and (np.ptp(ends, axis=0) > 0.1).all()
    assert least(lambda x: scaled(x.T).max(axis=1)).max() < 1


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("LSMOP:3", "lsmop:3@1000"),
        ("lsmop:3x2@50", "lsmop:3@50"),
        ("mirrored:lsmop-disguised:9x5@200#2", "mirrored:lsmop-disguised:9x5@200#2"),
        ("bbob-biobj:55@2#1", "bbob-biobj:55@2"),
        ("pymoo:zdt3", "pymoo:zdt3@30"),
        ("pymoo:dtlz7x3", "pymoo:dtlz7@22"),
        ("pymoo:wfg2x2", "pymoo:wfg2x2@24"),
        ("pymoo:welded_beam", "pymoo:welded-beam@4"),
        ("tradeoff:radiotherapy", "tradeoff:radiotherapy@100"),
        ("tradeoff:filter@9#1", "tradeoff:filter@9#1"),
    ],
)
def test_a_problem_has_one_name_and_the_same_values_in_any_batch(text, name):
    problem = load(text)
    assert [problem.name] == parse(text) == parse(name) == [name]
    points = np.random.default_rng(0).uniform(*problem.bounds.T, (3, problem.dimension))
    twin = pickle.loads(pickle.dumps(problem))
    assert problem(points) == pytest.approx(np.array([twin(x) for x in points]), rel=1e-14)
    assert problem(points[:0]).shape == (0, len(problem.outputs))
    assert problem.reference.nadir.shape == (problem.objectives,)


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("lsmop:10x3@500", "Did you mean 'lsmop:9x3@500'?"),
        ("lsmop:1x11", "Did you mean 'lsmop:1x10@1000'?"),
        ("lsmop:1@10", "Did you mean 'lsmop:1@100'?"),
        ("bbob-biobj:1@100", "Did you mean 'bbob-biobj:1@40'?"),
        ("cec2013:4x3", "no choice of objectives. Did you mean 'cec2013:4'?"),
        ("pymoo:ackleyx2@10", "one objective. Did you mean 'pymoo:ackley@10'?"),
        ("pymoo:bnhx3@10", "Did you mean 'pymoo:bnh@2'?"),
        ("pymoo:wfg2@25", "even dimension"),
        ("tradeoff:beam@7", "Did you mean 'tradeoff:beam@6'?"),
    ],
)
def test_a_bad_name_gets_a_hint(text, hint):
    with pytest.raises(ValueError, match=re.escape(hint)):
        parse(text)


def test_all_of_pymoos_are_still_those_with_one_objective():
    assert len(parse("pymoo:all@2")) == 8
