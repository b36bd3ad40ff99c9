"""The map between a parametrization and the variables of a `Description`.

It reads and writes each array's stored numbers. Standardized data would not do: it does not
round-trip exactly, which spoils grouping and finite differences.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from nevergrad.parametrization import _datalayers as layers
from nevergrad.parametrization.choice import TransitionChoice
from nevergrad.parametrization.container import Container
from nevergrad.parametrization.data import Data
from nevergrad.parametrization.parameter import Parameter

from .._problem.box import Box
from .._problem.problem import Description
from .._support.types import Floats

_LOG_REACH = math.log(1e30)
"""How far an exponent without bounds may move, so that its power cannot overflow."""
_CERTAIN_WEIGHT = 50.0
_MONOTONIC = (layers.Add, layers.Multiply, layers.Exponent)


class Space:
    """All the arrays of a parametrization, end to end."""

    def __init__(self, parametrization: Parameter) -> None:
        self._parts: list[tuple[tuple[Any, ...], slice, _Bounded]] = []
        size = 0
        for path, data in _arrays(parametrization, ()):
            coding = _coding(data)
            self._parts.append((path, slice(size, size + len(coding.low)), coding))
            size += len(coding.low)
        codings = [coding for _, _, coding in self._parts]

        def joined(name: str) -> Floats:
            parts = [np.broadcast_to(getattr(each, name), len(each.low)) for each in codings]
            return np.concatenate(parts)

        box = Box(joined("low"), joined("high"))
        start, scale = box.clip(joined("start")), joined("scale")
        is_guess = not (all(coding.is_default for coding in codings) and np.isnan(scale).all())
        self.problem = Description.parse(
            box,
            start if is_guess else None,
            scale=scale if is_guess else None,
            integrality=joined("integer"),
            logarithmic=joined("logarithmic"),
        )

    def write(self, candidate: Parameter, point: Floats) -> None:
        for path, columns, coding in self._parts:
            _follow(candidate, path)._value = coding.decode(point[columns]).reshape(coding.shape)

    def arrays(self, candidate: Parameter) -> list[Data]:
        return [_follow(candidate, path) for path, _, _ in self._parts]

    def read(self, candidate: Parameter) -> Floats:
        """The point of the problem that is nearest to a candidate."""
        parts = [coding.encode(_follow(candidate, path)) for path, _, coding in self._parts]
        point, variables = np.concatenate(parts), self.problem.variables
        return variables.nearest(np.nan_to_num(np.where(np.isnan(point), variables.origin, point)))


class _Bounded:
    """An array that the search sees as it is."""

    integer = logarithmic = False
    scale: Any = math.nan

    def __init__(self, data: Data, low: Floats, high: Floats) -> None:
        self.shape = data._value.shape
        self.low, self.high = low, high
        self.start = self.encode(data)

    @property
    def is_default(self) -> bool:
        """Whether it starts in the middle: nevergrad's default, and no guess of the user's."""
        middle = self.low / 2 + self.high / 2
        return bool(np.all(np.abs(self.start - middle) <= 1e-9 * self.high - 1e-9 * self.low))

    def encode(self, data: Data) -> Floats:
        return np.array(data._value, dtype=float).ravel()

    def decode(self, point: Floats) -> Floats:
        return point.copy()


class _Unbounded(_Bounded):
    """An array that lacks a bound. Its sigma is its scale."""

    is_default = False

    def __init__(self, data: Data, low: Floats, high: Floats) -> None:
        super().__init__(data, low, high)
        is_open = np.isinf(low) | np.isinf(high)
        self.scale = np.where(is_open, _spread_over(data, data.sigma.value), math.nan)
        for layer in layers.Exponent.filter_from(data):
            reach = _LOG_REACH / abs(math.log(layer._base))
            self.low = np.where(np.isinf(low), self.start - reach, low)
            self.high = np.where(np.isinf(high), self.start + reach, high)


class _Squashed(_Bounded):
    """An array that tanh, arctan or a density brings into its bounds, seen after that step."""

    def __init__(self, data: Data, bound: layers.Bound) -> None:
        self.transform = bound._transform
        low, high = (_spread_over(data, side) for side in bound.bounds)
        # The bounds themselves are infinitely far away.
        super().__init__(data, *_shrink(low, high, 1e-9 * (high - low)))

    def encode(self, data: Data) -> Floats:
        return self.transform.forward(data._value).ravel()

    def decode(self, point: Floats) -> Floats:
        return self.transform.backward(point.reshape(self.shape))


class _Whole(_Bounded):
    """An array that is cast to integers, seen as those integers."""

    integer = True

    def __init__(self, data: Data, real: _Bounded, operations: list[Any]) -> None:
        self.real, self.operations = real, operations
        self.logarithmic = bool(operations) and isinstance(operations[-1], layers.Exponent)
        low, high = np.sort([self._forward(real.low), self._forward(real.high)], axis=0)
        # The real bounds may have been drawn in by a little.
        margin = np.minimum(1e-8 * np.maximum(np.abs(low), np.abs(high)), 0.25)
        super().__init__(data, low - margin, high + margin)
        self.low = np.maximum(self.low, 1) if self.logarithmic else self.low
        self.high = np.minimum(self.high, 2**62)
        self.low = np.maximum(self.low, -(2**62))
        self.scale = np.abs(self._forward(real.start + real.scale) - self.start)

    @property
    def is_default(self) -> bool:
        return self.real.is_default

    def encode(self, data: Data) -> Floats:
        return self._forward(self.real.encode(data))

    def decode(self, point: Floats) -> Floats:
        point = point.reshape(self.shape)
        for operation in reversed(self.operations):
            point = operation.backward(point)
        return self.real.decode(np.clip(point.ravel(), self.real.low, self.real.high))

    def _forward(self, numbers: Floats) -> Floats:
        numbers = numbers.reshape(self.real.shape)
        for operation in self.operations:
            numbers = operation.forward(numbers)
        return numbers.ravel()


class _Options(_Bounded):
    """The weights of a Choice, seen as the index of an option, which they then make certain.

    nevergrad would draw the option at random, and the same point would have several values.
    """

    integer = True

    def __init__(self, data: Data) -> None:
        self.shape = count, options = data._value.shape
        self.low, self.high = np.zeros(count), np.full(count, options - 1.0)
        self.start = data._value.argmax(axis=1).astype(float)
        self._has_favourite = bool(np.ptp(data._value))

    @property
    def is_default(self) -> bool:
        return not self._has_favourite

    def encode(self, data: Data) -> Floats:
        return np.array(data.value, dtype=float)

    def decode(self, point: Floats) -> Floats:
        return _CERTAIN_WEIGHT * (np.arange(self.shape[1]) == point[:, None])


def _coding(data: Data) -> _Bounded:
    if layers.SoftmaxSampling.filter_from(data):
        return _Options(data)
    real = _real_coding(data)
    operations = layers.Operation.filter_from(data)
    operations = [each for each in operations if not isinstance(each, layers.BoundLayer)]
    is_monotonic = all(isinstance(each, _MONOTONIC) for each in operations)
    return _Whole(data, real, operations) if is_monotonic and layers.Int.filter_from(data) else real


def _real_coding(data: Data) -> _Bounded:
    low, high = np.full(data.dimension, -math.inf), np.full(data.dimension, math.inf)
    operations: list[layers.ForwardableOperation] = []
    for layer in layers.Operation.filter_from(data):
        if isinstance(layer, layers.ForwardableOperation):
            operations.append(layer)
        elif not isinstance(layer, layers.BoundLayer):
            break
        elif getattr(layer, "_method", "clipping") in ("clipping", "bouncing"):
            least, most = _stored_bounds(data, layer, operations)
            low, high = np.fmax(low, least), np.fmin(high, most)
        elif not operations and np.isinf([low, high]).all():
            return _Squashed(data, layer)
        else:
            break
    if operations:
        # Rounding, in the power of a Log for one, must not carry a value past the user's bound.
        sizes = np.nan_to_num(np.abs([low, high]), posinf=0).max(axis=0)
        low, high = _shrink(low, high, np.minimum(1e-13 * sizes, (high - low) / 4))
    return (_Bounded if np.isfinite([low, high]).all() else _Unbounded)(data, low, high)


def _stored_bounds(data: Data, bound: layers.BoundLayer, before: list[Any]) -> tuple[Any, Any]:
    """A layer's bounds on the stored numbers. NaN where the operations cannot reach one."""
    low, high = (
        _spread_over(data, missing if side is None else side).reshape(data._value.shape)
        for side, missing in zip(bound.bounds, (-math.inf, math.inf), strict=True)
    )
    for operation in reversed(before):
        if isinstance(operation, layers.Power):
            # Not monotonic. The layer keeps its own bounds, whatever is stored.
            return math.nan, math.nan
        with np.errstate(all="ignore"):
            is_rising = operation.backward(np.float64(2)) > operation.backward(np.float64(1))
            low, high = operation.backward(low), operation.backward(high)
        low, high = np.where(is_rising, low, high), np.where(is_rising, high, low)
    return low.ravel(), high.ravel()


def _shrink(low: Floats, high: Floats, margin: Floats) -> tuple[Floats, Floats]:
    return low + margin, high - margin


def _spread_over(data: Data, numbers: Any) -> Floats:
    return np.broadcast_to(np.asarray(numbers, dtype=float), data._value.shape).flatten()


def _arrays(parameter: Parameter, path: tuple[Any, ...]) -> Iterator[tuple[tuple[Any, ...], Data]]:
    if isinstance(parameter, Data):
        yield path, parameter
    elif isinstance(parameter, Container):
        for key, part in sorted(parameter._content.items()):
            # The transitions only steer nevergrad's own mutations.
            if not (isinstance(parameter, TransitionChoice) and key == "transitions"):
                yield from _arrays(part, (*path, key))
    elif parameter.dimension:
        raise ValueError(
            f"Cannot search a {type(parameter).__name__}: build the parametrization from "
            "nevergrad's arrays, scalars, choices and containers."
        )


def _follow(parameter: Any, path: tuple[Any, ...]) -> Data:
    for key in path:
        parameter = parameter[key]
    return parameter
