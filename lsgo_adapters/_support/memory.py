"""Limits that keep a run inside the machine's memory."""

import functools
import os

import numpy as np

MAX_DIMENSION = 10**6
_ASSUMED_BYTES = 16 * 2**30


def check_dimension(dimension: int, what: str) -> None:
    """Refuse a number of variables that is surely a mistake, before anything is built for it."""
    if dimension > MAX_DIMENSION:
        raise ValueError(f"{what} has {dimension:,} variables, and the limit is {MAX_DIMENSION:,}.")


def rows_per_piece(dimension: int, batch_size: int = 1) -> int:
    """The most points to build at once: about a megabyte, but enough to share among workers."""
    return max(128, batch_size, 2**17 // max(dimension, 1))


@functools.cache
def reuse_freed_pieces() -> None:
    """Keep glibc from returning each freed piece to the system, which costs a fifth of a run.

    It holds on to twice the largest block that has been freed: see M_MMAP_THRESHOLD in mallopt(3).
    This block is never written, so it takes no memory, and other allocators ignore it.
    """
    np.empty(2**23, dtype=np.uint8)


def _machine_bytes() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return _ASSUMED_BYTES


def fits_in_memory(numbers: float) -> bool:
    """Whether so many 8-byte numbers take half the machine's memory at most."""
    return 8 * numbers <= _machine_bytes() / 2


def require_memory(numbers: float, what: str, instead: str) -> None:
    """Refuse at once to hold more `numbers` than fit."""
    if not fits_in_memory(numbers):
        raise ValueError(
            f"{what} needs {8 * numbers / 2**30:,.0f} GB of memory, and this machine has "
            f"{_machine_bytes() / 2**30:,.0f} GB. {instead}"
        )
