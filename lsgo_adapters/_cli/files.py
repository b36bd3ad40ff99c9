"""The files that commands write."""

import csv
import io
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.files.atomic import write_atomically
from .._support.files.names import as_cell
from .._support.files.workbook import as_workbook
from .._support.messages import require, unknown
from .._support.types import Floats


def check_destinations(outputs: Mapping[str, Path | None]) -> None:
    """Refuse what the flags cannot write, before any evaluation is spent on it."""
    given = {flag: path for flag, path in outputs.items() if path is not None}
    for flag, path in given.items():
        for other in given:
            if other != flag and _are_same(path, given[other]):
                raise ValueError(f"{flag} and {other} need different files.")
        if flag not in ("--checkpoint", "--log"):  # They make their folder, and have own checks.
            _check_writable(flag, path)
    if "--log" in given and _is_xlsx(given["--log"]):
        raise ValueError("--log writes CSV, which a spreadsheet opens too: end its name in .csv.")
    if "--save" in given and _is_xlsx(given["--save"]):
        require("openpyxl", "excel")
    if "--plot" in given:
        _check_picture(given["--plot"])


def protect_inputs(outputs: Mapping[str, Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse to write over the files that define the problem, or over code that is in use."""
    code = (getattr(module, "__dict__", {}).get("__file__") for module in sys.modules.values())
    kept = [file for file in (*inputs, *list(code)) if isinstance(file, str | Path)]
    for flag, path in outputs.items():
        if path is not None and path.exists() and any(_are_same(path, file) for file in kept):
            raise ValueError(
                f"{flag} would replace {path}, which this run reads: name another file."
            )


def write_point(path: Path, point: Floats, names: Sequence[str]) -> None:
    """As an array, as a workbook of names and values, or else as a number a line."""
    if _is_xlsx(path):
        write_table(path, {"name": np.array(names), "value": point})
        return
    buffer = io.BytesIO()
    if path.suffix == ".npy":
        np.save(buffer, point)
    else:
        buffer.writelines(b"%r\n" % value for value in point.tolist())
    write_atomically(path, buffer.getvalue())


def write_table(path: Path, columns: Mapping[str, NDArray[Any]]) -> None:
    """As a workbook, or else as CSV. A title that looks like a formula stays text."""
    rows = list(zip(*(column.tolist() for column in columns.values()), strict=True))
    if _is_xlsx(path):
        write_atomically(path, as_workbook([list(columns), *rows]))
        return
    text = io.StringIO()
    separator = "\t" if path.suffix.lower() == ".tsv" else ","
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(
        [map(as_cell, columns), *rows]
    )
    # The mark tells a spreadsheet the encoding.
    write_atomically(
        path, text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")
    )


def write_picture(path: Path, figure: Any) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=path.suffix[1:].lower())
    write_atomically(path, buffer.getvalue())


def _is_xlsx(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _are_same(path: Path, other: Path | str) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return path.resolve() == Path(other).resolve()


def _check_writable(flag: str, path: Path) -> None:
    if path.is_dir():
        raise ValueError(f"{flag} needs a file's name, but {path} is a folder.")
    if not path.parent.is_dir():
        raise ValueError(f"{flag} cannot write {path}: there is no folder {path.parent}.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ValueError(f"{flag} has no permission to write {path}.")


def _check_picture(path: Path) -> None:
    formats = require("matplotlib.backend_bases", "compare").FigureCanvasBase
    endings = [f".{ending}" for ending in formats.get_supported_filetypes()]
    if path.suffix.lower() not in endings:
        raise ValueError(unknown("--plot ending", path.suffix, endings))
