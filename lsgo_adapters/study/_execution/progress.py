"""Progress of a study, with the time left."""

import contextlib
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TextColumn
from rich.text import Text

from ..._support.messages import count
from .._spec.plan import PlannedRun
from .._storage.folder import StoredStudy
from .._storage.records import Record, failed_evaluations

#: Seconds between lines where the output is a log and not a terminal: at first, and later.
_LOG_INTERVALS = 5, 20
#: A study is forecast to take at most this many times the seconds of its runs.
_MOST_OVERHEAD = 1.5
#: A run in which this share of the evaluations failed is named at once. The report counts all.
_MANY = 0.1


def _bar(console: Console, *columns: Any) -> Progress:
    return Progress(
        SpinnerColumn(),
        BarColumn(),
        *columns,
        TextColumn("{task.description}"),
        console=console,
        transient=True,
        redirect_stdout=False,
        refresh_per_second=5,
        disable=console.quiet or not console.is_terminal,
    )


@contextlib.contextmanager
def working(description: str, shown: bool) -> Iterator[Callable[[float], None]]:
    """A bar for the work before and after the runs. Gives what to call with the share done."""
    with _bar(Console(stderr=True, quiet=not shown)) as bar:
        row = bar.add_task(description, total=None)
        yield lambda share: bar.update(row, total=1, completed=share)


class Forecast:
    """Algorithms differ a hundredfold in speed, so each is timed by itself."""

    def __init__(self, tasks: list[PlannedRun]) -> None:
        self._left: Counter[str] = Counter()
        self._done: Counter[str] = Counter()
        self._seconds: dict[str, float] = defaultdict(float)
        for task in tasks:
            self._left[task.algorithm.label] += task.problem.budget

    def add(self, task: PlannedRun, seconds: float) -> None:
        label = task.algorithm.label
        self._left[label] -= task.problem.budget
        self._done[label] += task.problem.budget
        self._seconds[label] += seconds

    def seconds_left(self, elapsed: float) -> float:
        worked = sum(self._seconds.values())
        if not worked:
            return elapsed * self._left.total() / self._done.total()
        usual = worked / self._done.total()
        rates = {label: self._seconds[label] / done for label, done in self._done.items()}
        work = sum(left * rates.get(label, usual) for label, left in self._left.items())
        # The first runs wait for imports and compilation, which the later ones will not.
        return work * min(elapsed / worked, _MOST_OVERHEAD)


class Display:
    """A bar in a terminal, a line now and then in a log, and each failure as it happens."""

    def __init__(self, tasks: list[PlannedRun], stored: int, shown: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown, highlight=False)
        self._bar = _bar(self._console, MofNCompleteColumn())
        self._done, self._total = stored, stored + len(tasks)
        self._row = self._bar.add_task(
            "runs; the first may have to compile", total=self._total, completed=stored
        )
        self._forecast = Forecast(tasks)
        self._start = self._logged = time.monotonic()
        self._console.print(f"{len(tasks):,} runs to do, {stored:,} already stored.")

    def explain(self, stored: StoredStudy) -> None:
        """Say why stored runs do not count, while there is time to stop and undo the cause."""
        notes = [f"{count(n, 'stored run')}, as {why}" for why, n in stored.set_aside.items()]
        if stored.damaged:
            notes.append(f"{count(stored.damaged, 'line')} of runs.jsonl that cannot be read")
        for note in notes:
            self._console.print(Text(f"Set aside: {note}."), soft_wrap=True)

    def __enter__(self) -> "Display":
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()

    def advance(self, task: PlannedRun, record: Record) -> None:
        if record["status"] != "ok":
            self._console.print(Text(f"Failed: {task}. {record['message']}", "red"), soft_wrap=True)
        elif record.get("failed", 0) >= _MANY * record["evaluations"]:
            warning = f"{task}: {failed_evaluations(record)}"
            self._console.print(Text(warning, "yellow"), soft_wrap=True)
        self._done += 1
        self._forecast.add(task, record.get("seconds") or record.get("time_limit") or 0.0)
        now = time.monotonic()
        left = timedelta(seconds=round(self._forecast.seconds_left(now - self._start)))
        status = f"runs, about {left} left"
        self._bar.update(self._row, completed=self._done, description=status)
        interval = _LOG_INTERVALS[now - self._start > 60]
        if not self._console.is_terminal and now - self._logged > interval:
            self._logged = now
            self._console.print(f"{self._done}/{self._total} {status}")
