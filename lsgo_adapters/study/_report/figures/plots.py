"""The report's figures."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ...._support.types import Floats
from ..._spec.plan import Case
from ..effort import Effort, effort
from ..results import FINAL, Cell, curve_marks
from ..standing import Standing
from . import canvas
from .canvas import GREY, Look, Scale

Looks = dict[str, Look]
#: A convergence plot leaves out the start, where all algorithms sample at random.
_FIRST_SHARE = 1e-3
_TARGETS = 51
_PUBLISHED = {"color": GREY, "linewidth": 0.8, "zorder": 1.8}


def _quantity(problem: Case) -> str:
    if problem.indicator:
        return problem.indicator.title
    return "best value" if problem.optimum is None else "error"


def _quartiles(values: Floats) -> Floats:
    """Of each column; +inf, which is not drawn, where one of the runs beside it is."""
    shares, finite = [0.25, 0.5, 0.75], np.isfinite(values)
    # NumPy would give NaN also for a quartile that falls on the last finite value.
    quartiles = np.quantile(np.where(finite, values, values[finite].max(initial=0)), shares, axis=0)
    above = np.quantile(values, shares, axis=0, method="higher")
    return np.where(above < np.inf, quartiles, np.inf)


def _bar(left: float, right: float, row: int) -> list[tuple[float, float]]:
    return [(left, row - 0.3), (right, row - 0.3), (right, row + 0.3), (left, row + 0.3)]


def _curves(
    axes: Axes, marks: Floats, curves: dict[str, Floats], looks: Looks, unit: str = "evaluations"
) -> Floats:
    across = Scale(marks)
    for index, (label, curve) in enumerate(curves.items()):
        step = max(1, len(marks) // 4)
        axes.plot(across(marks), curve, markevery=(index % step, step), **looks[label])
    across.mark(axes.xaxis, unit)
    return across(marks)


def convergence(problem: Case, row: dict[str, Cell], looks: Looks) -> Axes:
    marks = np.array(curve_marks(problem), dtype=float)
    shown = marks >= problem.budget * _FIRST_SHARE
    bands = {a: _quartiles(cell.curves[:, shown]) for a, cell in row.items() if cell.finished}
    quantity = _quantity(problem)
    least = min(cell.errors.min() for cell in row.values() if cell.finished)
    if least < 0 or problem.sign < 0:
        # On a linear scale the first values would hide the last.
        # A gap within the rounding of the stored traces, to 4 or 8 digits, would be noise.
        near = least + abs(least) * (1e-7 if problem.optimum is None else 1e-3)
        bands = {label: np.where(band < near, 0, band - least) for label, band in bands.items()}
        side = "above" if problem.sign > 0 else "under"
        quantity = f"{side} the best run's {problem.sign * least:.6g}"
    axes = canvas.line_chart(problem.label, {label: looks[label] for label in bands})
    scale = Scale(np.concatenate(list(bands.values()), axis=None))
    x = _curves(axes, marks[shown], {a: scale(band[1]) for a, band in bands.items()}, looks)
    outlines = [np.c_[np.r_[x, x[::-1]], scale(np.r_[b[0], b[2, ::-1]])] for b in bands.values()]
    axes.add_collection(
        PolyCollection(
            [outline[np.isfinite(outline[:, 1])] for outline in outlines],
            facecolors=[to_rgba(looks[label]["color"], 0.15) for label in bands],
            edgecolors="none",
        )
    )
    scale.mark(axes.yaxis, quantity)
    return axes


def final_errors(problem: Case, row: dict[str, Cell], looks: Looks) -> Axes:
    errors = {a: problem.sign * cell.errors[:, FINAL] for a, cell in row.items() if cell.finished}
    return boxes(problem.label, errors, f"final {_quantity(problem)}", looks)


def boxes(title: str, samples: dict[str, Floats], quantity: str, looks: Looks) -> Axes:
    """A box over the quartiles, a marker at the median and a line over all the values."""
    axes = canvas.row_chart(title, list(samples))
    scale = Scale(np.concatenate(list(samples.values())))
    ranges, outlines = [], []
    for y, (label, sample) in enumerate(samples.items()):
        low, median, high = scale(_quartiles(sample))
        ranges.append([(x, y) for x in scale([sample.min(), sample.max()])])
        outlines.append(_bar(low, high, y))
        axes.plot(median, y, **looks[label])
    colours = [looks[label]["color"] for label in samples]
    tints = [to_rgba(colour, 0.25) for colour in colours]
    axes.add_collection(LineCollection(ranges, colors=colours, linewidths=1))
    axes.add_collection(PolyCollection(outlines, facecolors=tints, edgecolors=colours, lw=0.7))
    scale.mark(axes.xaxis, quantity, most=5)
    return axes


def rank_diagram(
    title: str,
    mean_ranks: dict[str, float],
    cliques: Sequence[tuple[int, int]] = (),
    intervals: dict[str, tuple[float, float]] | None = None,
    *,
    looks: Looks,
) -> Axes:
    axes = canvas.row_chart(title, list(mean_ranks), right=0.2 + 0.07 * len(cliques))
    last = len(mean_ranks)
    for y, (label, rank) in enumerate(mean_ranks.items()):
        look = looks.get(label, {"color": GREY, "marker": "o"})
        axes.plot(rank, y, markersize=6, **look)
        if intervals:
            axes.hlines(y, *intervals[label], color=look["color"], alpha=0.2, linewidth=10)
        side = 1 if rank < (last + 1) / 2 else -1
        axes.annotate(
            f"{rank:.2f}",
            (rank, y),
            (6 * side, 0),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
        )
    width = axes.get_position().width * canvas.WIDTH
    for index, (first, final) in enumerate(cliques):
        axes.plot(
            [1 + 0.07 * (index + 1) / width] * 2,
            [first - 0.15, final + 0.15],
            color="black",
            linewidth=2.5,
            clip_on=False,
            transform=axes.get_yaxis_transform(),
        )
    axes.set(xlim=(1 - 0.05 * last, 1.05 * last), xlabel="mean rank (1 is best)")
    axes.set_xticks(_rank_ticks(last))
    return axes


def _rank_ticks(last: int) -> range:
    return range(1, last + 1, 1 + last // 8)


def _chart_with_published(title: str, labels: Sequence[str], looks: Looks) -> Axes:
    """Entrants without a look are published ones, in grey."""
    legend = {label: look for label, look in looks.items() if label in labels}
    others = {"published": _PUBLISHED} if len(legend) < len(labels) else {}
    return canvas.line_chart(title, legend | others)


def running_times(title: str, erts: dict[str, Floats], budget: int, looks: Looks) -> Axes:
    """The share of each algorithm's expected running times that are at most so long."""
    axes = _chart_with_published(title, list(erts), looks)
    shortest = min(budget / 10, *(times.min() for times in erts.values()))
    marks = np.geomspace(shortest / 2, budget, 200)
    scale = Scale(marks)
    for index, (label, times) in enumerate(erts.items()):
        shares = 100 * (times <= marks[:, None]).mean(axis=1)
        axes.plot(scale(marks), shares, markevery=(7 * index, 50), **looks.get(label, _PUBLISHED))
    scale.mark(axes.xaxis, "evaluations")
    axes.set(ylim=(-3, 103), ylabel="% of targets")
    return axes


