"""Sharing the processor's cores among workers."""

import os

import threadpoolctl

_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")
_VARIABLES = (*(f"{library}_NUM_THREADS" for library in _LIBRARIES), "VECLIB_MAXIMUM_THREADS")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def limit_threads(most: int, forked: bool, *, insist: bool = False) -> None:
    """Limit the numerical libraries here and in programs started from here.

    A number that the user has put in the environment stands, unless we `insist`.
    """
    chosen = set() if insist else set(_VARIABLES).intersection(os.environ)
    if "OMP_NUM_THREADS" in chosen:
        chosen = set(_VARIABLES)  # The other libraries fall back on it.
    for library in threadpoolctl.ThreadpoolController().lib_controllers:
        name = "OMP" if library.user_api == "openmp" else library.internal_api.upper()
        if forked and library.prefix == "libgomp":
            # After a fork, GNU OpenMP would wait for ever for the threads of the parent.
            library.set_num_threads(1)
        elif f"{name}_NUM_THREADS" not in chosen and (library.num_threads or 0) > most:
            library.set_num_threads(most)
    os.environ.update({name: str(most) for name in _VARIABLES if name not in chosen})
