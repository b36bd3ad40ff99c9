"""A study's folder: its runs, its lock, and what stays out of git."""

import contextlib
import json
import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..._support.files.atomic import write_atomically
from ..._support.messages import require
from .._spec.plan import Algorithm, PlannedRun, Study, short_hash
from . import records
from .records import FinishedRun, Record

_DIGESTS = "digests.json"


class Store:
    """The runs in a folder. Reading needs no lock; only the holder of `locked` may `add`."""

    def __init__(self, folder: Path, study: Study | None = None) -> None:
        self.folder = folder
        self.path = folder / "runs.jsonl"
        data = self.path.read_bytes() if self.path.exists() else b""
        self._is_wide = b"{\0" in data
        lines = list(_lines(data))
        known = _todays_digests(folder, study)
        self._digests: dict[str, str] = {}
        for record in (record for _, record in lines if record and record["format"] == 1):
            for name in ("problem_digest", "method_digest"):
                if (verbatim := record.get(name)) in known:
                    record[name] = self._digests[verbatim] = known[verbatim]
        self._index(lines)
        is_torn = len(lines) == 1 and '{"format":'.startswith(lines[0][0][:10])
        if lines and not self.records and not is_torn:
            raise ValueError(
                f"No line of {self.path} is a run of a study. It must have one JSON object a "
                "line, with numbers not in quotes. If it is another program's, move it away."
            )

    def _index(self, lines: list[tuple[str, Record | None]]) -> None:
        self._lines = lines
        self.records = [record for _, record in lines if record is not None]
        self.damaged = len(lines) - len(self.records)
        self._by_identity: dict[str, list[Record]] = defaultdict(list)
        for record in self.records:
            self._by_identity[records.identity(record)].append(record)

    def find(self, task: PlannedRun) -> Record | None:
        """The task's first finished run, or else its latest failure."""
        same = self._by_identity.get(records.identity(records.describe(task)), [])
        same = [record for record in same if not records.shortfall(record, task)]
        return next((r for r in same if r["status"] == "ok"), same[-1] if same else None)

    def others(self, used: Sequence[Record]) -> list[Record]:
        """The runs that are not among `used`, each once."""
        known = set(map(records.identity, used))
        return [same[-1] for identity, same in self._by_identity.items() if identity not in known]

    def made_by(self, algorithm: Algorithm) -> list[Record]:
        """The algorithm's runs on any problem, from any start and of any revision."""
        wanted = records.method_identity(records.describe_method(algorithm))
        return [record for record in self.records if records.method_identity(record) == wanted]

    def discard(self, algorithms: Sequence[Algorithm]) -> None:
        """Move the algorithms' runs to `local/discarded.jsonl`."""
        unwanted = {id(record) for algorithm in algorithms for record in self.made_by(algorithm)}
        if unwanted:
            moved = [f"{line}\n" for line, record in self._lines if id(record) in unwanted]
            kept = [(line, record) for line, record in self._lines if id(record) not in unwanted]
            _append(local(self.folder) / "discarded.jsonl", "".join(moved).encode())
            self._index(kept)
            self._rewrite()

    def _rewrite(self) -> None:
        text = "".join(f"{line}\n" for line, _ in self._lines)
        write_atomically(self.path, text.encode(), durable=True)
        self._is_wide = False

    def keep_digests(self) -> None:
        """Let runs in format 1 outlast a later comment in the user's file."""
        if self._digests:
            write_atomically(local(self.folder) / _DIGESTS, json.dumps(self._digests).encode())

    def log_of(self, task: PlannedRun) -> Path:
        return local(self.folder, "logs").resolve() / f"{_stem(records.describe(task))}.csv"

    def add(self, outcome: FinishedRun) -> None:
        record = outcome.record
        stem = _stem(record)
        if outcome.best_point is not None:
            np.save(local(self.folder, "points") / f"{stem}.npy", outcome.best_point)
        if outcome.traceback is not None:
            path = local(self.folder, "failures") / f"{stem}.txt"
            path.write_text(outcome.traceback, encoding="utf-8", errors="replace")
        if self._is_wide:
            # No other program could read a file in two encodings.
            self._rewrite()
        _append(self.path, records.encode(record))


def _stem(record: Record) -> str:
    """The name of a run's files in `local/`."""
    words = re.sub(r"[^\w.@-]+", "_", f"{record['problem']} {record['method']}")[:100]
    return f"{words}_run{record['run']}_{short_hash(records.identity(record))}"


def _todays_digests(folder: Path, study: Study | None) -> dict[str, str]:
    """What the digests of format 1, which hashed comments too, are known to stand for."""
    try:
        known = dict(json.loads((folder / "local" / _DIGESTS).read_bytes()))
    except (OSError, ValueError, TypeError):
        known = {}
    if study is not None:
        sources = [p.source for p in study.problems] + [a.source for a in study.algorithms]
        known |= {source.verbatim_digest: source.digest for source in sources if source}
    return known


def _lines(data: bytes) -> Iterator[tuple[str, Record | None]]:
    for line in filter(None, map(_text, re.split(rb"[\r\n]", data))):
        if record := records.decode(line):
            yield line, record
        else:
            # A torn line with another file concatenated to it hides a whole record.
            for piece in re.split(r'(?<=.)(?=\{"format":\d+,"problem":)', line):
                yield piece, records.decode(piece)


def _text(line: bytes) -> str:
    """Each line by itself, as PowerShell's `>>` appends UTF-16 to a file in UTF-8."""
    if (start := line.find(b"{\0")) >= 0:
        # Big-endian text is little-endian text a byte later, as far as it is ASCII.
        text = (line[start:] + b"\0").decode("utf-16-le", "ignore")
    else:
        text = line.decode(errors="replace")
    return text.replace("\ufeff", "").replace("\0", "").strip(" \t\x1a")


def _append(path: Path, lines: bytes) -> None:
    with path.open("a+b") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
        torn = file.read(1) not in (b"", b"\n")
        file.write(b"\n" * torn + lines)
        file.flush()
        os.fsync(file.fileno())


def local(folder: Path, *below: str) -> Path:
    """A place for files that git ignores."""
    path = folder.joinpath("local", *below)
    path.mkdir(parents=True, exist_ok=True)
    ignore = folder / "local" / ".gitignore"
    if not ignore.exists():
        ignore.write_text("*\n")
    return path


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Be the folder's only coordinator. The system frees the lock when its holder dies."""
    filelock = require("filelock", "compare")
    lock = filelock.FileLock(local(folder) / "lock")
    try:
        # After a kill, the process that ends the workers holds it a moment longer.
        lock.acquire(timeout=1.5)
    except filelock.Timeout:
        raise BlockingIOError(
            f"Another `lsgo compare` is working in {folder}: wait for it, or use another "
            "--out. `lsgo report` shows what it has so far."
        ) from None
    except NotImplementedError:
        raise OSError(f"The file system of {folder} has no locks: use another --out.") from None
    try:
        yield
    finally:
        lock.release()
