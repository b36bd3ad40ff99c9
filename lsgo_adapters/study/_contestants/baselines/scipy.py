"""SciPy's solvers."""

from typing import Any

import numpy as np

from ...._support.types import Floats
from .arena import Arena


def de(arena: Arena, *, pop_size: int = 100) -> None:
    """SciPy's default of 15 members a variable would leave few generations at large D."""
    from scipy.optimize import differential_evolution

    differential_evolution(
        lambda columns: arena.rows(columns.T),
        arena.pairs,
        init=arena.population(pop_size),
        maxiter=arena.left,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=arena.new_seed(),
    )


def l_bfgs_b(arena: Arena, *, memory: int = 10) -> None:
    """The default tolerances are relative, and would stop far from an optimum that is not 0."""
    from scipy.optimize import minimize

    limits = {"maxfun": arena.left, "maxiter": arena.left, "ftol": 1e-15, "gtol": 1e-12}
    with_gradient = "jac" in arena.given
    minimize(
        arena.with_gradient if with_gradient else arena.point,
        arena.population(1)[0],
        method="L-BFGS-B",
        jac=with_gradient or None,
        bounds=arena.pairs,
        options={"maxcor": memory, **limits},
    )


def basinhopping(arena: Arena, *, stepsize: float = 0.5, temperature: float = 1.0) -> None:
    """With L-BFGS-B inside, which keeps to the bounds."""
    from scipy import optimize

    with_gradient = "jac" in arena.given
    optimize.basinhopping(
        arena.with_gradient if with_gradient else arena.point,
        arena.population(1)[0],
        niter=arena.left,
        T=temperature,
        stepsize=stepsize,
        minimizer_kwargs={
            "method": "L-BFGS-B",
            "jac": with_gradient or None,
            "bounds": arena.pairs,
        },
        seed=arena.new_seed(),
    )


def least_squares(arena: Arena, *, diff_step: float | None = None) -> None:
    """With tolerances that let it finish, as its defaults would stop at eight digits."""
    from scipy import optimize

    latest: Any = None

    def residuals(x: Floats) -> Floats:
        nonlocal latest
        latest = arena.told(x[None])
        return np.full(1, np.nan) if latest.residuals is None else latest.residuals[0]

    def jacobian(x: Floats) -> Floats:
        """SciPy asks for it only at the point that it has just evaluated."""
        return arena.slopes(x, latest, of_residuals=True)

    try:
        optimize.least_squares(
            residuals,
            arena.population(1)[0],
            jac=jacobian if "jac" in arena.given else "2-point",
            bounds=(arena.limits.low, arena.limits.high),
            diff_step=diff_step,
            max_nfev=arena.left,
            **dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15),
        )
    except ValueError:
        # It gives up where a start or a difference has failed, and is then started again.
        if not arena.failed:
            raise


def cobyqa(arena: Arena) -> None:
    """Powell advises variables of one size, and a first radius of a tenth of their range."""
    from scipy.optimize import minimize

    def in_unit_box(function: Any) -> Any:
        return lambda unit: function(arena.from_unit(unit))

    # `unit_mean` evaluates the study's start, which COBYQA would move if it lay near a bound.
    minimize(
        in_unit_box(arena.point),
        arena.unit_mean(),
        method="COBYQA",
        bounds=arena.to_unit(arena.limits.pairs.T).T,
        constraints=[each | {"fun": in_unit_box(each["fun"])} for each in arena.constraints],
        options={"maxfev": arena.left + 1, "initial_tr_radius": 0.1, "final_tr_radius": 1e-10},
    )
