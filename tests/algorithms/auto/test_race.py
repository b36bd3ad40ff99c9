"""Who goes next, on records that are written by hand."""

import math
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from lsgo_adapters._algorithms.auto.lanes import Lane, Merger
from lsgo_adapters._algorithms.auto.race import Race
from lsgo_adapters._algorithms.auto.runner import Runner
from lsgo_adapters._algorithms.auto.table import Entry
from lsgo_adapters._algorithms.auto.tuning import Tuning
from lsgo_adapters._search.compose import Incumbent, Turn
from lsgo_adapters._search.protocol import Evaluate

TUNING = Tuning()


class Part:
    tuning, size, turn, variables, noisy = TUNING, 1000, 100, None, False


def runner(name="search", share=10, part=None, **more):
    return Runner(Entry(name, None, share, **more), part or Part())


def record(runner, *, gain=0.0, height=0.0, spent=100, streak=0.0):
    search = SimpleNamespace(streak=streak, finished=False)
    turn = SimpleNamespace(spent=spent, best=Incumbent(np.zeros(1), 0.0), search=search)
    runner.end(SimpleNamespace(turn=turn, gain=gain, base=0.0, rows=np.zeros((1, 1))), height)


def test_a_forecast_worked_by_hand():
    apart = runner(apart=True)
    for height in (127, 63, 31, 15):
        record(apart, height=height)
    # Above a floor 1 under the incumbent, it fell from 128 to 16 in 300 of its 400 evaluations.
    pace = math.log(8) / 300
    assert apart.pace(1.0) == pytest.approx(pace)
    assert apart.forecast(1.0, 1200) == pytest.approx(pace * 400 * math.log(4) - math.log(16))
    assert apart.gaining(1.0) == 0


def test_a_search_that_trails_far_and_has_settled_starts_again():
    apart = runner(apart=True)
    for height in (9.0, 5.0, 5.01, 5.0):
        record(apart, height=height)
    assert apart.spent == 400
    record(apart, height=4.99)
    assert apart.spent == 0


def test_trust_wanes_without_gains_and_returns_with_one():
    one = runner()
    record(one, spent=int(2 * TUNING.patience * 10 * Part.size))
    assert one.share == pytest.approx(5)
    record(one, spent=10**9)
    assert one.share == pytest.approx(10 * TUNING.least_trust)
    record(one, gain=1.0)
    assert one.share == 10


def shares_of(race, lengths):
    spent = Counter()
    for _ in range(3000):
        claim, chosen = race.choose(0, 10**6, 1.0)
        race.charge(claim, chosen, lengths[chosen.entry.name])
        spent[chosen.entry.name] += lengths[chosen.entry.name]
    return {name: count / spent.total() for name, count in spent.items()}


def test_the_shares_hold_whatever_a_turn_takes_and_claims_lapse_without_gains():
    race, short, long = Race(TUNING), runner("short", 30), runner("long", 10)
    race.enter([short, long])
    lengths = {"short": 100, "long": 700}
    assert shares_of(race, lengths)["long"] == pytest.approx(10 / 40, abs=0.01)
    record(long, gain=1.0)
    claims = TUNING.forecast_share + TUNING.gain_share
    assert shares_of(race, lengths)["short"] == pytest.approx(30 / (40 + claims), abs=0.01)


@pytest.mark.parametrize(("streak", "pace", "claims"), [(0, 1, 1), (10, 3.5, 2), (10**4, 6, 20)])
def test_a_streak_of_smooth_steps_raises_pace_and_claims_up_to_a_limit(streak, pace, claims):
    race, idle, smooth = Race(TUNING), runner("idle", 30), runner("smooth", 10)
    race.enter([idle, smooth])
    record(smooth, gain=1.0, streak=streak)
    assert smooth.pace(1.0) == pytest.approx(pace * math.log(2) / 100)
    shares = shares_of(race, {"idle": 100, "smooth": 100})
    assert shares["idle"] == pytest.approx(30 / (40 + 60 * claims), abs=0.002)


def test_a_gain_in_one_block_leaves_another_blocks_heights():
    first, second = Part(), Part()
    first.variables, second.variables = np.array([0]), np.array([1])
    winner, *others = [runner(part=part, apart=True) for part in (first, first, second, Part())]
    race = Race(TUNING)
    race.enter([winner, *others])
    race.lower(winner, 3.0)
    assert [other.height for other in others] == [3, 0, 3]


@pytest.mark.parametrize(("together", "kept"), [(3.0, [1, 2]), (9.0, [0, 2])])
def test_blocks_that_gained_side_by_side_are_evaluated_together(together, kept):
    best = Incumbent(np.zeros(2), 10.0)
    merger = Merger(best)
    for variable, value in [(0, 8.0), (1, 5.0)]:
        context = Incumbent(np.zeros(2), 10.0)
        turn = Turn(Evaluate([variable + 1.0]), context, 1, np.array([variable]))
        lane = Lane(turn, (f"block {variable}", "search"), 10.0)
        lane.take(1)
        lane.give(np.array([value]))
        merger.add(lane)
    assert best.point.tolist() == [1, 0] and merger.holds("block 1")
    merged = merger.begin()
    assert merged.take(9).tolist() == [[1, 2]]
    merged.give(np.array([together]))
    merger.end()
    assert best.point.tolist() == kept and not merger.holds("block 1")
