import contextlib
import gc
import os
import signal
import time

import psutil
import pytest

from lsgo_adapters._support.family import is_alive, new_mark

# The hosts and Numba hold very many objects. At its usual pace, the collector spends a tenth of
# the suite's time on looking through them.
gc.set_threshold(100_000)


@pytest.fixture(autouse=True, scope="session")
def default_signal_handlers():
    """Undo a shell's ignoring of signals, as in a background job. Subprocesses would inherit it."""
    defaults = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}
    ignored = [number for number in defaults if signal.getsignal(number) == signal.SIG_IGN]
    for number in ignored:
        signal.signal(number, defaults[number])
    yield
    for number in ignored:
        signal.signal(number, signal.SIG_IGN)


@pytest.fixture
def survivors(monkeypatch):
    """Gives the processes that the test has started, however indirectly, and that still live."""
    mark, before = new_mark(), set(psutil.pids())
    monkeypatch.setenv(mark, "1")

    def find(patience=0):
        deadline = time.monotonic() + patience
        while True:
            found = []
            for pid in set(psutil.pids()) - before:
                with contextlib.suppress(psutil.Error):
                    process = psutil.Process(pid)
                    # A fork shows the environment that its parent began with.
                    is_ours = mark in process.environ() or process.ppid() == os.getpid()
                    if is_ours and is_alive(process):
                        found.append(process)
            if not found or time.monotonic() >= deadline:
                return found
            time.sleep(0.05)

    yield find
    for process in find():
        with contextlib.suppress(psutil.Error):
            process.kill()
