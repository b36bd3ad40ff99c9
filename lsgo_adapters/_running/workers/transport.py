"""Sending an objective to another process, and its exception back."""

import contextlib
import pickle
import traceback
from typing import Any

import cloudpickle


def pack(objective: object) -> tuple[bytes, ...]:
    """Pickle the objective, or work that holds it, for `unpack`: by name and by value.

    By name, it sees what a pool's initializer has set. By value covers lambdas, closures and a
    notebook's functions.
    """
    payloads = []
    for dumps in (pickle.dumps, cloudpickle.dumps):
        try:
            payloads.append(dumps(objective, protocol=5))
        except Exception as error:
            reason = error
    if not payloads:
        raise TypeError(
            f"The objective cannot be sent to worker processes ({reason}). Define it at the top "
            "of a module, or pass a concurrent.futures.ThreadPoolExecutor as workers."
        )
    return tuple(dict.fromkeys(payloads))


def unpack(payloads: tuple[bytes, ...]) -> Any:
    for payload in payloads[:-1]:
        with contextlib.suppress(ImportError, AttributeError):
            return pickle.loads(payload)
    return pickle.loads(payloads[-1])


class Failure:
    """An objective's exception, which keeps its traceback on the way out of a worker."""

    def __init__(self, error: BaseException) -> None:
        self.error = error

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            payload = cloudpickle.dumps(self.error)
        except Exception:
            payload = b""
        summary = f"{type(self.error).__name__}: {self.error}"
        return _arrive, (payload, summary, "".join(traceback.format_exception(self.error)))


class WorkerTraceback(Exception):
    """The cause of an exception from a worker: its traceback there, as text."""


def _arrive(payload: bytes, summary: str, trace: str) -> Failure:
    try:
        error = pickle.loads(payload)
    except Exception:
        error = RuntimeError(f"The objective raised an exception that cannot be pickled. {summary}")
    error.__cause__ = WorkerTraceback(f"\n{trace.rstrip()}")
    return Failure(error)
