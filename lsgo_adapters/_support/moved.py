"""Where released modules and classes are now, so that what users have pickled still loads.

A pickle names each class by its module. When one that a release could pickle moves, add it here.
"""

import importlib
import importlib.machinery
import sys
from collections.abc import Callable
from types import ModuleType
from typing import Any

_PACKAGE = __name__.partition(".")[0]

MOVED = {
    "_algorithms.allocation": "_algorithms.coevolution.allocation",
    "_algorithms.auto.arms": "_algorithms.auto.released:Remains",
    "_algorithms.auto.descent": "_algorithms.auto.released:Remains",
    "_algorithms.auto.equipment": "_algorithms.auto.released:Remains",
    "_algorithms.auto.method": "_algorithms.auto.released:Remains",
    "_algorithms.auto.part": "_algorithms.auto.released:Remains",
    "_algorithms.auto.precision": "_algorithms.auto.released:Remains",
    "_algorithms.auto.restarts": "_algorithms.auto.released:Remains",
    "_algorithms.auto.schedule": "_algorithms.auto.released:Remains",
    "_algorithms.auto.structure": "_algorithms.auto.released:Remains",
    "_algorithms.auto.method:Auto": "_algorithms.auto.released:FirstRevision",
    "_algorithms.cc": "_algorithms.coevolution.cc",
    "_algorithms.cma_es": "_algorithms.es.cma_es",
    "_algorithms.cma_strategy": "_algorithms.es.cma_strategy",
    "_algorithms.coevolution": "_algorithms.coevolution.base",
    "_algorithms.curvature": "_algorithms.local.curvature",
    "_algorithms.de": "_algorithms.de.classic",
    "_algorithms.draws": "_support.draws",
    "_algorithms.evolution": "_algorithms.de.evolution",
    "_algorithms.folding": "_algorithms.es.folding",
    "_algorithms.grsa": "_algorithms.grsa.methods",
    "_algorithms.grsa_steps": "_algorithms.grsa.steps",
    "_algorithms.hybrids": "_algorithms.coevolution.hybrids",
    "_algorithms.ils_parts": "_algorithms.de.ils_parts",
    "_algorithms.jso": "_algorithms.de.jso",
    "_algorithms.l_bfgs_b": "_algorithms.local.l_bfgs_b",
    "_algorithms.l_shade": "_algorithms.de.l_shade",
    "_algorithms.line_search": "_algorithms.local.line_search",
    "_algorithms.lines": "_algorithms.local.lines",
    "_algorithms.local.descent:Descent": "_algorithms.local.filtered:FilteredDescent",
    "_algorithms.mts_ls1": "_algorithms.local.mts_ls1",
    "_algorithms.population": "_algorithms.de.population",
    "_algorithms.principal_axes": "_algorithms.local.principal_axes",
    "_algorithms.shade": "_algorithms.de.shade",
    "_algorithms.shade_ils": "_algorithms.de.shade_ils",
    "_core.box": "_problem.box",
    "_core.checkpoint": "_running.checkpoint",
    "_core.compose": "_search.compose",
    "_core.frame": "_problem.frame",
    "_core.jit": "_support.jit",
    "_core.loop": "_running.loop",
    "_core.memory": "_support.memory",
    "_core.messages": "_support.messages",
    "_core.objective": "_problem.objective",
    "_core.options": "_support.options",
    "_core.plain": "_support.plain",
    "_core.progress": "_running.progress",
    "_core.queue": "nevergrad._released",
    "_core.registry": "_support.registry",
    "_core.result": "_search.result",
    "_core.run": "_search.run",
    "_core.search": "_search.protocol",
    "_core.text": "_support.files.text",
    "_core.types": "_support.types",
    "_core.user_file": "_problem.user_file",
    "_core.values": "_problem.values",
    "_grouping.decompose": "_running.decompose",
    "_hosts": "_running.hosts",
    "_minimize": "_running.minimize",
    "_optimizer": "_running.optimizer",
    "_search.queue": "nevergrad._released",
    "pymoo._constraints": "_search.layers.layer:Layer",
    "_problem.outcome:Outcome": "_problem.released:outcome",
    "_problem.program:Failed": "_problem.released:failed",
    "_search.layers.lagrangian:_Optimum": "_search.layers.stages:Optimum",
    "_search.layers.lagrangian:_Seen": "_search.layers.stages:Seen",
    "_problem.problem:Problem": "_problem.problem:Description",
    "study._spec.plan:Problem": "study._spec.plan:Case",
    "study._spec.plan:Task": "study._spec.plan:PlannedRun",
}
"""From a released `module` or `module:name` to today's, within this package."""


def forward(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module whose released names are elsewhere."""
    old = module.removeprefix(f"{_PACKAGE}.")

    def look_up(name: str) -> Any:
        place = MOVED.get(f"{old}:{name}") or MOVED.get(old)
        if place is None or name.startswith("__"):
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        new, _, new_name = place.partition(":")
        return getattr(importlib.import_module(f"{_PACKAGE}.{new}"), new_name or name)

    return look_up


class _Finder:
    """Stands in for a module that is gone. It is asked last, so a real one comes first."""

    def find_spec(
        self, name: str, path: Any = None, target: Any = None
    ) -> importlib.machinery.ModuleSpec | None:
        package, _, old = name.partition(".")
        if package != _PACKAGE:
            return None
        if not any(f"{key.partition(':')[0]}.".startswith(f"{old}.") for key in MOVED):
            return None
        return importlib.machinery.ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forward(module.__name__)


def install() -> None:
    sys.meta_path.append(_Finder())
