"""TOML files and their values, as people save and type them."""

import json
import math
import re
import tomllib
import unicodedata
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..._support.files.numerals import Numerals, readings
from ..._support.files.text import read_text
from ..._support.messages import unknown
from ..._support.options import normalise_name, parse_number

_MAX_CHARACTERS = 10**7
_MAX_DEPTH = 20
#: In much of Europe this is a hundred thousand, and to TOML it is a hundred: 100.000.
_DOTTED = re.compile(r"\+?[1-9]\d{0,2}\.\d{3}")
_PER_VARIABLE = re.compile(r"(?:([-+\d].*?)\s*[*·×x]?\s*)?D|D\s*[*·×x]\s*(.+)", re.IGNORECASE)


class _Dotted(float):
    """A number in a file whose dot may mark thousands."""


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, western=True)
    if len(text) > _MAX_CHARACTERS:
        raise ValueError(f"{path.name} is larger than a study file's limit of 10 MB.")
    try:
        found = tomllib.loads(text, parse_float=_float)
    except RecursionError:
        raise ValueError(_too_deep(path.name)) from None
    except ValueError as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1].strip() if number else ""
        raise ValueError(f"{path.name} is not valid TOML: {error}.{_advice(line)}") from None
    check_depth(found, path.name)
    return found


def _float(written: str) -> float:
    return _Dotted(written) if _DOTTED.fullmatch(written) else float(written)


def check_depth(value: Any, what: str) -> None:
    level = [value]
    for _ in range(_MAX_DEPTH):
        nested = {id(v): v for v in level if isinstance(v, Mapping | list | tuple)}.values()
        level = [item for v in nested for item in (v.values() if isinstance(v, Mapping) else v)]
    if level:
        raise ValueError(_too_deep(what))


def _too_deep(what: str) -> str:
    return f"{what} nests its lists or tables more than {_MAX_DEPTH} deep."


def _advice(line: str) -> str:
    hints = {
        "^```": " Leave out the code fence.",
        "[“”‘’]": ' Use straight quotes (").',
        "\u00a0": " It has a no-break space: use a plain one.",
        r"\\": " Write paths with forward slashes.",
        r"=\s*\d+[, ]\d": " Write numbers like 120000, 120_000 or 1.2e5.",
        r"=\s*(True|False)\b": " Write true and false in lower case.",
        r"=\s*\[?\s*[A-Za-z]": " Put text in quotes.",
    }
    hint = next((hint for pattern, hint in hints.items() if re.search(pattern, line)), "")
    return f" The line is {line!r:.200}.{hint}" if line else ""


def table(given: Mapping[str, Any], known: Sequence[str], kind: str) -> dict[str, Any]:
    """`given` with its keys in their canonical spelling; any other key is refused."""
    found = {}
    for typed, value in given.items():
        key = re.sub(r"[- ]", "_", str(typed).strip().lower())
        if key not in known:
            raise ValueError(unknown(kind, typed, known))
        if key in found:
            raise ValueError(f"The {kind} {key!r} is given twice.")
        found[key] = value
    return found


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def items(value: Any) -> list[Any]:
    """A list, or one thing that stands for a list of itself."""
    if not is_list(value):
        return [value]
    return list(value) if isinstance(value, Sequence) else list(np.asarray(value).tolist())


def text(value: Any, what: str) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"{what} must be some text in quotes, not {value!r:.80}.")
    return unicodedata.normalize("NFC", " ".join(value.split()))


def choose(kind: str, given: Any, known: Sequence[str]) -> str:
    """The known name that is meant; letter case counts only where it tells two apart."""
    typed = text(given, f"The {kind}")
    for choice in sorted(known, key=lambda choice: choice != typed):
        if normalise_name(choice) == normalise_name(typed):
            return choice
    raise ValueError(unknown(kind, given, known))


def number(value: Any, what: str, **limits: Any) -> Any:
    """A finite number, in quotes or not. The limits are those of `parse_number`."""
    if isinstance(value, str):
        value = Numerals().read(value, what)
    try:
        return parse_number(what, value, **limits)
    except OverflowError:
        raise ValueError(f"{what} is too large a number.") from None


def whole(value: Any, what: str, least: int = 1, most: float = math.inf) -> int:
    refuse_dotted(value, what)
    if isinstance(value, str) and (found := readings(value)):
        # With digits alone, as a float would round a large seed.
        value = int(value) if value.strip().isdecimal() else found.get(".", found.get(","))
    limit = None if most == math.inf else most
    return int(number(value, what, whole=True, minimum=least, maximum=limit))


def evaluations(value: Any, what: str, dimension: int, most: float = math.inf) -> int:
    """A count, which may be given for each variable, as in "100*D"."""
    if isinstance(value, str) and (each := _PER_VARIABLE.fullmatch(value.strip())):
        factor = each[1] or each[2] or "1"
        if "." not in factor or _DOTTED.fullmatch(factor):
            value = whole(factor, f"{what} for each variable") * dimension
        else:
            value = max(1, round(number(factor, what, above=0, maximum=1e15) * dimension))
    return whole(value, what, most=most)


def refuse_dotted(value: Any, what: str) -> None:
    """Refuse to guess whether a count such as 100.000 is a hundred or a hundred thousand."""
    written = f"{value:.3f}" if isinstance(value, _Dotted) else value
    if isinstance(written, str) and _DOTTED.fullmatch(written := written.strip()):
        raise ValueError(
            f"{what} is ambiguous: {written} may mean {float(written):g} or "
            f"{written.replace('.', '')}. Write it without the dot."
        )


def seconds(value: Any, what: str) -> float:
    return float(number(value, f"{what}, in seconds,", above=0))


def storable(value: Any, what: str) -> Any:
    """The value as JSON gives it back."""
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        raise ValueError(
            f"{what} must be text, finite numbers, true or false, lists or tables, as a run is "
            f"known by them: got {value!r:.200}."
        ) from None


def unquoted(value: Any) -> Any:
    """The number that was typed in quotes; anything else as it is."""
    numeric = isinstance(value, str) and re.fullmatch(r"\s*-?\d*\.?\d+([eE][-+]?\d+)?\s*", value)
    return float(value) if numeric else value


def is_flag(value: Any) -> bool:
    return str(value).strip().lower() in ("true", "false", "yes", "no")


def flag(value: Any, what: str) -> bool:
    if not is_flag(value):
        raise ValueError(f"{what} must be true or false, not {value!r:.80}.")
    return str(value).strip().lower() in ("true", "yes")


def file(value: Any, what: str, folder: Path) -> Path:
    """A file that exists. A relative path starts at `folder`."""
    if not isinstance(value, str | Path):
        raise ValueError(
            f'{what} takes the names of files, as in ["means.csv"], not {value!r:.80}.'
        )
    path = (folder / Path(str(value).strip()).expanduser()).resolve()
    if not path.is_file():
        beside = sorted(other.name for other in path.parent.glob(f"*{path.suffix}"))
        raise FileNotFoundError(f"{what}: {unknown('file', str(value), beside)}")
    return path
