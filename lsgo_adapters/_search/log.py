"""The file of the evaluation log: appending to it, and catching up with it after a crash."""

import contextlib
import errno
import itertools
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from time import monotonic
from typing import Any, BinaryIO

import numpy as np

from .._problem.evaluations import Evaluations
from .._problem.problem import Description
from .._support.files.atomic import replacing
from .._support.types import Floats
from .log_format import LogFormat

_BYTES_A_NUMBER = 20
_HUGE_BYTES = 10**9
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)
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

    def __init__(self, path: Any, problem: Description, budget: int) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise TypeError(f"log must be the path of a file, not {path!r:.80}.")
        # Resolved now, as an objective may change the working directory.
        self.path = Path(path).expanduser().resolve()
        self.number, self.ahead = 0, dict[bytes, list[Evaluations]]()
        self.order: list[bytes] = []
        """The keys of `ahead` as the file has them, with repeats."""
        self._format = LogFormat(problem)
        self._size, self._checksum, self._synced, self._has_warned = -1, 0, 0.0, False
        try:
            self._catch_up(is_ours=False)
        except OSError as error:
            if error.errno not in _NO_ROOM:
                raise type(error)(f"Cannot write the log {self.path}: {error}") from None
        size = budget * _BYTES_A_NUMBER * (len(self._format.headings()) - 2)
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
            size = self.path.stat().st_size if self.path.exists() else 0
            if not self._size or (size != self._size and not self.path.is_char_device()):
                try:
                    self._catch_up(is_ours=True)
                except ValueError:
                    raise OSError("another program has changed the file") from None
                number = self.number
            if self.ahead:
                new = [row for row, point in enumerate(points) if not self._has(point, told[row])]
                points, told = points[new], told[new]
            if len(points):
                self._widen(told)
                lines = self._format.lines(number + 1, points, told)
                self._append(b"".join(lines))
                self._checksum = self._format.checksum_of(lines[-1])
        except OSError as error:
            if not self._has_warned:
                self._has_warned = True
                warnings.warn(
                    f"The log {self.path} lacks evaluation {number + 1:,}, and maybe later ones: "
                    f"{error}. The run goes on.",
                    stacklevel=2,
                )
        self.number = number + len(points)

    def _widen(self, told: Evaluations) -> None:
        """Give the file the columns that the first success shows."""
        widths = self._format.widths_of(told)
        if widths == self._format.widths or told.failed.all():
            return
        if any(self._format.widths.values()):
            raise self._refusal("it has another number of constraints or residuals")
        self._format.widths = widths
        if not self.path.is_file():
            return self._append(self._format.header())
        try:
            with self.path.open("rb") as old, replacing(self.path) as new:
                new.write(self._format.header())
                new.writelines(map(self._format.widened, itertools.islice(old, 1, None)))
        except OSError:
            self._format.widths = dict.fromkeys(widths, 0)
            raise
        self._size = self.path.stat().st_size

    def _append(self, data: bytes) -> None:
        with self.path.open("ab", buffering=0) as file:
            try:
                rest = memoryview(data)
                while rest := rest[file.write(rest) :]:
                    pass
                if monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS and self.path.is_file():
                    os.fsync(file.fileno())
                    self._synced = monotonic()
            except OSError:
                with contextlib.suppress(OSError):
                    file.truncate(self._size)
                raise
        self._size += len(data)

    def _catch_up(self, is_ours: bool) -> None:
        """Check the file or begin it, drop a torn last row, and find the rows after `number`.

        They are this run's if `is_ours`, and if the row of that number is the one that it wrote.
        """
        if self.path.exists() and not (self.path.is_file() or self.path.is_char_device()):
            raise self._refusal("it is not a file")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        if not self.path.exists() or not self.path.stat().st_size:
            self._size = 0
            return self._append(self._format.header())
        with self.path.open("a+b") as file:
            file.seek(0)
            known, header = self.number, file.readline(2**27)
            if not self._format.takes_header(header):
                raise self._refusal(
                    f"its first line is not {','.join(self._format.headings()):.200}"
                )
            is_ahead = is_ours and not known
            for number, line in self._rows(file):
                if is_ahead:
                    point, told = self._format.parse(line)
                    self.ahead.setdefault(point.tobytes(), []).append(told)
                    self.order.append(point.tobytes())
                is_ahead |= (
                    is_ours and number == known and self._checksum == self._format.checksum_of(line)
                )
                self.number, last = max(self.number, number), line
            if self.number > known:
                self._checksum = self._format.checksum_of(last)
            self._size = file.seek(0, os.SEEK_END)

    def _rows(self, file: BinaryIO) -> Iterator[tuple[int, bytes]]:
        """Each whole row with its number. A torn one at the end is cut off."""
        commas, widths = len(self._format.headings()) - 1, self._format.widths
        is_bare = widths and not any(widths.values())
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

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"{self.path} is not a log of this problem: {reason}. It is left as it was; give log "
            "another path."
        )
