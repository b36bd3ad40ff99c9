"""Driving a run to its end: evaluations, stops, checkpoints and signals."""

import contextlib
import math
from collections.abc import Callable, Sequence
from time import monotonic
from typing import Any, Protocol

import numpy as np

from .._problem.evaluations import Evaluations, One
from .._problem.objective import Objective
from .._search.front.result import Front
from .._search.result import Result
from .._search.run import Run
from .._support.options import parse_number
from .._support.types import Floats
from .failures import Failures, forbid_success
from .idleness import idle_notice
from .signals import Shield, Terminated
from .workers.protocol import Workers


class Observer(Protocol):
    """Something that looks at the run from time to time."""

    due: float
    """When it next wants to, on the monotonic clock."""

    def update(self, run: Run) -> None: ...

    def finish(self, run: Run) -> None:
        """Take a last look, however the run ended."""


class Limits:
    """A target value and a time limit, whose clock starts now. `sign` is -1 for a maximum."""

    def __init__(self, target: float | None, max_time: float | None, sign: float = 1.0) -> None:
        # No value is at or under NaN, not even -inf.
        is_none = target in (None, -sign * math.inf)
        self.target = math.nan if is_none else sign * parse_number("target", target)
        self._sign = sign
        self._seconds = math.inf
        if max_time not in (None, math.inf):
            self._seconds = parse_number("max_time", max_time, minimum=0)
        self.deadline = monotonic() + self._seconds

    def reason(self, best: float) -> str | None:
        """Why a run whose best value is `best` should stop now, if it should."""
        if best <= self.target:
            return f"The target of {self._sign * self.target:g} is reached."
        if monotonic() >= self.deadline:
            return f"The time limit of {self._seconds:g} s is reached."
        return None


