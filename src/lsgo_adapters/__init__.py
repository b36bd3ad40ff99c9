"""Black-box optimisation with hundreds to thousands of variables."""

from ._algorithms.registry import methods
from ._core.result import Result
from ._grouping.decompose import decompose
from ._grouping.decomposition import Decomposition
from ._minimize import minimize
from ._optimizer import Optimizer, optimizer

__all__ = ["Decomposition", "Optimizer", "Result", "decompose", "methods", "minimize", "optimizer"]
