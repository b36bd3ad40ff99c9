"""Every method as a `method=` for `scipy.optimize.minimize`."""

import dataclasses
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult, OptimizeWarning

from .._algorithms.registry import DEFAULT_METHOD, lookup
from .._running.minimize import minimize
from .._support.messages import unknown
from ._arguments import read_box, read_budget, read_constraints, read_gradient
from ._results import Listener, convert, printable

__all__ = ["method"]

_NATIVE = (
    *("seed", "vectorized", "target", "tol", "max_time", "timeout", "workers", "checkpoint"),
    *("scale", "integrality", "logarithmic", "constraint_tol", "log", "evaluated"),
)
_ALIASES = {
    "maxfun": "maxfev",
    "budget": "maxfev",
    "rng": "seed",
    "progress": "disp",
    "f_target": "target",
    "catol": "constraint_tol",
    "feasibility_tol": "constraint_tol",
}
_OF_OTHER_METHODS = frozenset(
    """accuracy adaptive barrier_tol c1 c2 direc eps eta factorization_method fatol
    final_tr_radius finite_diff_rel_step ftol gtol hess_inv0 inexact
    initial_barrier_parameter initial_barrier_tolerance initial_constr_penalty initial_simplex
    initial_tr_radius initial_trust_radius iprint max_trust_radius maxCGit maxcor maxls mesg_num
    minfev norm offset rescale rhobeg sparse_jacobian stepmx subproblem_maxiter verbose
    xatol xrtol xtol""".split()  # noqa: SIM905
)
"""The options of SciPy's own methods, which a call may still hold when only `method=` changed."""
_STOPPED_BY_CALLBACK = 99


def method(name: str = DEFAULT_METHOD, **options: Any) -> Callable[..., OptimizeResult]:
    """Make a `method=` for `scipy.optimize.minimize`.

    Parameters
    ----------
    name : str
        One of `lsgo_adapters.methods()`.
    **options
        Defaults for SciPy's `options=`, which takes the method's own options; `maxfev`, the
        number of evaluations to spend; `maxiter`, in units of D + 1 evaluations; `disp`;
        `return_all`; and
        `seed`, `scale`, `integrality`, `logarithmic`, `vectorized`, `target`, `tol`, `max_time`,
        `timeout`, `workers`, `checkpoint`, `constraint_tol`, `log` and `evaluated` as
        `lsgo_adapters.minimize` does.

    Returns
    -------
    callable
        Gives an `OptimizeResult` with `x`, `fun`, `nfev`, `nit`, `success`, `status`, `message`,
        `maxcv`, `history` and `details`.

    Examples
    --------
    >>> from scipy.optimize import minimize, rosen
    >>> from lsgo_adapters.scipy import method
    >>> result = minimize(rosen, [0.0] * 5, bounds=[(-2, 2)] * 5, method=method("shade-ils"),
    ...                   options={"maxfev": 5000, "seed": 1})
    >>> result.nfev, result.fun < 1e-6
    (5000, True)
    """
    solver = _Solver(lookup(name).name, _canonical(options))
    solver.own_options(solver.defaults)
    return solver


@dataclasses.dataclass
class _Solver:
    name: str
    defaults: dict[str, Any]

    def __call__(
        self,
        fun: Callable[..., Any],
        x0: Any = None,
        args: tuple[Any, ...] = (),
        *,
        jac: Any = None,
        hess: Any = None,
        hessp: Any = None,
        bounds: Any = None,
        constraints: Any = (),
        callback: Callable[..., Any] | None = None,
        **options: Any,
    ) -> OptimizeResult:
        if x0 is None:
            raise ValueError(
                f"minimize_scalar cannot use {self.name}: call scipy.optimize.minimize."
            )
        options = self.defaults | _canonical(options)
        own = self.own_options(options)
        box = read_box(bounds, x0)
        if isinstance(options.get("scale"), bool | np.bool_):
            # COBYQA's switch for searching each variable by its range, as every method here does.
            del options["scale"]
        uses_jac = "gradient" in lookup(self.name).uses
        given = {"jac": None if uses_jac else jac, "hess": hess, "hessp": hessp}
        fun, jac = read_gradient(fun, jac) if uses_jac else (fun, None)
        given |= {key: options[key] for key in options if key in _OF_OTHER_METHODS - own.keys()}
        if unused := [key for key, value in given.items() if value is not None]:
            warnings.warn(
                f"{self.name} does not use {', '.join(unused)}. It stops "
                "at maxfev, tol, target or max_time.",
                OptimizeWarning,
                stacklevel=3,
            )
        iteration = box.dimension + 1
        if not (constraints := read_constraints(constraints)):
            options.pop("constraint_tol", None)
        x0 = box.clip(np.asarray(x0, dtype=float))
        listener = Listener(callback, iteration, [x0] if options.get("return_all") else None)
        result = minimize(
            fun,
            box.pairs,
            self.name,
            read_budget(options, iteration),
            x0=x0,
            constraints=constraints,
            args=args,
            jac=jac,
            options=own,
            callback=listener if listener.is_needed else None,
            progress=(options.get("disp") or 0) > 0,
            **{key: options[key] for key in _NATIVE if options.get(key) is not None},
        )
        answer = convert(result, iteration)
        answer.update(success=result.success, status=int(not result.success))
        answer.update(message=result.message, history=result.history)
        answer.update(details=printable(result.details))
        if jac is not None:
            answer.update(njev=result.nfev)
        if listener.points is not None:
            answer.update(allvecs=listener.points)
        if listener.stopped:
            answer.update(success=False, status=_STOPPED_BY_CALLBACK)
        return answer

    def own_options(self, options: dict[str, Any]) -> dict[str, Any]:
        """Check every name, and give the options that belong to the method."""
        chosen = lookup(self.name)
        own = chosen.option_names
        known = ["maxfev", "maxiter", "disp", "return_all", *_NATIVE, *own]
        for key in options:
            if key not in known and key not in _OF_OTHER_METHODS:
                raise ValueError(unknown(f"{self.name} option", key, known))
        picked = {key: value for key, value in options.items() if key in own}
        chosen.configure(picked)
        return picked

    def lower(self) -> str:
        """`shgo` calls this, as it takes only the names of SciPy's own methods."""
        raise ValueError(f"shgo cannot use {self.name}: call scipy.optimize.minimize with it.")


def _canonical(options: dict[str, Any]) -> dict[str, Any]:
    renamed = {_ALIASES.get(key, key): value for key, value in options.items()}
    if len(renamed) < len(options):
        pairs = [f"{key} is {_ALIASES[key]}" for key in options if key in _ALIASES]
        raise ValueError(f"An option is given under two names ({', '.join(pairs)}): keep one.")
    return renamed
