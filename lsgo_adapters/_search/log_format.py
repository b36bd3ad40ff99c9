"""The columns and rows of the evaluation log. docs/formats/log.md describes them."""

import csv
import io
import itertools
import math
import re
import zlib
from collections import Counter

import numpy as np

from .._problem.evaluations import Evaluations
from .._problem.names import labels
from .._problem.outputs import sign_of
from .._problem.problem import Description
from .._problem.reader import Reader
from .._support.files.names import as_cell
from .._support.types import Floats

_FAMILIES = {
    "output": "objectives",
    "residual": "residuals",
    "inequality": "inequalities",
    "equality": "equalities",
}
"""Columns whose number is not known before an evaluation has succeeded, and their record's."""


class LogFormat:
    """Turns a problem's evaluations into lines, and back.

    Attributes
    ----------
    widths
        The number of columns of each family that the problem has: 0 until it is known.
    """

    def __init__(self, problem: Description) -> None:
        self._reader, columns = Reader(problem.outputs), problem.columns
        self._variables = labels(problem.names, problem.box.dimension)
        self._outputs = problem.output_labels
        wanted = (not columns.objectives, columns.has_residuals, *[problem.has_own_constraints] * 2)
        self.widths = dict.fromkeys(itertools.compress(_FAMILIES, wanted), 0)
        self._has_gradient = columns.has_gradients and not columns.has_residuals
        self._check_names()

    def headings(self) -> list[str]:
        counted = [f"{family}{i}" for family, width in self.widths.items() for i in range(width)]
        slopes = [f"d/{name}" for name in self._variables] if self._has_gradient else []
        own = [*self._variables, *self._outputs, *counted, *slopes]
        return ["evaluation", *own, "status", "seconds"]

    def header(self) -> bytes:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(map(as_cell, self.headings()))
        # The mark tells a spreadsheet the encoding.
        return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")

    def lines(self, first: int, points: Floats, told: Evaluations) -> list[bytes]:
        outputs, count = self._reader.outputs, len(told)
        is_raw = outputs is not None and not outputs.are_residuals
        blocks = [(told.outputs if is_raw else told.objectives, len(self._outputs))]
        blocks += [(self._family(told, family), width) for family, width in self.widths.items()]
        if self._has_gradient:
            sign = sign_of(outputs)
            slopes = None if told.gradients is None else sign * told.gradients[:, 0]
            blocks.append((slopes, len(self._variables)))
        filled = [
            np.full((count, width), math.nan) if block is None or block.shape[1] != width else block
            for block, width in blocks
        ]
        late = [False] * count if told.timed_out is None else told.timed_out
        seconds = [math.nan] * count if told.seconds is None else told.seconds.tolist()
        lines = []
        for row, (numbers, failed) in enumerate(
            zip(np.concatenate([points, *filled], axis=1).tolist(), told.failed, strict=True)
        ):
            status = "timeout" if late[row] else "failed" if failed else "ok"
            cells = ",".join(map(repr, numbers))
            line = f"{first + row},{cells},{status},{seconds[row]:.4g}\n"
            lines.append(line.replace("nan", "").encode())
        return lines

    def parse(self, line: bytes) -> tuple[Floats, Evaluations]:
        _, *cells, status, _ = line.split(b",")
        sizes = [len(self._variables), len(self._outputs), *self.widths.values()]
        numbers = np.array([[float(cell or b"nan") for cell in cells]])
        point, outputs, *counted, slopes = np.split(numbers, np.cumsum(sizes), axis=1)
        if status != b"ok" and np.isnan(numbers[0, point.size :]).all():
            return point[0], Evaluations.failure(timed_out=status == b"timeout")
        told = self._reader.stored(outputs, dict(zip(self.widths, counted, strict=True)))
        if self._has_gradient:
            sign = sign_of(self._reader.outputs)
            told.gradients = sign * slopes[np.newaxis]
        return point[0], told

    def checksum_of(self, line: bytes) -> int:
        """Of a row's number and point, which stay as they are when the file gains columns."""
        return zlib.crc32(b",".join(line.split(b",", len(self._variables) + 1)[:-1]))

    def takes_header(self, header: bytes) -> bool:
        """Whether a file's first line is that of this problem, whose `widths` it then sets."""
        try:
            found = next(csv.reader([header.decode("utf-8-sig")]))
        except (UnicodeDecodeError, csv.Error):
            found = []
        stems = Counter(heading.rstrip("0123456789") for heading in found)
        known, self.widths = self.widths, {family: stems[family] for family in self.widths}
        if found == list(map(as_cell, self.headings())) and header.endswith(b"\n"):
            return True
        self.widths = known
        return False

    def widths_of(self, told: Evaluations) -> dict[str, int]:
        blocks = {family: self._family(told, family) for family in self.widths}
        return {family: 0 if block is None else block.shape[1] for family, block in blocks.items()}

    def widened(self, line: bytes) -> bytes:
        """A row from before the `widths` were known, with empty cells for them."""
        *before, after = line.split(b",", 1 + len(self._variables) + len(self._outputs))
        return b",".join([*before, *[b""] * sum(self.widths.values()), after])

    def _check_names(self) -> None:
        counts = Counter(self.headings())
        for name in (*self._variables, *self._outputs):
            if (
                counts[name] > 1
                or name.rstrip("0123456789") in self.widths
                or re.search("[\r\n]", name)
            ):
                raise ValueError(
                    f"log cannot have a column {name!r}: the name is taken, or has a line break. "
                    "Rename that variable or output."
                )

    def _family(self, told: Evaluations, family: str) -> Floats | None:
        """A record's columns of a family, but for those that `outputs` gives."""
        block, outputs = getattr(told, _FAMILIES[family]), self._reader.outputs
        given = 0 if outputs is None else getattr(outputs, _FAMILIES[family], 0)
        return None if block is None else block[:, given:]
