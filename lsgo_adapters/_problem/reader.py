"""Making a record of what an objective returned."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support.messages import count
from .._support.types import Floats
from .constraints import Constraints
from .evaluations import Evaluations, One
from .outputs import Outputs, sign_of
from .values import describe, parse_gradients, parse_items, parse_numbers, parse_value, parse_values


@dataclass(frozen=True)
class Reader:
    """Reads the objective's answers, and adds those of the gradient and of the constraints."""

    outputs: Outputs | None = None
    jac: bool | Callable[..., Any] = False
    constraints: Constraints | None = None
    args: tuple[Any, ...] = ()
    """For `jac`."""

    @property
    def is_plain(self) -> bool:
        """Whether an evaluation is one value and no more."""
        return self.outputs is None and self.jac is False and self.constraints is None

    def one(self, point: Floats, returned: Any) -> Evaluations:
        """The record of one point, at which the objective has just given `returned`."""
        gradient = None
        if self.jac is True:
            returned, gradient = _split(returned)
        told = self._first_columns(returned)
        if self.jac is not False and not told.failed.item():
            if callable(self.jac):
                gradient = self.jac(point.copy(), *self.args)
            told.gradients = self._gradients(gradient, told, len(point))
        if self.constraints is None or (self.outputs is not None and told.numbers == 1):
            return told
        return self.constraints.add_to(told, point)

    def stored(self, outputs: Floats, families: Mapping[str, Floats]) -> Evaluations:
        """The record of a table's rows: its outputs or `fun`, and its counted columns."""
        if self.outputs is None:
            told = Evaluations(outputs.copy())
        else:
            counted = "residual" if self.outputs.are_residuals else "output"
            told = self.outputs.record(outputs if self.outputs.roles else families[counted])
        for family, name in (("inequality", "inequalities"), ("equality", "equalities")):
            if (block := families.get(family)) is not None and block.shape[1]:
                given = getattr(told, name)
                setattr(told, name, block if given is None else np.hstack([given, block]))
                told.objectives[np.isnan(block).any(axis=1)] = math.nan
        return told

    def rows(self, points: Floats, returned: Any, *, vectorized: bool = False) -> Evaluations:
        """The same for rows of points. If `vectorized`, a function `jac` takes rows too."""
        size = len(points)
        if self.jac is False:
            told = self._whole_table(returned, size)
            if told is not None and self.constraints is not None:
                return Evaluations.join(map(self.constraints.add_to, told, points))
            if told is not None:
                return told
        elif vectorized and callable(self.jac):
            gradients = self.jac(points.copy(), *self.args)
            return replace(self, jac=True).rows(points, (returned, gradients))
        if self.jac is True and _is_pair_of_columns(returned, vectorized):
            values, gradients = (self._items(column, size) for column in returned)
            items: list[Any] = list(zip(values, gradients, strict=True))
        else:
            items = self._items(returned, size)
        return Evaluations.join(map(self.one, points, items))

    def printed(self, numbers: list[float], dimension: int) -> Any:
        """What a function would return for a program's numbers: None if they do not add up."""
        outputs, extra = self.outputs, dimension if self.jac is True else 0
        if outputs is not None and not outputs.roles:
            size, rest = divmod(len(numbers), 1 + extra)
            shape: tuple[int, ...] = (size, extra)
        else:
            size, shape = 1 if outputs is None else len(outputs.roles), (extra,)
            rest = len(numbers) - size - extra
        if rest:
            return None
        return (numbers[:size], np.reshape(numbers[size:], shape)) if extra else numbers

    def expected(self, dimension: int) -> str:
        """What a program should print."""
        if self.outputs is not None and self.outputs.are_residuals:
            return f"the residuals, and then {count(dimension, 'derivative')} of each"
        if self.outputs is not None and not self.outputs.roles:
            return "the objectives"
        wanted = "the value"
        if self.outputs is not None:
            wanted = f"{count(len(self.outputs.roles), 'number')} for outputs"
        return (
            f"{wanted}, and then {count(dimension, 'derivative')}" if self.jac is True else wanted
        )

    def _whole_table(self, returned: Any, size: int) -> Evaluations | None:
        """The record of a batch that is one array of numbers, without a look at each row."""
        if self.outputs is None:
            return Evaluations.of(parse_values(returned, size))
        if type(returned) is not np.ndarray or returned.dtype.kind not in "fiu":
            return None
        if returned.ndim != 2 or len(returned) != size:
            return None
        width = returned.shape[1]
        if width < 2 or len(self.outputs.roles) not in (0, width):
            return None
        return self.outputs.record(returned.astype(float))

    def _items(self, returned: Any, size: int) -> list[Any]:
        """What was returned for each point."""
        if hasattr(returned, "columns"):
            is_named = self.outputs is not None and self.outputs.names is not None
            returned = dict(returned.items()) if is_named else np.asarray(returned)
        if isinstance(returned, Mapping):
            columns = [parse_items(column, size) for column in self._in_order(returned)]
            return list(zip(*columns, strict=True))
        return parse_items(returned, size)

    def _first_columns(self, returned: Any) -> Evaluations:
        outputs = self.outputs
        if outputs is None:
            is_lost = returned is None and self.jac is not False
            return Evaluations.of(math.nan if is_lost else parse_value(returned))
        if isinstance(returned, Mapping) or self._is_labelled(returned):
            returned = self._in_order(returned)
        what = "The residuals" if outputs.are_residuals else "The objective's outputs"
        numbers = parse_numbers(returned, what).ravel()
        if len(numbers) == 1 and not numbers.item() < math.inf and len(outputs.roles) != 1:
            return Evaluations.failure()
        if not len(numbers) or len(outputs.roles) not in (0, len(numbers)):
            wanted = "residuals" if outputs.are_residuals else "objectives"
            wanted = count(len(outputs.roles), "number") if outputs.roles else wanted
            raise ValueError(
                f"outputs describes {wanted}, but the objective returned {describe(returned)}."
            )
        return outputs.record(numbers[np.newaxis])

    def _is_labelled(self, returned: Any) -> bool:
        """Whether this is a series of pandas with names, and the outputs have names too."""
        is_named = self.outputs is not None and self.outputs.names is not None
        return is_named and hasattr(returned, "keys") and str in map(type, returned.keys())

    def _in_order(self, returned: Any) -> list[Any]:
        names = None if self.outputs is None else self.outputs.names
        if names is None:
            raise TypeError(
                "The objective returned a dict, so outputs must be a dict with the same names."
            )
        if missing := [name for name in names if name not in returned]:
            raise ValueError(
                f"outputs names {missing[0]!r}, but the objective returned only "
                f"{list(returned.keys())!r:.200}."
            )
        return [returned[name] for name in names]

    def _gradients(self, given: Any, told: Evaluations, dimension: int) -> Floats | None:
        rows, what = 1, "gradient (jac)"
        if told.residuals is not None:
            rows, what = told.residuals.shape[1], "Jacobian (jac)"
        if (numbers := parse_gradients(given, (rows, dimension), what)) is None:
            return None
        sign = sign_of(self.outputs)
        return sign * numbers[np.newaxis]


def timed(one: One, seconds: float) -> Evaluations:
    """The record, with its share of `seconds` for each point."""
    told = Evaluations.of(one)
    told.seconds = np.full(len(told), seconds / len(told))
    return told


def parse_jac(jac: Any) -> bool | Callable[..., Any]:
    if callable(jac):
        return jac
    if jac is None or isinstance(jac, bool | np.bool_):
        return bool(jac)
    raise ValueError(
        "jac must be True, if the objective returns its value and its gradient, or a function "
        f"that gives the gradient; got {jac!r:.80}."
    )


def _split(returned: Any) -> tuple[Any, Any]:
    if isinstance(returned, list | tuple) and len(returned) == 2:
        return returned[0], returned[1]
    if returned is None or (isinstance(returned, float) and not returned < math.inf):
        return math.nan, None
    raise TypeError(
        "With jac=True the objective must return a pair, its value and its gradient, not "
        f"{describe(returned)}."
    )


def _is_pair_of_columns(returned: Any, vectorized: bool) -> bool:
    """Whether this is all values and then all gradients, rather than a pair for each point."""
    is_pair = isinstance(returned, list | tuple) and len(returned) == 2
    return is_pair and (vectorized or getattr(returned[1], "ndim", 0) > 1)
