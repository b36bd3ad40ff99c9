"""The figure of the contestants' fronts on one problem."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ...._support.types import Floats
from ..._contestants.judge import Indicator
from ..._spec.plan import Case
from ..results import FINAL, Cell
from . import canvas
from .canvas import GREY, Look

_TRUE = "true front"
#: Of the true front, no more points are drawn.
_MOST_TRUE = 400
#: Where the ends of three axes lie on the page.
_SEEN = np.array([[-0.55, -0.4], [0.9, -0.22], [0.0, 0.95]])


def fronts(
    problem: Case, row: dict[str, Cell], true: Floats | None, looks: dict[str, Look]
) -> Axes:
    """The judged points of each algorithm's median run."""
    assert problem.indicator is not None
    found = {label: _median_front(cell) for label, cell in row.items() if cell.finished}
    styles = {label: looks[label] | {"linestyle": "none"} for label in found}
    if true is not None:
        true = true[np.random.default_rng(0).permutation(len(true))[:_MOST_TRUE]]
        found[_TRUE] = true
        styles[_TRUE] = {"color": GREY, "marker": ".", "linestyle": "none"}
    axes = canvas.line_chart(problem.label, styles)
    draw = {2: _scatter, 3: _spatial}.get(len(problem.indicator.ideal), _parallel)
    draw(axes, problem.indicator, found, styles)
    if draw is _scatter:
        names = problem.objective_names or ("objective 1", "objective 2")
        sides = axes.xaxis, axes.yaxis
        for axis, name, sign in zip(sides, names, problem.indicator.signs, strict=True):
            axis.set_label_text(name + " (maximised)" * (sign < 0))
    return axes


def _median_front(cell: Cell) -> Floats:
    order = np.argsort(cell.errors[:, FINAL], kind="stable")
    return np.array(cell.finished[order[(len(order) - 1) // 2]]["front"], dtype=float)


def _reach(indicator: Indicator, found: dict[str, Floats]) -> tuple[float, float]:
    """The view, with the ideal at 0 and the nadir at 1: wide enough for a point of each front."""
    units = [_unit(indicator, points) for points in found.values()]
    nearest = max(points.max(axis=1).min() for points in units)
    furthest = max(points.max() for points in units)
    return min(0.0, *(points.min() for points in units)), max(
        1.0, min(furthest, max(1.5, 1.3 * nearest))
    )


def _unit(indicator: Indicator, points: Floats) -> Floats:
    return (points - indicator.ideal) / np.subtract(indicator.nadir, indicator.ideal)


def _scatter(
    axes: Axes, indicator: Indicator, found: dict[str, Floats], styles: dict[str, Look]
) -> None:
    for place, (label, points) in enumerate(found.items()):
        shown = points * indicator.signs
        # The study's first algorithm lies on top, and the true front under all.
        layer = 1.9 if label == _TRUE else 3 - place / len(found)
        axes.plot(*shown.T, markersize=3, markeredgewidth=0, zorder=layer, **styles[label])
    low, high = _reach(indicator, found)
    tops = _unit(indicator, np.vstack(list(found.values()))).max(axis=0).clip(1, high)
    view = np.array([low - 0.04 * (tops - low), tops + 0.04 * (tops - low)])
    corners = indicator.ideal + view * np.subtract(indicator.nadir, indicator.ideal)
    across, up = np.sort(corners * indicator.signs, axis=0).T
    axes.set(xlim=across, ylim=up)
    axes.locator_params(nbins=5)
    axes.ticklabel_format(scilimits=(-3, 4), useOffset=False)


def _spatial(
    axes: Axes, indicator: Indicator, found: dict[str, Floats], styles: dict[str, Look]
) -> None:
    """A panel for each algorithm, with its points in space over the true front."""
    high, labels = _reach(indicator, found)[1], [label for label in found if label != _TRUE]
    columns = math.ceil(math.sqrt(1.3 * len(labels))) if len(labels) > 2 else len(labels)
    for place, label in enumerate(labels):
        origin = np.array([1.75, -1.75]) * divmod(place, columns)[::-1]
        for number, end in enumerate(_SEEN, 1):
            axes.plot(*np.c_[origin, origin + end], color=GREY, linewidth=0.5)
            axes.annotate(
                str(number),
                origin + 1.1 * end,
                annotation_clip=False,
                size=6,
                ha="center",
                va="center",
            )
        for shown in (_TRUE, label) if _TRUE in found else (label,):
            points = _unit(indicator, found[shown]) / high
            seen = origin + points[points.max(axis=1) <= 1] @ _SEEN
            axes.plot(
                *seen.T, markersize=5 / math.sqrt(columns + 1), markeredgewidth=0, **styles[shown]
            )
    box = axes.get_position()
    axes.set_position((0.02, box.y0 - 0.04, 0.96, box.height + 0.04))
    axes.set(xticks=[], yticks=[], aspect="equal", frame_on=False)
    axes.set_xlabel(
        f"objectives from 0 to {high:.2g}, with the ideal at 0 and the nadir at 1", size=7.5
    )


def _parallel(
    axes: Axes, indicator: Indicator, found: dict[str, Floats], styles: dict[str, Look]
) -> None:
    """A panel for each algorithm, side by side, as their lines would hide each other."""
    objectives = len(indicator.ideal)
    inside = np.linspace(-0.42, 0.42, objectives)
    for place, (label, points) in enumerate(found.items()):
        lines = [np.c_[place + inside, point] for point in _unit(indicator, points)]
        colour = styles[label]["color"]
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=0.4, alpha=0.5))
    low, high = _reach(indicator, found)
    axes.set(xlim=(-0.5, len(found) - 0.5), ylim=(low - 0.03 * high, 1.03 * high))
    axes.set(
        xlabel=f"in each panel, objectives 1 to {objectives}",
        ylabel="0 at the ideal, 1 at the nadir",
    )
    axes.set_xticks(np.add.outer(range(len(found)), inside).ravel())
    axes.tick_params(axis="x", labelbottom=False, length=0)
