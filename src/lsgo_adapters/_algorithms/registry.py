"""The list of methods, from which the hosts' adapters, the CLI and the contract tests are made."""

from collections.abc import Mapping
from typing import Any

from .._core.registry import Entry, find
from .._core.run import Run


class Method(Entry):
    """A method. Its `class_name` is also its name in the hosts."""

    package = __package__

    @property
    def summary(self) -> str:
        return (self.search.__doc__ or "").strip().partition("\n")[0]

    def start(
        self,
        bounds: Any,
        budget: Any,
        seed: Any = None,
        x0: Any = None,
        options: Mapping[str, Any] | None = None,
        *,
        open_ended: bool = False,
    ) -> Run:
        """Check everything, and return a run that has evaluated nothing yet."""
        checked = self.configure(options)
        return Run(
            lambda task: self.search(task, checked), bounds, budget, seed, x0, open_ended=open_ended
        )


METHODS = {
    method.name: method
    for method in (
        Method("auto", "Auto", "auto"),
        Method("de", "DE", "de"),
        Method("shade", "SHADE", "shade"),
        Method("l-shade", "LSHADE", "l_shade"),
        Method("jso", "JSO", "jso"),
        Method("mts-ls1", "MTSLS1", "mts_ls1"),
        Method("l-bfgs-b", "LBFGSB", "l_bfgs_b"),
        Method("cma-es", "CMAES", "cma_es"),
        Method("shade-ils", "SHADEILS", "shade_ils"),
        Method("dg2-shade-ils", "DG2SHADEILS", "hybrids"),
        Method("rdg2-shade-ils", "RDG2SHADEILS", "hybrids"),
        Method("erdg-shade-ils", "ERDGSHADEILS", "hybrids"),
        Method("erdg-shade", "ERDGSHADE", "hybrids"),
        Method("cc", "CC", "cc"),
        Method("grsa", "GRSA", "grsa"),
        Method("grsa-relocate", "GRSARelocate", "grsa"),
        Method("grsa-ls", "GRSALS", "grsa"),
        Method("grsa-full", "GRSAFull", "grsa"),
    )
}
DEFAULT_METHOD = "auto"


def lookup(name: str) -> Method:
    return find("method", name, METHODS)


def methods() -> list[str]:
    """List the names that `minimize`, `optimizer` and the adapters accept.

    Examples
    --------
    >>> import lsgo_adapters as lsgo
    >>> "shade-ils" in lsgo.methods()
    True
    """
    return list(METHODS)
