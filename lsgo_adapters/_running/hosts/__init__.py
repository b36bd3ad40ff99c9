"""What the adapters for pymoo, DEAP and nevergrad have in common."""

from ..._support.options import Options

DEFAULT_PLAN = 100_000
"""The evaluations to plan for when a host names none: the most that pymoo spends by default."""


def generation_size(options: Options) -> int:
    """The evaluations that a host sees as one generation, however few points a step asks for."""
    return getattr(options, "pop_size", None) or 100
