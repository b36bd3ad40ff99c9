"""Black-box optimisation with hundreds to thousands of variables."""

from ._algorithms.registry import methods
from ._core.result import Result

__all__ = ["Result", "methods"]
