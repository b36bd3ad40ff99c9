"""Every method as a pymoo algorithm, and any function with bounds as a pymoo problem.

Examples
--------
>>> from pymoo.optimize import minimize
>>> from pymoo.problems import get_problem
>>> from lsgo_adapters.pymoo import SHADEILS
>>> result = minimize(get_problem("sphere", n_var=20), SHADEILS(), ("n_eval", 2000), seed=1)
>>> bool(result.F[0] < 1e-8)
True
"""

import re
from typing import TYPE_CHECKING, Any

from .._algorithms.registry import METHODS, Method, lookup
from .._support.messages import require

_version = require("pymoo", "pymoo").__version__
if [int(number) for number in re.findall(r"\d+", _version)[:4]] <= [0, 6, 1, 5]:
    raise ImportError(f"pymoo {_version} is too old for lsgo-adapters: pip install 'pymoo>=0.6.2'.")

from ._algorithm import LsgoAlgorithm  # noqa: E402
from ._problem import as_problem  # noqa: E402

__all__ = ["LsgoAlgorithm", "algorithm", "as_problem"]


def algorithm(method: str, /, **options: Any) -> LsgoAlgorithm:
    """Make the pymoo algorithm of a method, from its name.

    Parameters
    ----------
    method : str
        One of `lsgo_adapters.methods()`.
    **options
        As for `LsgoAlgorithm`.

    Examples
    --------
    >>> type(algorithm("shade", pop_size=30))
    <class 'lsgo_adapters.pymoo.SHADE'>
    """
    return globals()[lookup(method).class_name](**options)


def _make_class(method: Method) -> type:
    summary = f"The method {method.name!r} as a pymoo algorithm."
    details = (LsgoAlgorithm.__doc__ or "").partition("\n")[2]
    members = {"method": method.name, "__module__": __name__, "__doc__": f"{summary}\n{details}"}
    return type(method.class_name, (LsgoAlgorithm,), members)


for _method in METHODS.values():
    globals()[_method.class_name] = _make_class(_method)
    __all__ += [_method.class_name]

if TYPE_CHECKING:
    # Editors and type checkers do not run the loop above.
    Auto = LsgoAlgorithm
    DE = LsgoAlgorithm
    SHADE = LsgoAlgorithm
    LSHADE = LsgoAlgorithm
    JSO = LsgoAlgorithm
    MTSLS1 = LsgoAlgorithm
    LBFGSB = LsgoAlgorithm
    TrustRegion = LsgoAlgorithm
    CMAES = LsgoAlgorithm
    LMMAES = LsgoAlgorithm
    SHADEILS = LsgoAlgorithm
    DG2SHADEILS = LsgoAlgorithm
    RDG2SHADEILS = LsgoAlgorithm
    ERDGSHADEILS = LsgoAlgorithm
    ERDGSHADE = LsgoAlgorithm
    CC = LsgoAlgorithm
    GRSA = LsgoAlgorithm
    GRSARelocate = LsgoAlgorithm
    GRSALS = LsgoAlgorithm
    GRSAFull = LsgoAlgorithm
