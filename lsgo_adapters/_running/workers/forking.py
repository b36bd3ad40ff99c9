"""Starting a process, also beside other threads and inside a pool's worker.

A fork needs no pickling and no main guard, and keeps what a script has set up. Its danger is a
lock that another thread holds: that thread is not copied, so the lock would never be released.
"""

import contextlib
import gc
import multiprocessing
import sys
import threading
import time
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any

_LOCK_TYPES = (type(threading.Lock()), type(threading.RLock()))
_PATIENCE_SECONDS = 1.0


def context() -> Any:
    """The start method that the user has set, or else the platform's, without fixing it."""
    chosen = multiprocessing.get_start_method(allow_none=True)
    return multiprocessing.get_context(chosen or multiprocessing.get_all_start_methods()[0])


def forks() -> bool:
    return bool(context().get_start_method() == "fork")


def start_process(target: Callable[..., None], *arguments: Any) -> Any:
    process = context().Process(target=target, args=arguments)
    # Python denies a pool's worker children lest they outlive it, which the guardian prevents.
    here = multiprocessing.current_process()
    was_daemon, here.daemon = here.daemon, False
    try:
        process.start()
    finally:
        here.daemon = was_daemon
    return process


@contextlib.contextmanager
def without_the_main_script() -> Iterator[None]:
    """A process that is spawned meanwhile does not import the script, which so needs no guard."""
    main = sys.modules["__main__"]
    sys.modules["__main__"] = main if forks() else ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = main


class Locks:
    """The Python locks that another thread could hold during a fork."""

    def __init__(self) -> None:
        self._locks = _guarding_locks() if forks() and len(sys._current_frames()) > 1 else []

    def come_free(self) -> bool:
        """Wait a little for a moment at which none is held, and say whether it came."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while any(map(_is_held, self._locks)):
            if time.monotonic() > deadline:
                return False
            time.sleep(0.01)
        return True

    def free_after_fork(self) -> None:
        """In the new process, release what was held all the same, as Python does with its own."""
        for lock in filter(_is_held, self._locks):
            lock._at_fork_reinit()


def _guarding_locks() -> list[Any]:
    """All locks but those that only show that a thread lives, or waits for a condition."""
    kinds = {*_LOCK_TYPES, threading.Condition}
    found = [each for each in gc.get_objects() if type(each) in kinds]
    signs = {getattr(thread, "_tstate_lock", None) for thread in threading.enumerate()}
    for condition in found:
        signs.update(getattr(condition, "_waiters", ()))
    return [lock for lock in found if type(lock) in _LOCK_TYPES and lock not in signs]


def _is_held(lock: Any) -> bool:
    # An RLock has no `locked` before Python 3.14, and trying to take it would disturb others.
    is_ours = hasattr(lock, "_is_owned") and lock._is_owned()
    return repr(lock).startswith("<locked") and not is_ours
