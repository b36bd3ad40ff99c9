"""What `lsgo run` shows of its result: as JSON, as text and as a picture."""

import itertools
import math
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..._problem.names import labels
from ..._support.messages import count, require
from ..._support.types import Floats
from ..files import write_point, write_table
from ..notes import with_flags
from .front import FrontView
from .inputs import Inputs

_JSON_FORMAT = 1
_MOST_NAMES_SHOWN = 30
_MARGIN = 13


@dataclass(frozen=True)
class Summary:
    """Of a run whose `result` is a `Result` or a `Front`."""

    inputs: Inputs
    settings: dict[str, Any]
    result: Any
    seconds: float

    @cached_property
    def front(self) -> FrontView | None:
        """None with one objective, and for a front without a point."""
        roles = self.inputs.roles
        if roles is None or roles.objectives == 1 or not len(self.result.X):
            return None
        return FrontView.of(self.result, roles)

    def as_json(self) -> dict[str, Any]:
        inputs, result = self.inputs, self.result
        return {
            "format": _JSON_FORMAT,
            "problem": inputs.problem.name,
            "dimension": len(inputs.problem.bounds),
            **self.settings,
            **({"names": inputs.names} if inputs.names else {}),
            "nfev": result.nfev,
            **(self._of_front() if inputs.has_several_objectives else self._of_point()),
            "violation": result.violation,
            "success": result.success,
            "message": result.message,
            "seconds": round(self.seconds, 3),
            "history": result.history,
            "details": result.details,
        }

    def as_text(self) -> str:
        problem, settings, result = self.inputs.problem, self.settings, self.result
        options = "".join(f", {name}={value}" for name, value in settings["options"].items())
        host = f", via {settings['via']}" if settings["via"] else ""
        order = ", asynchronous" * settings["asynchronous"]
        rows = {
            "problem": f"{problem.name}, {count(len(problem.bounds), 'variable')}",
            "method": f"{settings['method']}{options}{host}{order}",
            "seed": settings["seed"],
            "evaluations": f"{result.nfev:,} in {self.seconds:.1f} s",
        }
        if not self.inputs.has_several_objectives:
            rows |= self._rows_of_point()
        elif result.success:
            rows["front"] = f"{count(len(result.X), 'point')}, hypervolume {result.hypervolume:.4f}"
            rows["error"] = None if self._error is None else f"{self._error:.6g} (IGD)"
        rows["stopped"] = with_flags(result.message)
        lines = [f"{name:<{_MARGIN}}{value}" for name, value in rows.items() if value is not None]
        return "\n".join(lines if self.front is None else [*lines, "", self.front.as_text()])

    def save(self, path: Path) -> None:
        is_array = path.suffix == ".npy"
        if self.front is None:
            write_point(path, self.result.x, labels(self.inputs.names, len(self.result.x)))
        elif is_array:
            write_point(path, self.result.X, ())
        else:
            write_table(path, self.front.variables | self.front.outputs)

    def draw(self) -> Any:
        """A matplotlib figure of the front, or else of the convergence."""
        figure = require("matplotlib.figure", "compare").Figure((7, 4.2), 150, layout="constrained")
        axes = self._draw_convergence(figure) if self.front is None else self.front.draw(figure)
        # Matplotlib's own wrapping takes text between dollars for a formula, whatever it is told.
        title = f"{self.settings['method']} on {self.inputs.problem.name}"
        axes.set_title(textwrap.fill(title, 60, max_lines=3), parse_math=False)
        return figure

    @cached_property
    def _error(self) -> float | None:
        problem, result = self.inputs.problem, self.result
        if result.success and self.inputs.has_several_objectives:
            import moocore  # On first use, as it is slow to import.

            true = problem.benchmark and problem.benchmark.reference.front
            return None if true is None else float(moocore.igd(result.F, true))
        if not result.success or problem.optimum_value is None:
            return None
        # The least of many noisy values is too good to be true.
        value = result.fun if problem.noise_free is None else problem.noise_free(result.x)
        return float(self.inputs.sign * (value - problem.optimum_value))

    def _of_point(self) -> dict[str, Any]:
        result = self.result
        fun = result.fun if math.isfinite(result.fun) else None
        more = {"outputs": result.outputs, "residuals": result.residuals}
        found = {"fun": fun, "error": self._error, "x": result.x}
        return found | {key: value for key, value in more.items() if value is not None}

    def _of_front(self) -> dict[str, Any]:
        result, front, roles = self.result, self.front, self.inputs.roles
        return {
            "fun": None,
            "error": self._error,
            "x": None,
            "objectives": roles and roles.objective_labels,
            "X": result.X,
            "F": result.F,
            "outputs": result.outputs,
            "extremes": front.extremes if front else [],
            "balanced": front and front.balanced,
            "hypervolume": result.hypervolume,
        }

    def _rows_of_point(self) -> dict[str, Any]:
        result, names, error = self.result, self.inputs.names, self._error
        estimate = result.details.get("estimate")
        if names is None or len(names) > _MOST_NAMES_SHOWN:
            point = np.array2string(result.x, 200, 6, threshold=8)
        else:
            point = _column(dict(zip(names, result.x, strict=True)))
        rows = {
            "best value" if result.success else "value": f"{result.fun:.10g}",
            "under noise": estimate and f"{estimate['fun']:.6g} ± {estimate['standard_error']:.2g}",
            "error": None if error is None else f"{error:.6g}",
            "outputs": self._outputs(),
            "residuals": None if result.residuals is None else _spread(result.residuals),
            "x" if result.success else "nearest x": point,
        }
        return rows if result.success or math.isfinite(result.fun) else {}

    def _outputs(self) -> str | None:
        roles, found = self.inputs.roles, self.result.outputs
        if roles is None or found is None or len(found) < 2:
            return None
        values = found.values() if isinstance(found, dict) else found
        remarks = [role.replace(".0,", ",").removesuffix(".0") for role in roles.roles]
        return _column(dict(zip(roles.labels, values, strict=True)), remarks)

    def _draw_convergence(self, figure: Any) -> Any:
        problem, roles, axes = self.inputs.problem, self.inputs.roles, figure.subplots()
        evaluations, values = self.result.history.T
        label = f"Best {roles.objective_labels[0]}" if roles and roles.names else "Best value"
        if problem.optimum_value is not None and problem.noise_free is None:
            values, label = self.inputs.sign * (values - problem.optimum_value), "Error"
        axes.plot(evaluations, values, drawstyle="steps-post", marker="o", markevery=[-1])
        positive = values[values > 0]
        is_falling = values[-1] <= values[0]
        if (
            is_falling
            and (values >= 0).all()
            and len(positive)
            and positive.max() > 10 * positive.min()
        ):
            # An exact zero drops off the foot of the picture.
            axes.set_yscale("log", nonpositive="clip")
        axes.set(xlabel="Evaluations", xlim=(0, None))
        axes.set_ylabel(label, parse_math=False)
        axes.grid(alpha=0.3)
        return axes


def _spread(residuals: Floats) -> str:
    typical, largest = math.sqrt(np.square(residuals).mean()), np.abs(residuals).max()
    return f"{len(residuals):,}, root mean square {typical:.6g}, largest {largest:.6g}"


def _column(numbers: Mapping[str, float], remarks: Iterable[str] = ()) -> str:
    """Names and their numbers, a line each, to stand beside a row's title."""
    texts = [f"{value:.10g}" for value in numbers.values()]
    left, right = max(map(len, numbers)), max(map(len, texts))
    lines = (
        f"{name:<{left}}  {text:<{right}}  {remark}".rstrip()
        for name, text, remark in itertools.zip_longest(numbers, texts, remarks, fillvalue="")
    )
    return f"\n{'':{_MARGIN}}".join(lines)
