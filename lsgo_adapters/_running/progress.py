"""Showing how a run is getting on."""

import math
import sys
from time import monotonic

from rich import progress
from rich.console import Console

from .._search.run import Run
from .._support.messages import count

_BAR_SECONDS = 0.2
_LOG_SECONDS = 10.0


class Progress:
    """A bar on standard error; in a log file, a line every ten seconds. It starts no thread."""

    def __init__(self, label: str, budget: int, spent: int = 0) -> None:
        self.due = 0.0
        self._label, self._budget = label, budget
        self._console = console = Console(stderr=True, markup=False, highlight=False)
        self._is_live = console.is_jupyter or console.is_interactive
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TextColumn("{task.fields[status]}", markup=False),
            progress.TimeElapsedColumn(),
            progress.TimeRemainingColumn(),
            console=console,
            auto_refresh=False,
            # What is printed goes above the bar, unless it is meant for a file or a pipe.
            redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
        )
        self._task = self._bar.add_task(label, total=budget, completed=spent, status="")

    def show(self, spent: int, best: float | str) -> None:
        state = best if isinstance(best, str) else f"best {best:.6g}"
        status = f"{spent:,}/{self._budget:,}" + (f"  {state}" if spent else "")
        if self._is_live:
            self._bar.start()
            self._bar.update(self._task, completed=spent, status=status, refresh=True)
        else:
            self._console.print(f"{self._label}  {status}")
        self.due = monotonic() + (_BAR_SECONDS if self._is_live else _LOG_SECONDS)

    def update(self, run: Run) -> None:
        result = run.result()
        if run.columns.objectives == 1:
            self.show(result.nfev, result.fun)
        else:
            size = count(len(result.F) * result.success, "point")
            # The hypervolume is on the scale of the front itself, so alone it shows no progress.
            gain = run.archive.gain_since(result.nfev / 2)
            lately = f" ({gain:+.2g} lately)" if math.isfinite(gain) else ""
            self.show(result.nfev, f"{size}, hypervolume {result.hypervolume:.4f}{lately}")

    finish = update

    def close(self) -> None:
        if self._is_live:
            self._bar.stop()
