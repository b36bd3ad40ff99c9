"""Putting a report's files into a folder, without loss of any file that is the user's.

`report.files` lists what we wrote, with hashes. It is beside the files and not in `local/`, so that
it goes with them into a copy or a commit.
"""

import contextlib
import hashlib
import itertools
from collections.abc import Mapping
from pathlib import Path

from ..._support.files.atomic import write_atomically
from ..._support.messages import require
from .._storage.store import local
from .document import listing

_LIST = "report.files"
_LIST_TITLE = "# The files that lsgo's report wrote, and may replace while they are unchanged."
_UNHASHED = "local/report-files.txt"
_OURS = ("report*", "figures/*", "tables/*", "tacolab/*", "ioh/**/*")


def replace_files(folder: Path, files: Mapping[str, bytes]) -> list[str]:
    """Write the files, and remove what the last report wrote besides.

    A file in the way that we did not write, or that was edited since, is renamed. Returns the
    sentences that say so.
    """
    # `lsgo report` may run just as `lsgo compare` ends.
    with require("filelock", "compare").FileLock(local(folder) / "report.lock"):
        present = {
            path.relative_to(folder).as_posix(): path
            for pattern in _OURS
            for path in folder.glob(pattern)
            if path.is_file()
        }
        new = {_line(name, data) for name, data in files.items()}
        listed = _read_list(folder)
        moves = _put_away_unhashed(folder, present)
        known = listed | new
        names = {line.partition(" ")[2] for line in known}
        ours = {
            name
            for name, path in present.items()
            if name in names and path.is_file() and _line(name, path.read_bytes()) in known
        }
        in_the_way = [name for name in files if name not in ours and (folder / name).exists()]
        if not listed and (folder / _LIST).exists():
            in_the_way.append(_LIST)
        moves += _keep(folder, in_the_way)
        # Old and new are listed first, so that a killed report leaves no file that looks foreign.
        _write_list(folder, known)
        for name, data in files.items():
            # The writer follows a link, whose target is not ours to change.
            if (folder / name).is_symlink():
                (folder / name).unlink()
            write_atomically(folder / name, data)
        for name in ours - files.keys():
            _remove(folder, name)
        _write_list(folder, new)
    return moves


class Figures:
    """Where figures go. A README or a paper may show one that is in the folder already.

    A checkout has the committed figures, but mostly not the list that says that we drew them.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._listed = {line.partition(" ")[2] for line in _read_list(folder)}
        self._listed |= _unhashed_names(folder)
        self._diverted: list[str] = []

    def place(self, name: str, data: bytes) -> str:
        """The name itself, unless another picture is there that no report is known to have made."""
        path = self._folder / name
        if name in self._listed or not path.is_file():
            return name
        if _line(name, path.read_bytes()) == _line(name, data):
            return name
        self._diverted.append(name)
        stem, _, suffix = name.rpartition(".")
        return f"{stem}.new.{suffix}"

    @property
    def notes(self) -> list[str]:
        """The sentence that says which were left alone."""
        if not self._diverted:
            return []
        return [
            f"Left as found: {_few(self._diverted)}. Today's drawing differs, and is beside each "
            "with .new in its name."
        ]


def _line(name: str, data: bytes) -> str:
    # Git may have changed the line ends.
    digest = hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()
    return f"{digest[:16]} {name}"


def _read_list(folder: Path) -> set[str]:
    path = folder / _LIST
    lines = path.read_text("utf-8", errors="replace").splitlines() if path.is_file() else []
    return set(lines[1:]) if lines[:1] == [_LIST_TITLE] else set()


def _write_list(folder: Path, lines: set[str]) -> None:
    ordered = sorted(lines, key=lambda line: line.split()[::-1])
    write_atomically(folder / _LIST, "\n".join([_LIST_TITLE, *ordered, ""]).encode())


def _unhashed_names(folder: Path) -> set[str]:
    path = folder / _UNHASHED
    return set(path.read_text("utf-8").split()) if path.exists() else set()


def _put_away_unhashed(folder: Path, present: dict[str, Path]) -> list[str]:
    """The first release listed only names, which cannot show an edit: its files go to `local/`."""
    listed = folder / _UNHASHED
    if not listed.exists():
        return []
    archive = _free_name(folder, "local/earlier-report")
    for name in present.keys() & _unhashed_names(folder):
        (folder / archive / name).parent.mkdir(parents=True, exist_ok=True)
        present[name].rename(folder / archive / name)
    listed.unlink()
    return [f"The report that an earlier release wrote is now in {archive}."]


def _keep(folder: Path, names: list[str]) -> list[str]:
    moves = []
    for name in names:
        stem, _, suffix = name.rpartition(".")
        kept = _free_name(folder, f"{stem}.kept", f".{suffix}")
        (folder / name).rename(folder / kept)
        moves.append(f"{name} as {kept}")
    return [f"Kept, as it may be your own work: {_few(moves)}."] * bool(moves)


def _few(items: list[str]) -> str:
    return listing(items[:3] + [f"{len(items) - 3:,} more"] * (len(items) > 3))


def _free_name(folder: Path, stem: str, suffix: str = "") -> str:
    names = (f"{stem}{f'-{copy}' * (copy > 1)}{suffix}" for copy in itertools.count(1))
    return next(name for name in names if not (folder / name).exists())


def _remove(folder: Path, name: str) -> None:
    (folder / name).unlink()
    with contextlib.suppress(OSError):
        for parent in Path(name).parents[:-1]:
            (folder / parent).rmdir()
