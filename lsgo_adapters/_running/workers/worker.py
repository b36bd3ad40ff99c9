"""One worker process: how it starts, and what it does."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._support.family import Family, new_mark
from ..signals import terminate
from .cores import limit_threads
from .forking import Locks, context, forks, start_process
from .transport import Failure, unpack

Work = Callable[[Any, list[Any]], None]
"""Answers a message by adding to a list, so that an exception does not lose the earlier results."""
_NEW_INTERPRETER = f"""
import sys
from multiprocessing.connection import Connection
pipe = Connection(int(sys.argv[1]))
sys.path[:], sys.argv[:], arguments = pipe.recv()
from {__name__} import serve
serve(pipe, *arguments)
"""


class Worker:
    """The run's side of a worker. Its first reply, which has no results, says that it is ready.

    Work that is packed goes to a new interpreter, and any other to a fork.
    """

    def __init__(self, work: Work | tuple[bytes, ...], threads: int, locks: Locks) -> None:
        self.pipe, theirs = context().Pipe()
        mark = new_mark()
        arguments = work, threads, mark
        if callable(work):
            self.process = start_process(_serve_as_fork, self.pipe, locks, theirs, *arguments)
        elif forks():
            self.process = start_process(_become_new_interpreter, theirs)
        else:
            self.process = start_process(serve, theirs, *arguments)
        theirs.close()
        self.family = Family(self.process.pid, mark)
        if forks() and isinstance(work, tuple):
            self.send((sys.path, sys.argv, arguments))

    def send(self, message: Any) -> None:
        with contextlib.suppress(OSError):  # Reading finds out how it ended.
            self.pipe.send(message)


def _serve_as_fork(other_end: Any, locks: Locks, pipe: Any, *arguments: Any) -> None:
    other_end.close()
    locks.free_after_fork()
    # The progress bar has put itself in their way, and a copy of it must not draw.
    sys.stdout = getattr(sys.stdout, "rich_proxied_file", sys.stdout)
    sys.stderr = getattr(sys.stderr, "rich_proxied_file", sys.stderr)
    # Forked copies of a noisy objective would otherwise all draw the same noise.
    np.random.seed()  # noqa: NPY002
    serve(pipe, *arguments)


def _become_new_interpreter(pipe: Any) -> None:
    """Unlike Python's own "spawn", this does not run the main script again."""
    os.set_inheritable(pipe.fileno(), True)
    os.execv(sys.executable, [sys.executable, "-P", "-c", _NEW_INTERPRETER, str(pipe.fileno())])


def serve(pipe: Any, work: Work | tuple[bytes, ...], threads: int, mark: str) -> None:
    """Answer each message with its results and a `Failure` or None, until None comes."""
    os.environ[mark] = "1"
    # As an exception, so that the objective's own clean-up runs.
    signal.signal(signal.SIGTERM, terminate)
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        results: list[Any] = []
        try:
            limit_threads(threads, forked=callable(work))
            ready = unpack(work) if isinstance(work, tuple) else work
            pipe.send((results, None))
            while (message := pipe.recv()) is not None:
                ready(message, results)
                pipe.send((results, None))
                results = []
        except BaseException as error:
            pipe.send((results, Failure(error)))
