"""The evaluation log. docs/formats/log.md describes its format."""

import contextlib
import csv
import io
import itertools
import math
import os
import re
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from time import monotonic
from typing import Any, BinaryIO

import numpy as np

from .._problem.evaluations import Evaluations
from .._problem.names import labels
from .._problem.problem import Problem
from .._problem.reader import Reader
from .._support.files.atomic import replacing
from .._support.files.names import as_cell
from .._support.types import Floats

_FAMILIES = {
    "output": "objectives",
    "residual": "residuals",
    "inequality": "inequalities",
    "equality": "equalities",
}
"""Columns whose number is not known before an evaluation has succeeded, and their record's."""
_BYTES_A_NUMBER = 20
_HUGE_BYTES = 10**9
_SECONDS_BETWEEN_SYNCS = 1.0


class Log:
    """Appends a row for each evaluation. It holds no open file, so it can be copied with its run.

    The file may be ahead of a copy, as when a run is killed after its last checkpoint. Such rows
    are read back, and are not written again.

    Attributes
    ----------
    number
        That of the last row that it knows of.
    ahead
        Evaluations that are in the file, and that the run has yet to meet, by their points' bytes.
    """

    def __init__(self, path: Any, problem: Problem, budget: int) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise TypeError(f"log must be the path of a file, not {path!r:.80}.")
        # Resolved now, as an objective may change the working directory.
        self.path = Path(path).expanduser().resolve()
        self.number, self.ahead = 0, dict[bytes, list[Evaluations]]()
        self.order: list[bytes] = []
        """The keys of `ahead` as the file has them, with repeats."""
        self._reader, columns = Reader(problem.outputs), problem.columns
        self._variables = labels(problem.names, problem.box.dimension)
        self._outputs = problem.output_labels
        wanted = (not columns.objectives, columns.has_residuals, *[problem.has_own_constraints] * 2)
        self._widths = dict.fromkeys(itertools.compress(_FAMILIES, wanted), 0)
        self._has_gradient = columns.has_gradients and not columns.has_residuals
        self._size, self._checksum, self._synced, self._has_warned = -1, 0, 0.0, False
        self._check_names()
        try:
            self._catch_up(is_ours=False)
        except OSError as error:
            raise type(error)(f"Cannot write the log {self.path}: {error}") from None
        size = budget * _BYTES_A_NUMBER * (len(self._headings()) - 2)
        if size > _HUGE_BYTES:
            warnings.warn(
                f"The log {self.path} will grow to about {size / 1e9:,.0f} GB over {budget:,} "
                "evaluations.",
                stacklevel=4,
            )

    def go_on_from(self, earlier: "Log | None", nfev: int) -> None:
        """Serve a resumed run, which has spent `nfev` and was writing `earlier`."""
        if earlier is not None:
            self.number, self.ahead, self._checksum = (
                earlier.number,
                earlier.ahead,
                earlier._checksum,
            )
            self._catch_up(is_ours=True)
        self.number = max(self.number, nfev)

    def write(self, points: Floats, told: Evaluations) -> None:
        """Append rows. A full disk must not end the run, so a failure only warns, once."""
        number = self.number
        try:
            if not self.path.exists() or self.path.stat().st_size != self._size:
                self._catch_up(is_ours=True)
                number = self.number
            if self.ahead:
                new = [row for row, point in enumerate(points) if not self._has(point, told[row])]
                points, told = points[new], told[new]
            if len(points):
                self._widen(told)
                self._append(self._lines(points, told))
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                warnings.warn(
                    f"The log {self.path} lacks evaluation {number + 1:,}, and maybe later ones: "
                    f"{error}. The run goes on.",
                    stacklevel=2,
                )
        self.number = number + len(points)

    def _headings(self) -> list[str]:
        counted = [f"{family}{i}" for family, width in self._widths.items() for i in range(width)]
        slopes = [f"d/{name}" for name in self._variables] if self._has_gradient else []
        own = [*self._variables, *self._outputs, *counted, *slopes]
        return ["evaluation", *own, "status", "seconds"]

    def _header(self) -> bytes:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerow(map(as_cell, self._headings()))
        # The mark tells a spreadsheet the encoding.
        return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")

    def _check_names(self) -> None:
        counts = Counter(self._headings())
        for name in (*self._variables, *self._outputs):
            if (
                counts[name] > 1
                or name.rstrip("0123456789") in self._widths
                or re.search("[\r\n]", name)
            ):
                raise ValueError(
                    f"log cannot have a column {name!r}: the name is taken, or has a line break. "
                    "Rename that variable or output."
                )

    def _lines(self, points: Floats, told: Evaluations) -> list[bytes]:
        outputs, count = self._reader.outputs, len(told)
        is_raw = outputs is not None and not outputs.are_residuals
        blocks = [(told.outputs if is_raw else told.objectives, len(self._outputs))]
        blocks += [(self._family(told, family), width) for family, width in self._widths.items()]
        if self._has_gradient:
            sign = 1.0 if outputs is None else outputs.signs.item(0)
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
            line = f"{self.number + row + 1},{cells},{status},{seconds[row]:.4g}\n"
            lines.append(line.replace("nan", "").encode())
        return lines

    def _family(self, told: Evaluations, family: str) -> Floats | None:
        """A record's columns of a family, but for those that `outputs` gives."""
        block, outputs = getattr(told, _FAMILIES[family]), self._reader.outputs
        given = 0 if outputs is None else getattr(outputs, _FAMILIES[family], 0)
        return None if block is None else block[:, given:]

    def _widen(self, told: Evaluations) -> None:
        """Give the file the columns that the first success shows."""
        blocks = {family: self._family(told, family) for family in self._widths}
        widths = {family: 0 if b is None else b.shape[1] for family, b in blocks.items()}
        if widths == self._widths or told.failed.all():
            return
        if any(self._widths.values()):
            raise self._refusal("it has another number of constraints or residuals")
        self._widths, place = widths, 1 + len(self._variables) + len(self._outputs)
        try:
            with self.path.open("rb") as old, replacing(self.path) as new:
                new.write(self._header())
                for line in itertools.islice(old, 1, None):
                    *before, after = line.split(b",", place)
                    new.write(b",".join([*before, *[b""] * sum(widths.values()), after]))
        except OSError:
            self._widths = dict.fromkeys(widths, 0)
            raise
        self._size = self.path.stat().st_size

    def _append(self, lines: list[bytes]) -> None:
        data = b"".join(lines)
        with self.path.open("ab", buffering=0) as file:
            try:
                rest = memoryview(data)
                while rest := rest[file.write(rest) :]:
                    pass
                if monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                    os.fsync(file.fileno())
                    self._synced = monotonic()
            except OSError:
                with contextlib.suppress(OSError):
                    file.truncate(self._size)
                raise
        self._size += len(data)
        self._checksum = self._checksum_of(lines[-1])

    def _catch_up(self, is_ours: bool) -> None:
        """Check the file or begin it, drop a torn last row, and find the rows after `number`.

        They are this run's if `is_ours`, and if the row of that number is the one that it wrote.
        """
        if self.path.exists() and not self.path.is_file():
            raise self._refusal("it is not a file")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b") as file:
            file.seek(0)
            known, header = self.number, file.readline(2**27)
            if header:
                self._check_header(header)
            else:
                file.write(self._header())
            is_ahead = is_ours and not known
            for number, line in self._rows(file):
                if is_ahead:
                    point, told = self._parse(line)
                    self.ahead.setdefault(point.tobytes(), []).append(told)
                    self.order.append(point.tobytes())
                is_ahead |= (
                    is_ours and number == known and self._checksum == self._checksum_of(line)
                )
                self.number, last = max(self.number, number), line
            if self.number > known:
                self._checksum = self._checksum_of(last)
            self._size = file.seek(0, os.SEEK_END)

    def _check_header(self, header: bytes) -> None:
        try:
            found = next(csv.reader([header.decode("utf-8-sig")]))
        except (UnicodeDecodeError, csv.Error):
            found = []
        stems = Counter(heading.rstrip("0123456789") for heading in found)
        self._widths = {family: stems[family] for family in self._widths}
        wanted = list(map(as_cell, self._headings()))
        if found != wanted or not header.endswith(b"\n"):
            raise self._refusal(f"its first line is not {','.join(wanted):.200}")

    def _rows(self, file: BinaryIO) -> Iterator[tuple[int, bytes]]:
        """Each whole row with its number. A torn one at the end is cut off."""
        commas, is_bare = len(self._headings()) - 1, self._widths and not any(self._widths.values())
        for place, line in enumerate(file, 2):
            number, is_whole = line.partition(b",")[0], line.count(b",") == commas
            if not line.endswith(b"\n") and not is_whole:
                file.truncate(file.seek(-len(line), os.SEEK_END))
                return
            if not line.strip():
                continue
            if not (number.isdigit() and is_whole):
                raise self._refusal(f"its line {place:,} is no row of it")
            if is_bare and b",ok," in line:
                raise self._refusal("it has no columns for the constraints or the residuals")
            yield int(number), line
            if not line.endswith(b"\n"):
                file.write(b"\n")
                return

    def _parse(self, line: bytes) -> tuple[Floats, Evaluations]:
        _, *cells, status, _ = line.split(b",")
        sizes = [len(self._variables), len(self._outputs), *self._widths.values()]
        numbers = np.array([[float(cell or b"nan") for cell in cells]])
        point, outputs, *counted, slopes = np.split(numbers, np.cumsum(sizes), axis=1)
        if status != b"ok" and np.isnan(numbers[0, point.size :]).all():
            return point[0], Evaluations.failure(timed_out=status == b"timeout")
        told = self._reader.stored(outputs, dict(zip(self._widths, counted, strict=True)))
        if self._has_gradient:
            sign = 1.0 if self._reader.outputs is None else self._reader.outputs.signs.item(0)
            told.gradients = sign * slopes[np.newaxis]
        return point[0], told

    def _has(self, point: Floats, told: Evaluations) -> bool:
        """Whether this evaluation is one of those `ahead`, which it then is no more."""
        waiting = self.ahead.get(key := point.tobytes(), [])
        for index, known in enumerate(waiting):
            is_lost = known.failed.item() and told.failed.item()
            if is_lost or np.array_equal(known.objectives, told.objectives):
                del waiting[index]
                if not waiting:
                    del self.ahead[key]
                if not self.ahead:
                    self.order = []
                return True
        return False

    def _checksum_of(self, line: bytes) -> int:
        """Of a row's number and point, which stay as they are when the file gains columns."""
        return zlib.crc32(b",".join(line.split(b",", len(self._variables) + 1)[:-1]))

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"{self.path} is not a log of this problem: {reason}. It is left as it was; give log "
            "another path."
        )
