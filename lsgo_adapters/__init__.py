"""Black-box optimisation with hundreds to thousands of variables."""

from ._algorithms.registry import methods
from ._grouping.decomposition import Decomposition
from ._problem.program import Program
from ._running.decompose import decompose
from ._running.least_squares import least_squares
from ._running.minimize import minimize
from ._running.optimizer import Optimizer, optimizer
from ._running.pareto import pareto
from ._search.front.result import Front
from ._search.result import Result
from ._support import moved as _moved

__version__ = "0.1.0"

_moved.install()

__all__ = [
    "Decomposition",
    "Front",
    "Optimizer",
    "Program",
    "Result",
    "decompose",
    "least_squares",
    "methods",
    "minimize",
    "optimizer",
    "pareto",
]
