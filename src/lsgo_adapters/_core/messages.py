"""Wording shared by the errors that users see."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no known `kind` of thing, with the nearest name and all the others."""
    by_lower_case = {choice.lower(): choice for choice in known}
    if not by_lower_case:
        return f"Unknown {kind} {name!r}: there are none to choose from."
    nearest = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5)
    hint = f" Did you mean {by_lower_case[nearest[0]]!r}?" if nearest else ""
    choices = f" Choose from: {', '.join(by_lower_case.values())}."
    return f"Unknown {kind} {name!r}.{hint}{choices if len(by_lower_case) <= 30 else ''}"


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line which extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        if (error.name or "").partition(".")[0] != package:
            raise
        raise ModuleNotFoundError(
            f"{package} is not installed: install lsgo-adapters with its '{extra}' extra "
            f'(in a clone: pip install ".[{extra}]").',
            name=package,
        ) from None
