"""`lsgo group`: find which variables interact."""

from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from .._grouping.decomposition import Decomposition
from .._grouping.picture import draw
from .._grouping.registry import GROUPINGS, lookup_grouping
from .._running.decompose import decompose
from .._support.messages import count
from .._support.types import Indices
from .files import check_destinations, protect_inputs, write_picture
from .options import MethodOptions, parse_options
from .problems import BoundsOption, DimensionOption, ProblemArgument, VectorizedOption, load_problem

_LIST_WIDTH = 64


def group(
    problem: ProblemArgument,
    method: Annotated[str, typer.Option(help=f"One of: {', '.join(GROUPINGS)}.")] = "erdg",
    option: MethodOptions = None,
    dimension: DimensionOption = None,
    bounds: BoundsOption = None,
    vectorized: VectorizedOption = False,
    seed: Annotated[int | None, typer.Option(help="Seeds a method that draws points.")] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the groups as JSON, for the option 'groups'."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the structure (.png, .svg or .pdf).")
    ] = None,
) -> None:
    """Find which variables interact, and what that costs."""
    options = parse_options(option or [])
    lookup_grouping(method).configure(options)
    outputs = {"--save": save, "--plot": plot}
    check_destinations(outputs)
    loaded = load_problem(problem, dimension, bounds, vectorized)
    if loaded.benchmark and loaded.benchmark.objectives > 1:
        raise ValueError(f"{loaded.name} has several objectives, and grouping takes one.")
    protect_inputs(outputs, [])
    found = decompose(
        loaded.function,
        loaded.bounds,
        method,
        vectorized=loaded.vectorized,
        seed=seed,
        options=options,
    )
    title = (
        f"{loaded.name} by {found.method}: {count(len(found.groups), 'group')}, "
        f"{count(len(found.separable), 'separable variable')}, {count(found.nfev, 'evaluation')}"
    )
    typer.echo("\n".join([title, *_table(found)]))
    if save is not None:
        found.save(save)
        typer.echo(f"Saved the groups in {save}")
    if plot is not None:
        write_picture(plot, draw(found, title))
        typer.echo(f"Drew the structure in {plot}")


def _table(found: Decomposition) -> list[str]:
    rows = [(str(number), group) for number, group in enumerate(found.groups)]
    if len(found.separable):
        rows.append(("separable", found.separable))
    lines = ["", f"{'Group':>9}  {'Size':>6}  Variables"]
    lines += [f"{name:>9}  {len(members):6,}  {_ranges(members)}" for name, members in rows]
    return [*lines, "", found.note] if found.note else lines


def _ranges(indices: Indices) -> str:
    """Sorted indices, as in "0-4, 7, 9-12", cut to fit a line."""
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    text = ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return text if len(text) <= _LIST_WIDTH else text[:_LIST_WIDTH].rpartition(",")[0] + ", ..."
