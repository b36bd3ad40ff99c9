"""The names of the variables, and arguments that are given by name."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._support.messages import unknown

USE_EVALUATED = " If these are earlier evaluations with their values, give them as evaluated=."
_REQUIRED = object()


def names_in(bounds: Any) -> tuple[str, ...] | None:
    """The keys of a dict of bounds, or the index or `name` column of a frame, if they are names."""
    if isinstance(bounds, Mapping):
        names = tuple(bounds)
        if not all(isinstance(name, str) and name.strip() for name in names):
            raise ValueError(f"The keys of bounds must be the variables' names; got {names!r:.80}.")
        return names
    if not hasattr(bounds, "keys") and not hasattr(bounds, "columns"):
        return None
    titled = [c for c in getattr(bounds, "columns", ()) if str(c).strip().lower() == "name"]
    names = tuple(bounds[titled[0]] if titled else getattr(bounds, "index", ()))
    is_text = all(isinstance(name, str) and name.strip() for name in names)
    return names if names and is_text and len(set(names)) == len(names) else None


def labels(names: Sequence[str] | None, dimension: int) -> tuple[str, ...]:
    """A heading for each variable, named or not."""
    return tuple(names or (f"x{variable}" for variable in range(dimension)))


def in_order(what: str, given: Any, names: Sequence[str] | None, default: Any = _REQUIRED) -> Any:
    """Put a dict, a series or a frame's columns into the variables' order. Leave anything else."""
    if not hasattr(given, "keys"):
        return given
    keys = list(given.keys())
    if not isinstance(given, Mapping) and (names is None or not set(keys) & set(names)):
        return given
    if names is None:
        raise ValueError(f"{what} is by name, so bounds must be a dict of names and pairs too.")
    known, found = set(names), set(keys)
    for key in keys:
        if key not in known:
            hint = USE_EVALUATED if hasattr(given, "columns") else ""
            raise ValueError(f"{what}: {unknown('variable', key, names)}{hint}")
    if default is _REQUIRED and (missing := [name for name in names if name not in found]):
        raise ValueError(f"{what} has no value for {missing[0]!r}.")
    entries = [given[name] if name in found else default for name in names]
    return np.transpose(entries) if default is _REQUIRED else entries
