"""What a contestant gets for one run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..._support.types import Floats
from .counter import Counter

#: What a problem may have beyond a box, and a contestant must honour.
FEATURES = (
    "missing bounds",
    "x0",
    "scale",
    "integrality",
    "logarithmic",
    "constraints",
    "objectives",
)
#: What a problem may offer, and a contestant may do without.
OFFERS = ("residuals", "jac")


@dataclass(frozen=True)
class Trial:
    """The same for every contestant of a run, but for the counter's tally."""

    counter: Counter
    seed: int
    #: The point to evaluate first and to begin from. With None, each begins in its own way.
    x0: Floats | None = None
    #: `scale`, `integrality`, `logarithmic`, `constraints` and `constraint_tol`, if it has them.
    keywords: dict[str, Any] = field(default_factory=dict)
    #: Those of `OFFERS` that the contestant is to use.
    given: tuple[str, ...] = ()


Contestant = Callable[[Trial], object]
