"""Calling a user's objective on points."""

import math
from collections.abc import Callable
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from .._support.messages import count
from .._support.types import Floats
from .evaluations import Evaluations, One
from .problem import Description
from .program import Program, ProgramError, take_failure
from .reader import Reader, timed
from .values import parse_value, parse_values


class Objective:
    """A function, vectorized or not, or a program, with all else that is called at each point.

    The function may write to the points, so give it ones that are not needed again, as those
    of `Run.ask` are.

    Attributes
    ----------
    is_timed
        Whether each evaluation is a record with its seconds.
    """

    args: tuple[Any, ...] = ()
    reader = Reader()
    is_timed = False
    _is_plain = True

    def __init__(
        self,
        function: Callable[..., Any],
        vectorized: bool = False,
        args: Any = (),
        problem: Description | None = None,
    ) -> None:
        if not callable(function):
            raise TypeError(f"The objective must be callable, not {function!r:.80}.")
        if not isinstance(vectorized, bool | np.bool_):
            raise ValueError(f"vectorized must be True or False; got {vectorized!r:.80}.")
        self.function = function
        self.vectorized = bool(vectorized)
        # As in SciPy, anything but a tuple is one argument.
        self.args = args if isinstance(args, tuple) else (args,)
        if problem is not None and not problem.reader.is_plain:
            self.reader, self._is_plain = replace(problem.reader, args=self.args), False

    def __call__(self, points: Floats) -> Floats:
        """The values of rows of points, on a problem that has nothing but values."""
        if self.vectorized:
            return parse_values(self.function(points, *self.args), len(points))
        return np.array([parse_value(self.function(point, *self.args)) for point in points])

    def evaluate(self, points: Floats) -> Evaluations:
        """Evaluate rows of points."""
        if not self.vectorized:
            return Evaluations.join([self.evaluate_one(point) for point in points])
        began = perf_counter()
        if self._is_plain:
            told = Evaluations(self(points)[:, np.newaxis])
        else:
            returned = self.function(points.copy(), *self.args)
            told = self.reader.rows(points, returned, vectorized=True)
        return timed(told, perf_counter() - began) if self.is_timed else told

    def evaluate_one(self, point: Floats) -> One:
        """Evaluate one point."""
        if self.vectorized:
            return self.evaluate(point[np.newaxis])
        if self._is_plain and not self.is_timed:
            value = self.function(point, *self.args) if self.args else self.function(point)
            if not isinstance(value, float):
                value = parse_value(value)
            return value if value == value else take_failure() or value
        began = perf_counter()
        told = self._record(point)
        return timed(told, perf_counter() - began) if self.is_timed else told

    def _record(self, point: Floats) -> Evaluations:
        function, reader = self.function, self.reader
        take_failure()
        if isinstance(function, Program) and (reader.outputs is not None or reader.jac is True):
            returned = self._printed(function, point)
        else:
            returned = function(point.copy(), *self.args)
        # A program that crashed has left nothing for the constraints to read.
        if isinstance(returned, float) and math.isnan(returned) and (failure := take_failure()):
            return failure
        return reader.one(point, returned)

    def _printed(self, program: Program, point: Floats) -> Any:
        numbers, line = program._run(point, *self.args, several=True)
        if not numbers:
            return math.nan
        returned = self.reader.printed(numbers, len(point))
        if returned is None and not (len(numbers) == 1 and math.isinf(numbers[0])):
            raise ProgramError(
                f"{program.name} printed {count(len(numbers), 'number')} on its last line, which "
                f"must have {self.reader.expected(len(point))}. The line is:\n  {line:.300}"
            )
        return math.nan if returned is None else returned
