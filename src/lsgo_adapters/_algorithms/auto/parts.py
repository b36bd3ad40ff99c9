"""How a structure is cut into parts, and which searches each part gets."""

import numpy as np

from ..._core.search import Task
from ..._core.types import Indices
from ..cma_es import LARGEST_FULL
from ..l_bfgs_b import LbfgsOptions, QuasiNewton
from ..lines import Basis, Hop, Sweep
from ..mts_ls1 import MTSLS1, MtsOptions
from ..principal_axes import PrincipalAxes, measuring_cost
from ..shade import SHADE, ShadeOptions
from .arms import Arm, Explorer, Part

SMALLEST_BLOCK = 8
_PACK = 16


def blocks_of(groups: list[Indices], dimension: int) -> list[Indices]:
    """The groups, with tiny ones packed together if they stand alone, or all joined if not."""
    cover = np.bincount(np.concatenate([np.arange(0), *groups]), minlength=dimension)
    blocks = [group for group in groups if len(group) >= SMALLEST_BLOCK]
    tiny = [group for group in groups if len(group) < SMALLEST_BLOCK]
    if chained := [group for group in tiny if cover[group].max() > 1]:
        blocks.append(np.unique(np.concatenate(chained)))
    packs: list[Indices] = []
    for group in (group for group in tiny if cover[group].max() == 1):
        if packs and len(packs[-1]) + len(group) <= _PACK:
            group = np.union1d(packs.pop(), group)
        packs.append(group)
    return blocks + packs


def equip(name: str, whole: Task, variables: Indices | None, separable: bool = False) -> Part:
    """Make a part, with the searches that may suit it."""
    task = whole if variables is None else whole.restrict(variables)
    n = task.box.dimension
    own, principal = Basis(), Basis()
    descent = Arm("l-bfgs-b", QuasiNewton(task, LbfgsOptions()), min(6 * n, 4000) + 20)
    sweep = Arm("sweep", Sweep(task, own), 3 * n + 30)
    hop = Arm("hop", Hop(task, own), min(13 * n, 6000) + 200)
    if separable:
        arms = [sweep, hop]
    elif n <= LARGEST_FULL:
        arms = [descent, sweep, hop] if variables is None else [descent]
        if (outlay := measuring_cost(n)) < whole.budget / 4:
            arms.append(Arm("principal axes", PrincipalAxes(task, principal), 12 * n, outlay))
            arms.append(Arm("principal hop", Hop(task, principal), 26 * n + 200, 2 * outlay))
    else:
        steps = Arm("mts-ls1", MTSLS1(task, MtsOptions(batch_size=8)), min(5 * n, 10_000))
        shade = Arm("shade", SHADE(task, ShadeOptions(pop_size=100)), min(5 * n, 10_000))
        arms = [descent, sweep, hop, steps, shade]
    return Part(name, variables, arms, Explorer(task))
