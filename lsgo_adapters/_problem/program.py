"""An outside program as the objective."""

import math
import os
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Self

import numpy as np
from numpy.typing import ArrayLike

from .._support.family import Family, end, new_mark
from .._support.moved import forward
from .._support.options import parse_number
from .evaluations import Evaluations
from .printed import last_lines, read_numbers
from .script import check_script

HOPELESS_AFTER = 20
"""A program whose first evaluations all fail, this many of them, is taken to be broken."""
_SHELL_OPERATORS = {"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"}
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_GRACE_SECONDS = 0.5
_latest = threading.local()
__getattr__ = forward(__name__)


class ProgramError(RuntimeError):
    """A program cannot be used: it fails at every point, or prints the wrong numbers."""


def take_failure() -> Evaluations | None:
    """The failure behind the last NaN that a `Program` gave in this thread, once.

    A user's function may stand between the program and the run, and hands on only the NaN.
    """
    return vars(_latest).pop("failure", None)


def check_start(failed: int, report: str) -> None:
    """Give up on a program if its `failed` evaluations, which are all so far, are too many."""
    if failed >= HOPELESS_AFTER and report:
        raise ProgramError(f"The first {failed} evaluations all failed. {report}")


class Program:
    """An objective that runs another program for each point, with no shell.

    The program reads the point from its standard input, an exact number a line, and prints the
    value as the last line of its standard output. An exit status other than 0, or a last line
    that is no number, is a failed evaluation. Where a run has `outputs`, that line has them all,
    with spaces, commas or semicolons between them.

    Each evaluation has an empty folder of its own, which is deleted afterwards. Its path is in
    the environment variable `LSGO_SCRATCH`, and replaces `{scratch}` in the arguments.

    Parameters
    ----------
    argv : sequence of str or path
        The program and its arguments.
    cwd : path, optional
        Where it runs, and where relative paths start. By default, the working directory.
    timeout : float, optional
        Seconds after which it is ended, with all that it started, and has failed.

    Examples
    --------
    >>> import sys
    >>> import lsgo_adapters as lsgo
    >>> total = lsgo.Program([sys.executable, "-c", "print(sum(map(float, open(0))))"])
    >>> total([1, 0.5])
    1.5
    """

    def __init__(
        self,
        argv: Sequence[str | os.PathLike[str]],
        *,
        cwd: str | os.PathLike[str] | None = None,
        timeout: float | None = None,
    ) -> None:
        if isinstance(argv, str | bytes) or not isinstance(argv, Sequence) or not argv:
            raise TypeError(
                "argv must be a list of the program and its arguments, such as "
                f'["./solver", "--fast"]; got {argv!r:.80}.'
            )
        if not all(isinstance(word, str | os.PathLike) for word in argv):
            raise TypeError(f"Each item of argv must be text or a path; got {argv!r:.80}.")
        self.argv = tuple(os.fsdecode(word) for word in argv)
        self.cwd = None if cwd is None else Path(cwd).absolute()
        self.timeout = parse_timeout(timeout)
        if self.cwd is not None and not self.cwd.is_dir():
            raise NotADirectoryError(f"cwd must be a folder, and {self.cwd} is none.")
        self._check_executable()

    @classmethod
    def parse(cls, command: str, cwd: str | os.PathLike[str] | None = None) -> Self:
        """Split a command into words at the spaces outside quotes. Nothing is expanded."""
        lexer = shlex.shlex(command, posix=True)
        lexer.whitespace_split, lexer.commenters = True, ""
        if os.name == "nt":
            lexer.escape = ""
        try:
            words = list(lexer)
        except ValueError as error:
            raise ValueError(f"Cannot read the command {command!r}: {error}.") from None
        if not words:
            raise ValueError("The command is empty.")
        for word in words:
            if word in _SHELL_OPERATORS and f" {word} " in f"{command} ":
                raise ValueError(
                    f"The command has {word}, but no shell runs it. Put it in a script, or in "
                    "sh -c '...'."
                )
        return cls(words, cwd=cwd)

    @property
    def name(self) -> str:
        return shlex.join(self.argv)

    @property
    def files(self) -> list[Path]:
        """The files that the command names, also as `--flag=FILE`."""
        words = dict.fromkeys(part for word in self.argv for part in (word, word.split("=")[-1]))
        paths = (Path(self.cwd or "", word) for word in words)
        return [path for path in paths if os.path.isfile(path)]

    def __repr__(self) -> str:
        return f"Program({list(self.argv)!r})"

    def __call__(self, x: ArrayLike) -> float:
        numbers, _ = self._run(x)
        return numbers[0] if numbers else math.nan

    def _run(self, x: ArrayLike, *, several: bool = False) -> tuple[list[float], str]:
        """The numbers of the last line, and that line. With none, see `take_failure`."""
        point = np.asarray(x, dtype=float)
        if point.ndim != 1:
            raise ValueError("A Program takes one point at a time, so it cannot be vectorized.")
        take_failure()
        # Files, as a pipe would block on a program that does not read, or whose child lives on.
        with (
            tempfile.TemporaryDirectory(prefix="lsgo-", ignore_cleanup_errors=True) as scratch,
            tempfile.TemporaryFile() as given,
            tempfile.TemporaryFile("a+b") as output,
            tempfile.TemporaryFile("a+b") as errors,
        ):
            # A whole number has no ".0", so that the program can read it as an integer.
            given.writelines(
                f"{value!r}".removesuffix(".0").encode() + b"\n" for value in point.tolist()
            )
            given.seek(0)
            status = self._wait_for(scratch, given, output, errors)
            printed = last_lines(output)
            numbers = read_numbers(printed[-1]) if printed else []
            if status == 0 and numbers and (several or len(numbers) == 1):
                return numbers, printed[-1]
            report = self._report(status, len(numbers), printed, last_lines(errors))
        _latest.failure = Evaluations.failure(report, timed_out=status is None)
        return [], ""

    def _check_executable(self) -> None:
        program = self.argv[0]
        local = Path(self.cwd or "", program).absolute()
        if found := shutil.which(local if os.path.dirname(program) else program):
            return check_script(program, Path(found))
        if not local.is_file():
            raise FileNotFoundError(f"There is no program {program!r}.")
        if not os.access(local, os.X_OK):
            raise PermissionError(
                f"{program} is not executable: name its interpreter first, or use chmod +x."
            )
        raise FileNotFoundError(f"{program} is not on the PATH: write ./{program}.")

    def _wait_for(
        self, scratch: str, given: IO[bytes], output: IO[bytes], errors: IO[bytes]
    ) -> int | None:
        """The exit status, or None after the timeout."""
        mark = new_mark()
        try:
            process = subprocess.Popen(
                [word.replace("{scratch}", scratch) for word in self.argv],
                stdin=given,
                stdout=output,
                stderr=errors,
                cwd=self.cwd,
                env=os.environ | {"LSGO_SCRATCH": scratch, mark: "1"},
            )
        except OSError as error:
            raise ProgramError(f"{self.name} cannot be started: {error.strerror}.") from None
        try:
            status = process.wait(self.timeout)
        except subprocess.TimeoutExpired:
            return None
        finally:
            if process.returncode is None:
                end([Family(process.pid, mark)], _GRACE_SECONDS)
                process.wait()
        if -status in _STOP_SIGNALS or status - 128 in _STOP_SIGNALS:
            # A scheduler signals a job's processes one by one. If our turn is coming, this was
            # no failure, and must not be recorded as one.
            time.sleep(_GRACE_SECONDS)
        return status

    def _report(
        self, status: int | None, numbers: int, printed: list[str], errors: list[str]
    ) -> str:
        if status is None:
            how = f"took longer than the timeout of {self.timeout:g} s"
        elif status:
            how = f"exited with status {status}" if status > 0 else f"was ended by signal {-status}"
        elif numbers:
            how = f"printed {numbers} numbers as its last line: say what each is with outputs"
        else:
            how = "did not print a number, and nothing else, as its last line"
        lines = [f"The last time, {self.name} {how}."]
        for stream, tail in (("output", printed), ("error", errors)):
            if tail:
                lines += [f"Its standard {stream} ended:", *(f"  {line:.300}" for line in tail)]
        return "\n".join(lines) if printed or errors else f"{lines[0]} It printed nothing."


def parse_timeout(timeout: float | None) -> float | None:
    return None if timeout in (None, math.inf) else parse_number("timeout", timeout, above=0)
