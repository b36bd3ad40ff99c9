"""`auto` with many points out at once."""

from ..._problem.evaluations import Evaluations, One
from ..._search.protocol import Extra, Task
from ..._search.steady import Steady, value_of
from ..auto.lanes import Lane
from ..auto.portfolio import Auto, AutoOptions
from ..de.evolution import Evolution
from ..es.gaussian import Gaussian
from .evolution import SteadyEvolution
from .feeds import BatchFeed, Feed, StreamFeed
from .strategy import SteadyStrategy


class SteadyAuto(Steady, Auto):
    """Gives a free worker to the first lane, in the race's order, that is not waiting for values.

    Where all are waiting, a population gives more than a generation.
    """

    def __init__(self, task: Task, options: AutoOptions) -> None:
        super().__init__(task, options)
        self.feeds: dict[Lane, Feed] = {}
        """Of the lanes that are under way."""
        self.populations: dict[tuple[str, str], StreamFeed] = {}
        """The latest feed of each, by its lane's label."""

    def ask_extra(self, width: int) -> Extra:
        for lane in self._by_priority():
            feed = self.feeds.get(lane) or self._open(lane)
            if extra := feed.ask():
                break
        else:
            streams = [feed for feed in self.feeds.values() if isinstance(feed, StreamFeed)]
            if not streams:
                return Extra(self.task.box.sample(self.task.rng, 1)[0], (None, None))
            feed = min(streams, key=lambda stream: stream.load)
            extra = feed.ask_anyway()
        self.finding_groups = self.structure.looking is not None
        return extra._replace(tag=(feed, extra))

    def tell_extra(self, extra: Extra, one: One) -> None:
        feed, inner = extra.tag
        self.spent += 1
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

    def _open(self, lane: Lane) -> Feed:
        search, last = lane.turn.search, self.populations.get(lane.label)
        feed: Feed
        if not isinstance(search, Gaussian | Evolution):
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
