"""Every method as a nevergrad optimizer. Importing this registers them, with the prefix Lsgo.

Examples
--------
>>> import nevergrad as ng
>>> import lsgo_adapters.nevergrad
>>> parametrization = ng.p.Array(shape=(5,), lower=-5, upper=5)
>>> parametrization.random_state.seed(1)
>>> optimizer = ng.optimizers.registry["LsgoSHADEILS"](parametrization, budget=300)
>>> optimizer.minimize(lambda x: float(((x - 1) ** 2).sum())).loss < 1e-6
True
"""

from typing import TYPE_CHECKING

from .._algorithms.registry import METHODS
from .._support.messages import require

_registry = require("nevergrad", "nevergrad").optimizers.registry

from ._optimizer import Lsgo  # noqa: E402

__all__ = ["Lsgo"]

for _method in METHODS.values():
    _name = f"Lsgo{_method.class_name}"
    # Assigned, since registering twice is an error, and notebooks reload modules.
    _registry[_name] = globals()[_method.class_name] = Lsgo(_method.name).set_name(_name)
    __all__ += [_method.class_name]

if TYPE_CHECKING:
    # Editors and type checkers do not run the loop above.
    Auto: Lsgo
    DE: Lsgo
    SHADE: Lsgo
    LSHADE: Lsgo
    JSO: Lsgo
    MTSLS1: Lsgo
    LBFGSB: Lsgo
    TrustRegion: Lsgo
    CMAES: Lsgo
    LMMAES: Lsgo
    SHADEILS: Lsgo
    DG2SHADEILS: Lsgo
    RDG2SHADEILS: Lsgo
    ERDGSHADEILS: Lsgo
    ERDGSHADE: Lsgo
    CC: Lsgo
    GRSA: Lsgo
    GRSARelocate: Lsgo
    GRSALS: Lsgo
    GRSAFull: Lsgo
