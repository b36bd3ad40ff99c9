"""Every method as a DEAP strategy, and as a local search for an existing toolbox.

Examples
--------
>>> from deap import base, creator, tools
>>> from lsgo_adapters.deap import make_toolbox, run
>>> creator.create("SphereFitness", base.Fitness, weights=(-1.0,))
>>> creator.create("SpherePoint", list, fitness=creator.SphereFitness)
>>> toolbox = make_toolbox("shade-ils", creator.SpherePoint, [(-5, 5)] * 20, budget=2000, seed=1)
>>> toolbox.register("evaluate", lambda point: (sum((x - 1) ** 2 for x in point),))
>>> population, logbook = run(toolbox)
>>> population[0].fitness.values[0] < 1e-6
True
"""

from .._support.messages import require

require("deap", "deap")

from ._local_search import local_search  # noqa: E402
from ._loop import run  # noqa: E402
from ._strategy import Strategy  # noqa: E402
from ._toolbox import make_toolbox  # noqa: E402

__all__ = ["Strategy", "local_search", "make_toolbox", "run"]
