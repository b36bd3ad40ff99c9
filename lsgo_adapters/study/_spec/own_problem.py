"""The keys that describe a user's own problem in a study file."""

from collections.abc import Callable, Mapping
from typing import Any

from ..._problem.box import Box
from ..._problem.names import names_in
from ..._problem.user_file import split_reference
from ..._support.memory import MAX_DIMENSION
from . import typed


def read(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Those of `KEYS` that are given, as plain values that can be hashed and sent to a worker."""
    if "evaluated" in keys:
        raise ValueError(
            "A study cannot take `evaluated`: most solvers cannot be told of earlier evaluations, "
            "so the terms would be unequal. Give the best earlier point as x0."
        )
    settings = {key: reader(keys[key], key) for key, reader in _READERS.items() if key in keys}
    # To say that something is off changes nothing, and so must not change the digest.
    settings = {k: v for k, v in settings.items() if k not in _OFF or v is not False}
    # The digest sorts a table's keys, and here their order counts.
    for key in settings.keys() & {"bounds", "outputs"}:
        if isinstance(settings[key], dict):
            settings[f"{key} order"] = list(settings[key])
    if "command" in settings:
        for key in settings.keys() & {"args", "vectorized"}:
            raise ValueError(f"{key} is for a Python function, and this problem is a command.")
    elif "timeout" in settings:
        raise ValueError(
            "timeout ends an evaluation of a command. That of a Python function cannot be ended "
            "alone: time_limit ends its run."
        )
    return settings


def _one_or_each(reader: Callable[[Any, str], Any]) -> Callable[[Any, str], Any]:
    def read_all(value: Any, key: str) -> Any:
        if isinstance(value, Mapping):
            return {name: reader(item, f"{key} of {name}") for name, item in value.items()}
        if typed.is_list(value):
            return [reader(item, f"Each entry of {key}") for item in typed.items(value)]
        return reader(value, key)

    return read_all


def _bounds(value: Any, key: str) -> Any:
    """Numbers stay as they were typed, which is how the digests of format 1 had them."""
    if names := names_in(value):
        pairs = Box.parse(value, unbounded=True).pairs if hasattr(value, "columns") else None
        rows = [value[name] for name in names] if pairs is None else pairs
        return {name: _bounds(row, key) for name, row in zip(names, rows, strict=True)}
    if hasattr(value, "lb"):
        value = list(zip(value.lb, value.ub, strict=True))
    if typed.is_list(value):
        return [_bounds(item, key) for item in typed.items(value)]
    return value


def _jac(value: Any, key: str) -> bool | str:
    if typed.is_flag(value):
        return typed.flag(value, key)
    return _named(value, f"{key} is true, false or")


def _named(value: Any, key: str) -> str:
    if not (isinstance(value, str) and split_reference(value)):
        raise ValueError(f'{key} the name of an object, as in "wing.py:name"; got {value!r:.80}.')
    return value.strip()


def _switch(value: Any, what: str) -> bool:
    return bool(value) if value in (0, 1) else typed.flag(value, what)


def _args(value: Any, key: str) -> list[Any]:
    args = list(value) if isinstance(value, list | tuple) else [value]
    typed.storable(args, key)
    return args


def _command(value: Any, key: str) -> str | list[str]:
    if isinstance(value, str):
        return value.strip()
    return [str(word) for word in typed.items(value)]


def _constraints(value: Any, key: str) -> list[Any]:
    entries = typed.items(value)
    for entry in entries:
        named = entry.get("fun") if isinstance(entry, Mapping) else entry
        if not isinstance(named, str):
            raise ValueError(
                'A study names its constraints, as in "wing.py:constraints" or '
                f'{{ type = "ineq", fun = "wing.py:lift" }}; got {entry!r:.80}.'
            )
    return list(typed.storable(entries, key))


_READERS: dict[str, Callable[[Any, str], Any]] = {
    "dimension": lambda value, key: typed.whole(value, key, most=MAX_DIMENSION),
    "bounds": _bounds,
    "optimum": typed.number,
    "vectorized": typed.flag,
    "x0": _one_or_each(typed.number),
    "scale": _one_or_each(typed.number),
    "integrality": _one_or_each(_switch),
    "logarithmic": _one_or_each(_switch),
    "constraints": _constraints,
    "constraint_tol": _one_or_each(typed.number),
    "outputs": _one_or_each(typed.text),
    "maximize": typed.flag,
    "residuals": typed.flag,
    "jac": _jac,
    "ideal": _one_or_each(typed.number),
    "nadir": _one_or_each(typed.number),
    "front": lambda value, key: _named(value, f"{key} is"),
    "args": _args,
    "command": _command,
    "timeout": typed.seconds,
}
KEYS = (*_READERS, "evaluated")
_OFF = ("maximize", "residuals", "jac")
