"""Giving a result, or the result so far, in SciPy's form."""

import inspect
from collections import UserDict
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .._search.result import Result
from ._arguments import takes


def convert(result: Result, iteration: int) -> OptimizeResult:
    return OptimizeResult(
        x=result.x,
        fun=result.fun,
        nfev=result.nfev,
        nit=result.nfev // iteration,
        maxcv=result.details.get("maxcv", result.violation),
    )


def printable(details: Any) -> Any:
    """SciPy cannot print a dict that is empty or has other keys than strings, even a nested one."""
    if not isinstance(details, dict):
        return details
    if details and all(isinstance(key, str) for key in details):
        return {key: printable(value) for key, value in details.items()}
    return UserDict(details)


class Listener:
    """Calls a callback in any of SciPy's forms, after each batch that ends an iteration."""

    def __init__(self, callback: Any, iteration: int, points: list[Any] | None) -> None:
        self.stopped, self.points = False, points
        self.is_needed = callback is not None or points is not None
        self._callback, self._iteration, self._reported = callback, iteration, 0
        self._wants_state = takes(callback, 2) and not takes(callback, 1)
        try:
            self._wants_result = {*inspect.signature(callback).parameters} == {
                "intermediate_result"
            }
        except (TypeError, ValueError):
            self._wants_result = False

    def __call__(self, result: Result) -> bool:
        if result.nfev // self._iteration > self._reported:
            self._reported = result.nfev // self._iteration
            if self.points is not None:
                self.points.append(result.x.copy())
            try:
                answer = None if self._callback is None else self._call(result)
            except StopIteration:
                answer = True
            self.stopped = answer is True or answer is np.True_
        return self.stopped

    def _call(self, result: Result) -> Any:
        state = convert(result, self._iteration)
        state.update(niter=state.nit, constr_violation=state.maxcv)  # As trust-constr names them.
        if self._wants_result:
            return self._callback(intermediate_result=state)
        return self._callback(result.x, state) if self._wants_state else self._callback(result.x)
