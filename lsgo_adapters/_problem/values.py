"""Reading what an objective returned."""

import math
from typing import Any

import numpy as np

from .._support.types import Floats


def parse_value(returned: Any) -> float:
    """Read one value: a real number, or any library's array or sequence that holds exactly one."""
    if isinstance(returned, float):
        return returned
    value = returned
    while True:
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item() if not np.ma.is_masked(value) else math.nan
        elif isinstance(value, list | tuple) and len(value) == 1:
            value = value[0]
        elif _is_foreign_array(value) and math.prod(value.shape) == 1:
            # A tensor that records gradients gives its item, but refuses to become an array.
            value = value.item() if hasattr(value, "item") else np.asarray(value)
        else:
            break
    if isinstance(value, complex | np.complexfloating):
        if value.imag and not math.isnan(value.real):
            raise TypeError(
                f"The objective must return one real number, not the complex {value}. Return its "
                "real part or its magnitude, whichever is meant."
            )
        return float(value.real)
    if not isinstance(value, str | bytes | np.ndarray):
        try:
            return float(value)
        except OverflowError:
            return math.inf if value > 0 else -math.inf
        except (TypeError, ValueError):
            pass
    hint = ""
    if isinstance(value, list | tuple | dict) or np.size(value) > 1:
        hint = (
            " For several objectives call pareto, and for residuals least_squares. Otherwise say "
            "what each number is with outputs=, or with jac=True for a value and its gradient."
        )
    raise TypeError(f"The objective must return one real number, not {describe(returned)}.{hint}")


def parse_numbers(returned: Any, what: str) -> Floats:
    """Read real numbers in any shape, as a new array. None is NaN."""
    try:
        numbers = returned.detach() if hasattr(returned, "detach") else returned
        try:
            numbers = np.asanyarray(numbers)
        except (ValueError, RuntimeError):
            # Some of the numbers are arrays of one.
            numbers = np.array([each if each is None else parse_value(each) for each in numbers])
        if numbers.dtype.kind == "c" and not np.nan_to_num(numbers.imag).any():
            numbers = numbers.real
        if numbers.dtype.kind in "fiubO":
            return np.asarray(np.ma.filled(numbers.astype(float), math.nan))
    except (TypeError, ValueError):
        pass
    raise TypeError(f"{what} must be real numbers, not {describe(returned)}.")


def parse_values(returned: Any, count: int) -> Floats:
    """Read the values of `count` points, as a contiguous array that may be `returned` itself."""
    if _is_foreign_array(returned):
        returned = np.asarray(returned.detach() if hasattr(returned, "detach") else returned)
    if type(returned) is np.ndarray and returned.dtype.kind in "fiu":
        if returned.shape == (count,):
            return np.ascontiguousarray(returned, dtype=np.float64)
        if returned.shape == (count, 1):
            return returned[:, 0].astype(np.float64)
    return np.array(list(map(parse_value, parse_items(returned, count))), dtype=np.float64)


def parse_items(returned: Any, count: int) -> list[Any]:
    """What was returned for each of `count` points."""
    try:
        items = None if isinstance(returned, str | bytes | dict | set) else list(returned)
    except TypeError:
        items = None
    if items is None or len(items) != count:
        raise ValueError(
            f"Expected one value for each of the {count} points, in shape ({count},), "
            f"but got {describe(returned)}."
        )
    return items


def _is_foreign_array(value: Any) -> bool:
    """Whether this is an array or a table of another library, such as pandas or JAX."""
    is_array = hasattr(value, "__array__") and hasattr(value, "shape")
    return is_array and not isinstance(value, np.ndarray | np.generic)


def describe(returned: Any) -> str:
    if hasattr(returned, "shape") and returned.shape:
        size = f" of shape {tuple(returned.shape)}"
    elif isinstance(returned, list | tuple):
        size = f" of length {len(returned)}"
    else:
        size = ""
    return f"{type(returned).__name__}{size}: {returned!r:.120}"


def parse_gradients(given: Any, shape: tuple[int, int], what: str) -> Floats | None:
    """Read a gradient for each of some functions, dense or sparse. One NaN stands for none."""
    numbers = parse_numbers(given.toarray() if hasattr(given, "toarray") else given, f"The {what}")
    if numbers.size == 1 and np.isnan(numbers).all():
        return None
    if numbers.shape != shape and (min(shape) > 1 or numbers.size != shape[0] * shape[1]):
        wanted = (
            f"{shape}, a row for each number that is returned" if shape[0] > 1 else str(shape[1:])
        )
        raise ValueError(f"The {what} has shape {numbers.shape}, and must have {wanted}.")
    return numbers.reshape(shape)
