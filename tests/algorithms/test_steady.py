"""The feeds of asynchronous `auto`: they wait less than a batch, and find what it finds."""

import numpy as np
import pytest

from lsgo_adapters._algorithms.auto.lanes import Lane
from lsgo_adapters._algorithms.local.filtered import FilteredDescent
from lsgo_adapters._algorithms.local.lines import Basis, Hop, Sweep
from lsgo_adapters._algorithms.steady.descent import DescentFeed
from lsgo_adapters._algorithms.steady.feeds import BatchFeed
from lsgo_adapters._algorithms.steady.lines import LinesFeed
from lsgo_adapters._problem.box import Box
from lsgo_adapters._search.compose import Incumbent, Turn
from lsgo_adapters._search.protocol import FAILED, Task

N = 6
START, VARIABLES = np.full(N + 2, 0.3), np.arange(1, N + 1)


def bowl(x):
    return float(np.arange(1, len(x) + 1) @ (x - 1) ** 2)


def lane_of(build):
    task = Task(Box(np.full(N, -4.0), np.full(N, 5.0)), 1, np.random.default_rng(1), VARIABLES, N)
    return Lane(Turn(build(task), Incumbent(START, bowl(START)), 100, VARIABLES), ("", ""), 0.0)


def last_in_first_out(feed, room=0):
    """The points that are told until the turn ends, and those that are still out then."""
    out, told = [], []
    while not feed.lane.turn.finished:
        out += iter(lambda: feed.ask(room), None)
        told.append(out.pop())
        feed.tell(told[-1], bowl(told[-1].point))
    return [extra.point for extra in told], out


@pytest.mark.parametrize("kind", [Sweep, Hop])
def test_axes_that_go_on_by_themselves_meet_the_points_of_batches(kind):
    lanes = [lane_of(lambda task: kind(task, Basis())) for _ in range(2)]
    expected, _ = last_in_first_out(BatchFeed(lanes[0]))
    found, _ = last_in_first_out(LinesFeed(lanes[1]))
    assert not np.array_equal(found, expected)
    assert sorted(map(tuple, found)) == sorted(map(tuple, expected))
    assert lanes[0].turn.best.value == lanes[1].turn.best.value


def descent_feed():
    lane = lane_of(lambda task: FilteredDescent(task, 10, 1e-15))
    return DescentFeed(lane, lane.turn.search)


def test_a_descent_converges_on_rivals_while_its_own_points_stay_out():
    feed = descent_feed()
    told, out = last_in_first_out(feed, room=64)
    best = feed.lane.turn.best
    assert len(out) > 20 and any((x == best.point).all() for x in told)
    # The first and the last variable are not the lane's.
    assert best.value == bowl(best.point) == pytest.approx(9 * 0.7**2, abs=1e-6)


def test_a_quick_failure_does_not_beat_a_rival():
    feed = descent_feed()
    while feed.descent.line is None:
        extra = feed.ask(0)
        feed.tell(extra, bowl(extra.point))
    first, rival = feed.ask(64), feed.ask(64)
    feed.tell(first, FAILED)
    assert len(feed.descent.line.changes) == 1
    feed.tell(rival, bowl(rival.point))
    assert feed.descent.tried == {0.995: bowl(rival.point)}