def rank_progress(title: str, mean_ranks: dict[Effort, dict[str, float]], looks: Looks) -> Axes:
    """Mean ranks by milestone."""
    labels = list(dict.fromkeys(label for ranks in mean_ranks.values() for label in ranks))
    axes = _chart_with_published(title, labels, looks)
    marks = np.array([spent.number for spent in mean_ranks], dtype=float)
    scale = Scale(marks)
    for label in labels:
        curve = [ranks.get(label, np.nan) for ranks in mean_ranks.values()]
        axes.plot(scale(marks), curve, **looks.get(label, _PUBLISHED))
    scale.mark(axes.xaxis, max(mean_ranks).unit)
    axes.set(ylim=(len(labels) + 0.3, 0.7), ylabel="mean rank (1 is best)")
    axes.set_yticks(_rank_ticks(len(labels)))
    return axes


def formula_one(title: str, standing: Standing, looks: Looks) -> Axes:
    """Classes are told by shade, so that a colour still means an algorithm."""
    totals = standing.points.sum(axis=0)
    order = np.argsort(-totals, kind="stable")
    labels = [standing.labels[index] for index in order]
    classes = standing.points_by_class() or {"all": totals.tolist()}
    shades = dict(zip(classes, (1, 0.3, 0.7, 0.0, 0.5), strict=False))
    legend = {
        name: Patch(facecolor=to_rgba("#444444", shade), edgecolor="#444444", lw=0.6)
        for name, shade in shades.items()
    }
    axes = canvas.row_chart(title, labels, legend=legend if len(classes) > 1 else None)
    colours = [looks[label]["color"] for label in labels]
    start = np.zeros(len(labels))
    for name, points in classes.items():
        end = start + np.array(points)[order]
        bars = [_bar(left, right, y) for y, (left, right) in enumerate(np.c_[start, end])]
        tints = [to_rgba(colour, shades[name]) for colour in colours]
        axes.add_collection(PolyCollection(bars, facecolors=tints, edgecolors=colours, lw=0.6))
        start = end
    for y, total in enumerate(start):
        axes.annotate(f"{total:.0f}", (total, y), (3, 0), textcoords="offset points", va="center")
    axes.set(xlim=(0, 1.2 * max(start.max(), 1)), xlabel="Formula-1 points")
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    return axes


def share_of_targets(row: dict[str, Cell]) -> dict[str, Floats]:
    """On one problem, the share of (run, target) pairs that each algorithm reached by each mark."""
    curves = np.vstack([cell.curves for cell in row.values()])
    problem = next(iter(row.values())).problem
    floor = curves.min() if problem.optimum is None else min(curves.min(), 0.0)
    gaps = curves - floor
    start = float(np.median([run[np.isfinite(run)][0] for run in gaps]))
    hardest = max(float(gaps.min()), 1e-8 * min(start, 1.0))
    targets = np.geomspace(hardest, max(start, hardest), _TARGETS) if hardest else np.zeros(1)
    return {
        label: ((cell.curves - floor)[..., None] <= targets).mean(axis=2).sum(axis=0)
        / len(cell.sample(FINAL))
        for label, cell in row.items()
    }


def targets_reached(standing: Standing, looks: Looks) -> Axes:
    labels = [label for label in looks if label in standing.labels]
    budget, problems = effort(standing.problems, FINAL), standing.problems
    each = [np.divide(curve_marks(p), p.dimension if budget.per_variable else 1) for p in problems]
    marks = np.unique(np.concatenate(each))
    curves = {label: np.zeros(len(marks)) for label in labels}
    for problem, own in zip(problems, each, strict=True):
        row = {label: standing.results.cells[problem.label, label] for label in labels}
        for label, share in share_of_targets(row).items():
            # Between two of its own marks, a problem counts with what it had at the earlier.
            curves[label] += 100 * np.r_[0, share][own.searchsorted(marks, "right")] / len(problems)
    axes = canvas.line_chart("Targets reached", {label: looks[label] for label in labels})
    _curves(axes, marks, curves, looks, budget.unit)
    axes.set(ylim=(-3, 103), ylabel="% of targets")
    return axes
