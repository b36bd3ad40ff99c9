"""What `lsgo run` shows of its result: as JSON, as text and as a picture."""

import math
import textwrap
from typing import Any

import numpy as np

from ..._search.result import Result
from ..._support.messages import require
from ..problems import Problem

_JSON_FORMAT = 1
_MOST_NAMES_SHOWN = 30


def summarise(
    problem: Problem, settings: dict[str, Any], result: Result, seconds: float
) -> dict[str, Any]:
    """The object that `--json` prints."""
    error = None
    if result.success and problem.optimum_value is not None:
        # The least of many noisy values is too good to be true.
        value = result.fun if problem.noise_free is None else problem.noise_free(result.x)
        error = value - problem.optimum_value
    return {
        "format": _JSON_FORMAT,
        "problem": problem.name,
        "dimension": len(problem.bounds),
        **settings,
        "nfev": result.nfev,
        "fun": result.fun if math.isfinite(result.fun) else None,
        "error": error,
        "violation": result.violation,
        "success": result.success,
        "message": result.message,
        "seconds": round(seconds, 3),
        "x": result.x,
        "history": result.history,
        "details": result.details,
    }


def as_text(summary: dict[str, Any]) -> str:
    options = "".join(f", {name}={value}" for name, value in summary["options"].items())
    host = f", via {summary['via']}" if summary["via"] else ""
    estimate = summary["details"].get("estimate")
    rows = {
        "problem": f"{summary['problem']}, {summary['dimension']:,} variables",
        "method": f"{summary['method']}{options}{host}",
        "seed": summary["seed"],
        "evaluations": f"{summary['nfev']:,} in {summary['seconds']:.1f} s",
        "best value": None if summary["fun"] is None else f"{summary['fun']:.10g}",
        "under noise": estimate and f"{estimate['fun']:.6g} ± {estimate['standard_error']:.2g}",
        "error": None if summary["error"] is None else f"{summary['error']:.6g}",
        "x": _point(summary["x"], summary.get("names")) if summary["success"] else None,
        "stopped": summary["message"],
    }
    return "\n".join(f"{name:<13}{value}" for name, value in rows.items() if value is not None)


def _point(x: Any, names: list[str] | None) -> str:
    if names is None or len(names) > _MOST_NAMES_SHOWN:
        return np.array2string(x, 200, 6, threshold=8)
    width = max(map(len, names))
    lines = (f"{name:<{width}}  {value:.10g}" for name, value in zip(names, x, strict=True))
    return f"\n{'':13}".join(lines)


def draw_convergence(summary: dict[str, Any], problem: Problem) -> Any:
    """A matplotlib figure of the best value, or of its error, over the evaluations."""
    figure = require("matplotlib.figure", "compare").Figure((7, 4.2), 150, layout="constrained")
    axes = figure.subplots()
    evaluations, values = summary["history"].T
    shows_error = problem.optimum_value is not None and problem.noise_free is None
    if shows_error:
        values = values - problem.optimum_value
    axes.plot(evaluations, values, drawstyle="steps-post", marker="o", markevery=[-1])
    positive = values[values > 0]
    if (values >= 0).all() and len(positive) and positive.max() > 10 * positive.min():
        # An exact zero drops off the foot of the picture.
        axes.set_yscale("log", nonpositive="clip")
    axes.set(xlabel="Evaluations", ylabel="Error" if shows_error else "Best value", xlim=(0, None))
    # Matplotlib's own wrapping takes text between dollars for a formula, whatever `parse_math` is.
    title = textwrap.fill(f"{summary['method']} on {summary['problem']}", 70, max_lines=3)
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.3)
    return figure
