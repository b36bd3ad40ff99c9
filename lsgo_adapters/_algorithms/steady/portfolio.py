"""`auto` with many points out at once."""

from dataclasses import replace

from ..._grouping.overlap import Overlap
from ..._problem.evaluations import Evaluations, One
from ..._search.protocol import Extra, Task
from ..._search.steady import Steady, value_of
from ..auto.lanes import Lane
from ..auto.portfolio import Auto, AutoOptions
from ..de.evolution import Evolution
from ..es.gaussian import Gaussian
from ..local.filtered import FilteredDescent
from ..local.lines import Lines
from ..local.principal_axes import OnPrincipalAxes
from .descent import DescentFeed
from .evolution import SteadyEvolution
from .feeds import BatchFeed, Feed, StreamFeed
from .lines import LinesFeed
from .strategy import SteadyStrategy
from .track import SteadyTrack

_UNEVEN = 0.4
"""Times are uneven if two results in a row were usually asked so many widths apart."""
_ESTIMATE_WAITS = 12
"""The others spend up to so many widths while the estimate waits for its slowest repeats."""
_MEMORY = 200
"""The results over which the unevenness is averaged."""
_RIVAL_LANES, _WORKERS_A_RIVAL_LANE = 3, 32
"""Only the first so many lanes send rivals, or one for so many workers: the others can wait."""


class SteadyAuto(Steady, Auto):
    """Gives a free worker to the first lane, in the track's order, that is not waiting for values.

    Where all are waiting, a population gives more than a generation.
    """

    track: SteadyTrack

    def __init__(self, task: Task, options: AutoOptions) -> None:
        super().__init__(task, options)
        self.track = SteadyTrack(self.best, self.tuning)
        if task.budget < self.tuning.probing_budget:
            self._arrange()
        self.feeds: dict[Lane, Feed] = {}
        """Of the lanes that are under way."""
        self.populations: dict[tuple[str, str], StreamFeed] = {}
        """The latest feed of each, by its lane's label."""
        self.sent = self.last_back = 0
        """The number of the last point that went out, and of the last that returned."""
        self.disorder = 0.0

    def ask_extra(self, width: int) -> Extra:
        if width > 2 * self.batch_size:
            self._widen(width)
        self.sent += 1
        room = width if self.disorder > _UNEVEN * width else 0
        with_rivals = max(_RIVAL_LANES, width // _WORKERS_A_RIVAL_LANE)
        for place, lane in enumerate(self._by_priority()):
            feed = self.feeds.get(lane) or self._open(lane)
            if extra := feed.ask(room if place < with_rivals else 0):
                break
        else:
            streams = [feed for feed in self.feeds.values() if isinstance(feed, StreamFeed)]
            if not streams:
                return Extra(self.task.box.sample(self.task.rng, 1)[0], (None, None, self.sent))
            feed = min(streams, key=lambda stream: stream.load)
            extra = feed.ask_anyway()
        self.track.note(feed.lane, width)
        self.finding_groups = self.structure.looking is not None
        return Extra(extra.point, (feed, extra, self.sent), extra.is_awaited)

    def tell_extra(self, extra: Extra, one: One) -> None:
        feed, inner, number = extra.tag
        self.spent += 1
        gap = min(abs(number - self.last_back - 1), 3 * self.batch_size)
        self.disorder, self.last_back = self.disorder + (gap - self.disorder) / _MEMORY, number
        if isinstance(one, Evaluations):
            columns = self.task.columns
            self._follow_columns(one)
            if self.task.columns is not columns:
                self._close_feeds()
        if feed is None or feed.lane not in self.feeds:
            self._take_late(feed, extra, one)
            return
        lane, before = feed.lane, feed.lane.gain
        feed.tell(inner, one)
        self._account(lane.label, 1, lane.gain - before)
        if lane.turn.finished:
            self._settle()
            self._close_feeds()

    def forget(self) -> None:
        super().forget()
        self.feeds, self.populations = {}, {}

    def extend(self, factor: float) -> None:
        super().extend(factor)
        self._close_feeds()

    def _until_estimate(self) -> int | None:
        left = super()._until_estimate()
        return None if left is None else max(left - _ESTIMATE_WAITS * self.batch_size, 0)

    def _widen(self, width: int) -> None:
        """A cluster has grown. The searches that are built from now on plan for its size."""
        self.structure.task = self.task = replace(self.task, batch_size=width)
        self.batch_size = width
        for part in self.track.parts.values():
            part.task = replace(part.task, batch_size=width)

    def _open(self, lane: Lane) -> Feed:
        search, last = lane.turn.search, self.populations.get(lane.label)
        feed: Feed
        if isinstance(search, Overlap):
            search.fan = max(self.batch_size // 2, 2)
        if type(search) is FilteredDescent:
            feed = DescentFeed(lane, search)
        elif isinstance(search, Lines | OnPrincipalAxes):
            feed = LinesFeed(lane)
        elif not isinstance(search, Gaussian | Evolution):
            feed = BatchFeed(lane)
        else:
            if last is not None and last.stream.search is search and last.shares_context(lane):
                stream = last.stream
            elif isinstance(search, Gaussian):
                stream = SteadyStrategy(search)
            else:
                stream = SteadyEvolution(search)
            self.populations[lane.label] = feed = StreamFeed(lane, stream)
        self.feeds[lane] = feed
        return feed

    def _close_feeds(self) -> None:
        lanes = {self.measuring, self.track.merger.merged, *self.track.lanes.values()}
        self.feeds = {lane: feed for lane, feed in self.feeds.items() if lane in lanes}

    def _take_late(self, feed: Feed | None, extra: Extra, one: One) -> None:
        """Take a value whose turn is over, or which had none."""
        self.best.offer(extra.point, value_of(one))
        self._account(("all", "random") if feed is None else feed.lane.label, 1, 0.0)
        if isinstance(feed, StreamFeed):
            latest = self.populations.get(feed.lane.label)
            if latest is not None and latest.stream is feed.stream:
                feed.stream.tell_extra(extra.tag[1].tag, one)
