"""What a nevergrad script may do with an optimizer, beyond the promises that all hosts share."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import nevergrad as ng
import numpy as np
import pytest
from contract.kit import Log, bowl, each_family, each_method, no_warnings
from nevergrad.ops.constraints import Constraint
from nevergrad.optimization import test_optimizerlib as own_checks
from nevergrad.optimization import test_suggest as own_suggest_checks

import lsgo_adapters.nevergrad as ours
from lsgo_adapters._algorithms.registry import lookup
from lsgo_adapters.nevergrad import LBFGSB, MTSLS1, SHADE, SHADEILS, Lsgo

pytestmark = no_warnings
SMALL_SHADE = Lsgo("shade", pop_size=10)


def registered(method):
    return f"Lsgo{lookup(method).class_name}"


def seeded(parametrization, seed=1):
    parametrization.random_state = np.random.RandomState(seed)
    return parametrization


def bounded(dimension=4):
    return seeded(ng.p.Array(shape=(dimension,), lower=-5, upper=5))


def in_waves(optimizer, f, waves, width=1):
    """Ask for a whole wave, and then tell it in reverse."""
    for _ in range(waves):
        for candidate in reversed([optimizer.ask() for _ in range(width)]):
            optimizer.tell(candidate, f(candidate.value))
    return optimizer.recommend()


@pytest.fixture
def global_seed():
    """nevergrad's own checks draw from NumPy's global generator."""
    state = np.random.get_state()  # noqa: NPY002
    np.random.seed(0)  # noqa: NPY002
    yield
    np.random.set_state(state)  # noqa: NPY002


@each_method
@pytest.mark.usefixtures("global_seed")
def test_nevergrads_own_check_passes(method):
    own_checks.check_optimizer(ng.optimizers.registry[registered(method)])


@each_family
@pytest.mark.usefixtures("global_seed")
def test_nevergrads_own_suggest_checks_pass(method, monkeypatch):
    # They skip by name, and run for "DE" whatever is registered under it.
    monkeypatch.setitem(ng.optimizers.registry.data, "DE", getattr(ours, registered(method)[4:]))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Bounds are 1.0 sigma away")
        own_suggest_checks.test_suggest_optimizers("DE")
    own_suggest_checks.test_optimizers_suggest("DE")


@pytest.mark.parametrize(
    ("factory", "workers"), [(SMALL_SHADE, 2), (LBFGSB, 2), (MTSLS1, 9), (SHADEILS, 200)], ids=str
)
def test_waves_told_in_reverse_converge(factory, workers):
    waves = {2: 200, 9: 50, 200: 8}[workers]
    assert in_waves(factory(bounded(2), waves * workers, workers), bowl, waves, workers).loss < 1e-2


@each_family
def test_no_method_stalls_on_tells_that_are_late_or_missing(method):
    optimizer, rng = Lsgo(method)(bounded(), 150, num_workers=4), np.random.default_rng(0)
    log, running = Log(bowl), []
    for _ in range(250):
        running.append(optimizer.ask())
        if len(running) > 4:
            candidate = running.pop(rng.integers(5))
            if rng.random() > 0.2:
                optimizer.tell(candidate, log(candidate.value))
    assert optimizer.recommend().loss == min(log.values)
    assert len(np.unique(log.points, axis=0)) > 0.6 * len(log.points)
    assert optimizer._run.nfev >= 20


def test_an_executor_spends_the_budget_exactly():
    log = Log(bowl)
    with ThreadPoolExecutor(3) as executor:
        best = SHADEILS(bounded(), 60, num_workers=3).minimize(log, executor=executor)
    assert (len(log.values), best.loss) == (60, min(log.values))


@pytest.mark.parametrize("way", ["suggest", "tell"])
@pytest.mark.parametrize("moment", [0, 30])
def test_a_good_point_from_elsewhere_enters_the_search(way, moment):
    hidden = np.array([3.0, -2.0, 4.0, -4.0])

    def needle(x):
        return min(float(((x - hidden) ** 2).sum()), 0.5)

    optimizer = LBFGSB(bounded(), 120)
    in_waves(optimizer, needle, moment)
    if way == "suggest":
        optimizer.suggest(hidden + 0.1)
    else:
        candidate = optimizer.parametrization.spawn_child(new_value=hidden + 0.1)
        optimizer.tell(candidate, needle(candidate.value))
    assert optimizer.minimize(needle).loss < 1e-8


def test_an_initial_value_is_the_first_point():
    log = Log(bowl)
    SHADE(seeded(ng.p.Array(init=[1.0, 2.0], lower=-5, upper=5)), 3).minimize(log)
    assert log.points[0].tolist() == [1, 2]


@pytest.mark.parametrize("lower", [None, -3.0])
def test_an_unbounded_array_reaches_far_values(lower):
    target = np.array([[300.0, -2.0], [0.5, 20.0]])
    parametrization = seeded(ng.p.Array(shape=(2, 2), lower=lower))
    best = MTSLS1(parametrization, 300).minimize(lambda x: float(abs(x - target).sum()))
    np.testing.assert_allclose(best.value, target, rtol=1e-3)


@pytest.mark.parametrize("method", ["clipping", "bouncing", "tanh", "arctan", "constraint"])
def test_every_way_of_bounding_is_kept_to(method):
    log = Log(lambda x: float(x[0] + (x[1] - 2) ** 2))
    parametrization = seeded(ng.p.Array(shape=(2,)).set_bounds(-3, 3, method=method))
    best = MTSLS1(parametrization, 150).minimize(log)
    assert abs(np.array(log.points)).max() <= 3
    assert best.value == pytest.approx([-3, 2], abs=1e-2)


def test_an_instrumentation_of_numbers_is_searched_on_their_own_scales():
    def f(weights, rate, layers, fixed):
        assert 1e-6 <= rate <= 1
        assert isinstance(layers, int)
        assert fixed == "as given"
        return bowl(weights) + (np.log10(rate) + 5) ** 2 - layers

    parametrization = ng.p.Instrumentation(
        ng.p.Array(shape=(2,), lower=-5, upper=5),
        rate=ng.p.Log(lower=1e-6, upper=1),
        layers=ng.p.Scalar(lower=1, upper=12).set_integer_casting(),
        fixed="as given",
    )
    best = MTSLS1(seeded(parametrization), 100).minimize(f)
    assert best.kwargs["rate"] == pytest.approx(1e-5, rel=0.05)
    assert best.loss == f(*best.args, **best.kwargs) == pytest.approx(-12, abs=0.01)


@pytest.mark.parametrize("choice", [ng.p.Choice, ng.p.TransitionChoice])
def test_every_option_of_a_choice_is_tried_before_any_is_tried_again(choice):
    tried = []

    def f(option):
        tried.append(option)
        return "abcd".index(option) * -1.0

    assert SMALL_SHADE(seeded(choice(list("abcd"))), 30).minimize(f).value == "d"
    # One repeat looks for noise.
    assert set(tried[:5]) == set("abcd")


def test_integers_of_every_sort_keep_moving_under_finite_differences():
    def f(units, offsets, depth):
        return np.log(units / 300) ** 2 + np.sum((offsets - [40, -7]) ** 2) + (depth - 3) ** 2

    parametrization = ng.p.Instrumentation(
        units=ng.p.Log(lower=1, upper=4096).set_integer_casting(),
        offsets=ng.p.Array(shape=(2,)).set_integer_casting(),
        depth=ng.p.TransitionChoice(range(6)),
    )
    optimizer = LBFGSB(seeded(parametrization), 400, 2)
    assert optimizer._space.problem.variables.integer.tolist() == [True] * 4
    assert in_waves(optimizer, lambda value: f(**value[1]), 200, 2).loss == 0


@pytest.mark.parametrize("factory", [SMALL_SHADE, MTSLS1], ids=str)
@pytest.mark.filterwarnings("ignore:Lambda as constraint")
def test_a_cheap_constraint_is_never_broken(factory):
    log, parametrization = Log(bowl), bounded(2)
    parametrization.register_cheap_constraint(lambda x: x[0] >= 2)
    best = factory(parametrization, 250).minimize(log)
    assert len(log.points) == 250
    assert min(x[0] for x in log.points) >= 2
    assert best.value == pytest.approx([2, 0.875], abs=0.05)


def test_a_costly_constraint_is_obeyed_by_the_recommendation():
    best = SMALL_SHADE(bounded(2), 400).minimize(bowl, constraint_violation=[lambda x: 2 - x[0]])
    assert 2 <= best.value[0] < 2.1


def test_losses_above_nevergrads_ceiling_are_told_apart():
    logs = [Log(bowl), Log(lambda x: 2.0**100 * (bowl(x) + 1))]
    bests = [MTSLS1(bounded(), 60).minimize(log) for log in logs]
    np.testing.assert_array_equal(logs[0].points, logs[1].points)
    assert bests[1].loss == min(logs[1].values)


def test_no_budget_is_needed():
    assert in_waves(MTSLS1(bounded(2)), bowl, 100).loss < 1e-4


def test_a_dump_with_points_out_goes_on_as_the_original(tmp_path):
    optimizer = SHADEILS(bounded(), 200, num_workers=3)
    in_waves(optimizer, bowl, 10, 3)
    out = optimizer.ask()
    optimizer.dump(tmp_path / "dump")
    logs = [Log(bowl), Log(bowl)]
    for each, log in zip([SHADEILS.load(tmp_path / "dump"), optimizer], logs, strict=True):
        each.tell(out, bowl(out.value))
        in_waves(each, log, 50, 3)
    np.testing.assert_array_equal(logs[0].points, logs[1].points)


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="pop_size"):
        Lsgo("shade", popsize=10)
    with pytest.raises(ValueError, match="shade-ils"):
        Lsgo("shadeils")
    with pytest.raises(ValueError, match="budget"):
        SHADE(2, budget=0)
    with pytest.raises(TypeError, match="one real number"):
        SHADE(2, budget=1).minimize(lambda x: None)


@pytest.mark.parametrize("offset", [-100, 100])
def test_told_violations_are_followed_to_their_edge_whatever_the_sign_of_the_loss(offset):
    # The nearest point to (2, 2, 2) with a sum of 3 at most, and x[0] at most 0.5.
    rules = [lambda x: x.sum() - 3, lambda x: x[0] - 0.5]
    best = LBFGSB(bounded(3), 300).minimize(
        lambda x: float(((x - 2) ** 2).sum()) + offset, constraint_violation=rules
    )
    assert best.value.sum() <= 3
    assert best.value == pytest.approx([0.5, 1.25, 1.25], abs=1e-2)


def test_violations_may_be_told_only_where_there_are_some():
    optimizer, feasible = SMALL_SHADE(bounded(2), 150), []
    for _ in range(150):
        candidate = optimizer.ask()
        broken = [excess for excess in candidate.value - 0.5 if excess > 0]
        optimizer.tell(candidate, bowl(candidate.value), broken or None)
        feasible += [] if broken else [bowl(candidate.value)]
    assert optimizer.recommend().loss == min(feasible)


def test_with_nothing_feasible_the_least_infeasible_candidate_is_recommended():
    best = MTSLS1(bounded(2), 80).minimize(bowl, constraint_violation=[lambda x: x[0] + 6])
    assert best.value[0] == -5


@pytest.mark.filterwarnings("ignore:Lambda as constraint")
def test_with_no_budget_a_told_point_that_breaks_a_cheap_constraint_is_not_recommended():
    parametrization = bounded(1)
    parametrization.register_cheap_constraint(lambda x: x[0] >= 1)
    optimizer = MTSLS1(parametrization)
    for value in (3.0, 0.0):
        optimizer.tell(parametrization.spawn_child(new_value=[value]), value)
    assert optimizer.recommend().value == [3]


def test_a_candidate_keeps_the_numbers_that_a_constraint_layer_gave_it():
    space = seeded(Constraint(lambda x: 1 - x[0], optimizer="OnePlusOne")(ng.p.Array(shape=(2,))))
    optimizer = MTSLS1(space, 5)
    candidate = optimizer.ask()
    optimizer.tell(candidate, 1.0)
    assert candidate.get_standardized_data(reference=space) == pytest.approx(candidate.value)
    assert candidate.value[0] >= 1