class Loop:
    """Evaluates what a run asks for, until the budget or another rule stops it."""

    def __init__(
        self, objective: Objective, limits: Limits, callback: Callable[[Result], Any] | None
    ) -> None:
        if callback is not None and not callable(callback):
            raise TypeError(f"callback must be callable, not {callback!r:.80}.")
        self._objective = objective
        self._callback = callback
        self._limits = limits
        self._due = -math.inf
        self._is_near_target = False
        self._closing = ""
        """A remark on this call, which no checkpoint keeps."""
        self._shield = Shield(self._hurry)
        """Up while the run's state changes, so that it is saved whole."""

    def drive(self, run: Run, workers: Workers | None, observers: Sequence[Observer]) -> Result:
        """Return the result, or raise what ended the run with the result attached."""
        self._run, self._observers, self._failures = run, observers, Failures(run)
        self._is_near_target = bool(run.arrived)
        try:
            with self._shield.installed():
                try:
                    self._steps(workers)
                except BaseException as error:
                    run.stop_reason = reason_for(error)
                    raise
                finally:
                    self._finish()
                    self._shield.release()
        except BaseException as error:
            forbid_success(error)
            # A search that is itself at fault must not hide the first exception.
            with contextlib.suppress(Exception):
                attach_result(error, run.result())
            raise
        run.remarks.append(self._closing)
        return run.result()

    def _finish(self) -> None:
        # A half-changed state must not replace the last good checkpoint.
        if not self._shield.is_up:
            self._shield.is_up = True
            for observer in self._observers:
                observer.finish(self._run)

    def _steps(self, workers: Workers | None) -> None:
        run, target, callback = self._run, self._limits.target, self._callback
        objective, arrived, shield = self._objective, run.arrived, self._shield
        is_bare = objective.reader.is_plain and not objective.is_timed
        began, spent = monotonic(), run.nfev
        shield.is_up = True
        while not run.done:
            points = run.ask()
            shield.is_up = False
            if monotonic() >= self._due and not self._go_on():
                break
            if workers is None and objective.vectorized and not arrived:
                self._evaluate_at_once(points, is_bare)
            elif workers is None and is_bare and len(points) == 1 and not arrived:
                one = objective.evaluate_one(points[0])
                if not isinstance(one, float):
                    self._arrive(0, one)
                    continue
                shield.is_up = True
                run.tell_one(one)
            else:
                if workers is None:
                    self._evaluate_here(points)
                else:
                    self._evaluate_on(workers, points)
                self._failures.check()
                if len(arrived) < len(points):
                    break
                shield.is_up = True
                run.tell([arrived[row] for row in range(len(points))])
            if run.best_value <= target:
                self._check_limits()
            if callback is not None:
                shield.is_up = False
                self._call_back(callback)
                shield.is_up = True
        self._conclude()
        if workers is not None:
            self._closing = idle_notice(workers, monotonic() - began, run.nfev - spent)

    def _call_back(self, callback: Callable[[Result], Any]) -> None:
        answer = callback(self._run.result())
        if isinstance(answer, bool | np.bool_) and answer and not self._run.done:
            self._run.stop_reason = "The callback stopped the run."

    def _conclude(self) -> None:
        run, target = self._run, self._limits.target
        self._shield.is_up = False
        self._shield.release()
        if run.nfev >= run.budget:
            # A time limit that passed during the last evaluations has stopped nothing.
            run.stop_reason = self._limits.reason(target) if run.best_value <= target else None

    def _evaluate_at_once(self, points: Floats, is_bare: bool) -> None:
        run, shield = self._run, self._shield
        if is_bare:
            values = self._objective(points)
            shield.is_up = True
            if len(values) == 1:
                run.tell_one(values.item())
            else:
                run.tell(values)
        else:
            told = self._objective.evaluate(points)
            run.check(told)
            shield.is_up = True
            run.tell(told)

    def _evaluate_here(self, points: Floats) -> None:
        arrived, target = self._run.arrived, self._limits.target
        evaluate = self._objective.evaluate_one
        for row, point in enumerate(points):
            if row in arrived:
                continue
            one = evaluate(point)
            if isinstance(one, float) and not one <= target:
                arrived[row] = one
            else:
                self._arrive(row, one)
            if monotonic() >= self._due and not self._go_on():
                return

    def _evaluate_on(self, workers: Workers, points: Floats) -> None:
        """After a stop, nothing new is started, and what is under way is waited for."""
        rows = [row for row in range(len(points)) if row not in self._run.arrived]
        try:
            if rows:
                workers.submit(rows, points[rows])
            while workers.is_at_work:
                workers.collect(self._arrive)
                if not self._go_on():
                    workers.cancel()
        except BaseException:
            workers.salvage(self._arrive)
            raise

    def _store(self, key: int, one: One) -> None:
        self._run.arrive(key, one)

    def _arrive(self, key: int, one: One) -> None:
        if isinstance(one, Evaluations):
            self._run.check(one)
        self._shield.is_up = True
        self._store(key, one)
        self._shield.is_up = False
        if isinstance(one, Evaluations):
            self._failures.note(one)
            if one.report:
                self._hurry()
            one = one.objectives.item(0)
        if one <= self._limits.target:
            self._is_near_target = True
            self._hurry()

    def _go_on(self) -> bool:
        """Do whatever is due, and say whether more evaluations are wanted."""
        self._shield.release()
        self._failures.check()
        run, now = self._run, monotonic()
        self._check_limits()
        for observer in self._observers:
            if now >= observer.due:
                observer.update(run)
        self._due = min([self._limits.deadline, *(observer.due for observer in self._observers)])
        return run.stop_reason is None

    def _check_limits(self) -> None:
        run = self._run
        # Even the shortest time limit gives a result with a point in it.
        if (run.nfev or run.arrived) and run.stop_reason is None:
            so_far = run.so_far() if self._is_near_target else run
            run.stop_reason, self._is_near_target = self._limits.reason(so_far.best_value), False

    def _hurry(self) -> None:
        self._due = -math.inf


def reason_for(error: BaseException) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "Interrupted by Ctrl-C."
    if isinstance(error, Terminated):
        return "Interrupted by SIGTERM."
    return f"Interrupted by an exception, {type(error).__name__}."


def attach_result(error: BaseException, result: Result | Front) -> None:
    """Put the result so far on an exception, and a note that says where."""
    name = (
        "result" if isinstance(getattr(error, "result", result), Result | Front) else "lsgo_result"
    )
    # Past `__setattr__`, which an exception that is a frozen dataclass refuses.
    vars(error)[name] = result
    best = f"best value {result.fun:g}" if isinstance(result, Result) else f"{len(result.F)} points"
    vars(error).setdefault("__notes__", []).append(
        f"The run so far ({result.nfev:,} evaluations, {best}) is this "
        f"exception's attribute `{name}`; at a Python prompt, `sys.last_value.{name}`."
    )
