"""Telling a user whose workers spent a synchronous run waiting for each other."""

import warnings

from .workers.protocol import Workers

_LEAST_SECONDS = 0.5
"""A shorter run is mostly its start."""
_WARNING_SECONDS = 60.0


def idle_notice(workers: Workers, seconds: float, evaluations: int) -> str:
    """A sentence for the result's message, if one is due. After a long run it is a warning too."""
    size, busy = workers.size or 1, workers.effort.seconds
    # Cheap evaluations wait for their points to be sent, which no other loop would mend.
    is_telling = seconds >= _LEAST_SECONDS and 2 * workers.effort.costly >= evaluations
    if not (is_telling and evaluations >= size > 1 and busy < size * seconds / 2):
        return ""
    notice = (
        f"The {size:,} workers were busy {100 * busy / (size * seconds):.0f} % of the time, and "
        "idle for the rest. With asynchronous=True, none waits for another."
    )
    if seconds >= _WARNING_SECONDS:
        warnings.warn(notice, stacklevel=5)
    return notice
