"""Layers that turn the user's problem into the plain box and the values that a search knows.

From the search outward: `Window` for bounds, scales and logarithms, `Lagrangian` for constraints,
`Lattice` for integers, and `Audit` for residuals and gradients. A problem gets only those that it
needs, and a plain box none.
"""

from collections.abc import Callable
from dataclasses import replace

from ..._problem.chart import Chart
from ..._problem.variables import Variables
from ..lens import Lens
from ..protocol import Search, Task
from .audit import Audit
from .lagrangian import Lagrangian
from .lattice import Lattice
from .window import Window


def wrap(build: Callable[[Task], Search], task: Task, variables: Variables) -> Search:
    """Build a search inside the layers that `variables`, those of `task`, need."""
    if variables.are_plain:
        search = build(task)
        # The task's box, since a run rescales a plain one that is huge or tiny.
        variables = replace(variables, low=task.box.low, high=task.box.high, origin=task.box.low)
    else:
        chart = Chart(variables)
        lens = Lens(chart) if task.columns.has_derivatives else None
        search = Window(build(replace(task, box=chart.cube, lens=lens)), chart, task.rng, lens)
    if task.columns.is_constrained:
        search = Lagrangian(search, task, variables)
    if variables.integer.any():
        search = Lattice(search, task, variables)
    if task.columns.has_derivatives and search.uses:
        search = Audit(search, task, variables)
    return search
