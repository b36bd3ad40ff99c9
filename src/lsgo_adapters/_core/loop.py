"""Driving a run to its end: evaluations, stops, checkpoints and Ctrl-C."""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from time import monotonic
from types import FrameType
from typing import Any, Protocol

import numpy as np

from .objective import Objective
from .options import parse_number
from .result import Result
from .run import Run
from .types import Floats


class Workers(Protocol):
    """Evaluates the points of a batch somewhere else."""

    def evaluate(self, points: Floats, values: dict[int, float], go_on: Callable[[], bool]) -> None:
        """Put the value of each row that `values` lacks into it, as soon as that is known.

        `go_on` is called after each arrival, and now and then while waiting. Once it is false,
        nothing new is started and what is under way is waited for. After an exception, `values`
        holds all that had finished.
        """


class Observer(Protocol):
    """Something that looks at the run from time to time."""

    due: float
    """When it next wants to, on the monotonic clock."""

    def update(self, run: Run) -> None: ...

    def finish(self, run: Run) -> None:
        """Take a last look, however the run ended."""


class Loop:
    """Evaluates what a run asks for, until the budget or another rule stops it."""

    def __init__(
        self,
        objective: Objective,
        target: float | None = None,
        max_time: float | None = None,
        callback: Callable[[Result], Any] | None = None,
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, not {callback!r:.80}.")
        self._objective = objective
        self._callback = callback
        # No value is at or under NaN, not even -inf.
        self._target = math.nan if target is None else parse_number("target", target)
        self._max_time = math.inf
        if max_time is not None and max_time != math.inf:
            self._max_time = parse_number("max_time", max_time, minimum=0)
        self._deadline = monotonic() + self._max_time
        self._due = -math.inf
        self._run_is_changing = False
        self._interrupted = False

    def drive(self, run: Run, workers: Workers | None, observers: Sequence[Observer]) -> Result:
        """Return the result, or raise what ended the run with the result attached."""
        self._run, self._observers = run, observers
        try:
            with self._holding_interrupts():
                self._steps(workers)
        except BaseException as error:
            interrupted = isinstance(error, KeyboardInterrupt)
            run.stop_reason = "Interrupted." if interrupted else f"{type(error).__name__} raised."
            _attach(run, error)
            raise
        finally:
            # A half-changed state must not replace the last good checkpoint.
            if not self._run_is_changing:
                for observer in observers:
                    observer.finish(run)
        return run.result()

    def _steps(self, workers: Workers | None) -> None:
        run, target, callback = self._run, self._target, self._callback
        objective, arrived = self._objective, self._run.arrived
        self._check_target()
        self._run_is_changing = True
        while not run.done:
            points = run.ask()
            self._run_is_changing = False
            if monotonic() >= self._due and not self._go_on():
                break
            if workers is None and objective.vectorized and not arrived:
                values = objective(points)
                self._run_is_changing = True
                if len(values) == 1:
                    run.tell_one(values.item())
                else:
                    run.tell(values)
            elif workers is None and len(points) == 1 and not arrived:
                value = objective.value(points[0])
                self._run_is_changing = True
                run.tell_one(value)
            else:
                if workers is None:
                    self._evaluate_here(points)
                else:
                    workers.evaluate(points, arrived, self._go_on)
                if len(arrived) < len(points):
                    break
                self._run_is_changing = True
                run.tell(np.array([arrived[row] for row in range(len(points))]))
            if run.best_value <= target:
                self._check_target()
            if callback is not None:
                self._run_is_changing = False
                answer = callback(run.result())
                if isinstance(answer, bool | np.bool_) and answer and not run.done:
                    run.stop_reason = "The callback stopped the run."
                self._run_is_changing = True
        self._run_is_changing = False
        if self._interrupted:
            raise KeyboardInterrupt
        if run.stop_reason is not None:
            self._settle_reason()

    def _evaluate_here(self, points: Floats) -> None:
        arrived, evaluate, target = self._run.arrived, self._objective.value, self._target
        for row, point in enumerate(points):
            if row not in arrived:
                arrived[row] = value = evaluate(point)
                if (value <= target or monotonic() >= self._due) and not self._go_on():
                    return

    def _go_on(self) -> bool:
        """Do whatever is due, and say whether more evaluations are wanted."""
        if self._interrupted:
            raise KeyboardInterrupt
        run, now = self._run, monotonic()
        self._check_target()
        # Even the shortest time limit gives a result with a point in it.
        if now >= self._deadline and run.stop_reason is None and (run.nfev or run.arrived):
            run.stop_reason = f"The time limit of {self._max_time:g} s is reached."
        for observer in self._observers:
            if now >= observer.due:
                observer.update(run)
        self._due = min([self._deadline, *(observer.due for observer in self._observers)])
        return run.stop_reason is None

    def _check_target(self) -> None:
        run, target = self._run, self._target
        if math.isnan(target):
            return
        if run.best_value <= target or any(value <= target for value in run.arrived.values()):
            run.stop_reason = f"The target of {target:g} is reached."

    def _settle_reason(self) -> None:
        """A time limit that passed during the budget's last evaluations stopped nothing."""
        if self._run.nfev >= self._run.budget:
            self._run.stop_reason = None
        self._check_target()

    @contextlib.contextmanager
    def _holding_interrupts(self) -> Iterator[None]:
        """Hold one Ctrl-C back while the run's state changes, so that it can be saved whole."""

        def on_interrupt(number: int, frame: FrameType | None) -> None:
            if self._interrupted or not self._run_is_changing:
                raise KeyboardInterrupt
            self._interrupted, self._due = True, -math.inf

        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, on_interrupt)
        try:
            yield
        finally:
            if ours and signal.getsignal(signal.SIGINT) is on_interrupt:
                signal.signal(signal.SIGINT, signal.default_int_handler)


def _attach(run: Run, error: BaseException) -> None:
    """Put the result so far on an exception, without ever hiding that exception."""
    with contextlib.suppress(Exception):
        result = run.result()
        name = "result" if isinstance(getattr(error, "result", result), Result) else "lsgo_result"
        # Past `__setattr__`, which an exception that is a frozen dataclass refuses.
        vars(error)[name] = result
        vars(error).setdefault("__notes__", []).append(
            f"The run so far ({result.nfev:,} evaluations, best value {result.fun:g}) is this "
            f"exception's attribute `{name}`; at a prompt, `sys.last_value.{name}`."
        )
