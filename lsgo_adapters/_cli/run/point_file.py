"""Reading a point, as `--save` wrote it or as people save and type one."""

import contextlib
import dataclasses
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..._support.files.grid import SEPARATORS, Grid
from ..._support.files.names import listed, numbered, stem
from ..._support.files.text import read_text
from ..._support.files.workbook import is_workbook, read_sheets, several_sheets, split_sheet
from ..._support.messages import count
from ..._support.types import Floats
from ..notes import note
from .named_point import Named, by_name, is_index, positions, refuse_log
from .point_layouts import Reading, from_array, from_grids, from_numbers_or_json, splits

_TITLE_ROWS = 20


class PointFile:
    """A file with a point in it. Names decide how it is read, and else the dimension does."""

    def __init__(self, path: Path) -> None:
        if not split_sheet(path)[0].exists():
            raise FileNotFoundError(f"--x0: there is no file {path}.")
        self._name, self._text = path.name, ""
        self._sheets: list[Grid] = []
        # What is not a grid of cells can be read in only one way.
        self._only: Reading | None = None
        with _beginning(f"--x0: {path} does not hold a point. "):
            if is_workbook(path):
                self._sheets = read_sheets(path)
            elif path.suffix == ".npy":
                self._only = from_array(path)
            else:
                self._text = read_text(path, western=True)
                found = from_numbers_or_json(self._text)
                if isinstance(found, Grid):
                    self._sheets = [dataclasses.replace(found, name=path.name)]
                else:
                    self._only = found

    def point(self, dimension: int | None = None, names: Sequence[str] | None = None) -> Floats:
        """The point, or rows of points. Values that the file names are put in `names`' order."""
        with _beginning("--x0: "):
            names = list(names or [])
            values, unused = self._by_name(dimension, names) or self._by_layout(dimension, names)
        if unused:
            note(f"no use is made of {listed(unused)} in {self._name}.")
        return values

    def size(self) -> int:
        """The number of variables, where only this file can tell."""
        with _beginning("--x0: "):
            found = self._by_name(None, []) or self._fitting(None)
        return int(found.values.shape[-1])

    def _by_name(self, dimension: int | None, names: list[str]) -> Named | None:
        if self._only is not None:
            return None
        grids = self._sheets or splits(self._text, f"{SEPARATORS}=:", self._name)
        for grid in grids:
            refuse_log(grid, names)
        names = names or _numbered_in(grids, dimension)
        found = by_name(grids, names, least=min(2, len(names)))
        if found is None and "#" in self._text:  # The names may be in comments.
            grids = splits(self._text.replace("#", " "), SEPARATORS, self._name)
            return by_name(grids, names, least=len(names))
        return found

    def _by_layout(self, dimension: int | None, names: list[str]) -> Named:
        if names and self._only and set(map(stem, self._only.labels)) & set(map(stem, names)):
            values, labels = self._only.values, list(self._only.labels)
        else:
            reading = self._fitting(dimension)
            values, labels = reading.values, list(reading.labels)
        if len(labels) != values.shape[-1] or (is_index(labels) and set(labels) != set(names)):
            return Named(values, [])
        plain = numbered("x", len(labels), labels)
        if set(map(stem, labels)) == set(plain) and set(plain).isdisjoint(map(stem, names)):
            if names:
                note(f"{listed(plain)} in {self._name} are taken for {listed(names)}.")
            names = plain
        if not names:
            note(
                f"the variables have no names, so {self._name} is taken in order: {listed(labels)}."
            )
            return Named(values, [])
        places, unused = positions(names, labels, self._name)
        return Named(values[..., places], unused)

    def _fitting(self, dimension: int | None) -> Reading:
        """The one reading that has as many values as there are variables."""
        with _beginning(f"{self._name} does not hold a point. "):
            every = [self._only] if self._only else from_grids(self._sheets, self._text, self._name)
        fitting = [each for each in every if dimension in (None, each.values.shape[-1])] or [
            each._replace(values=each.values.reshape(-1, each.width))
            for each in every
            if each.width == dimension
        ]
        if not fitting:
            raise _wrong_size(self._name, every, dimension or 0)
        if len({each.values.tobytes() for each in fitting}) > 1:
            if self._sheets:
                raise several_sheets([each.source for each in fitting], "a start")
            first, last = (np.array2string(fitting[at].values, threshold=6) for at in (0, -1))
            raise ValueError(
                f"{self._name} is ambiguous, as it may mean {first} or {last}. Write a number a "
                "line, with a decimal point."
            )
        return max(fitting, key=lambda each: len(each.labels))


@contextlib.contextmanager
def _beginning(words: str) -> Iterator[None]:
    try:
        yield
    except (ValueError, EOFError) as error:
        raise ValueError(f"{words}{error}") from None


def _wrong_size(name: str, every: list[Reading], dimension: int) -> ValueError:
    sizes = sorted({each.values.shape[-1] for each in every})
    hint = ""
    if any(each.width > dimension for each in every):
        hint = " If its rows are earlier evaluations, name its columns and give it as --evaluated."
    elif sizes == [dimension / 2]:
        hint = " A comma between digits is read as a decimal comma."
    return ValueError(
        f"{name} holds {count(sizes[0], 'number')}, and the problem has "
        f"{count(dimension, 'variable')}.{hint}"
    )


def _numbered_in(grids: list[Grid], dimension: int | None) -> list[str]:
    """The names x0, x1 and so on, if they head the columns of a grid."""
    for cells in (row.cells for grid in grids for row in grid.rows[:_TITLE_ROWS]):
        titles = [cell for cell in cells if re.fullmatch(r"[xX][_\[(]?\d+[\])]?", cell)]
        if len(titles) > 1 and dimension in (None, len(titles)):
            return numbered("x", len(titles), titles)
    return []
