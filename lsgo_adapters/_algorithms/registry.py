"""The list of methods, from which the hosts' adapters, the CLI and the contract tests are made."""

from .._support.registry import find
from .method import Method

METHODS = {
    method.name: method
    for method in (
        Method("auto", "Auto", "auto.portfolio", revision=3),
        Method("de", "DE", "de.classic"),
        Method("shade", "SHADE", "de.shade"),
        Method("l-shade", "LSHADE", "de.l_shade"),
        Method("jso", "JSO", "de.jso"),
        Method("mts-ls1", "MTSLS1", "local.mts_ls1"),
        Method("l-bfgs-b", "LBFGSB", "local.l_bfgs_b"),
        Method("trust-region", "TrustRegion", "local.trust_region"),
        Method("cma-es", "CMAES", "es.cma_es"),
        Method("lm-ma-es", "LMMAES", "es.lm_ma_es"),
        Method("shade-ils", "SHADEILS", "de.shade_ils"),
        Method("dg2-shade-ils", "DG2SHADEILS", "coevolution.hybrids"),
        Method("rdg2-shade-ils", "RDG2SHADEILS", "coevolution.hybrids"),
        Method("erdg-shade-ils", "ERDGSHADEILS", "coevolution.hybrids"),
        Method("erdg-shade", "ERDGSHADE", "coevolution.hybrids"),
        Method("cc", "CC", "coevolution.cc"),
        Method("grsa", "GRSA", "grsa.methods"),
        Method("grsa-relocate", "GRSARelocate", "grsa.methods"),
        Method("grsa-ls", "GRSALS", "grsa.methods"),
        Method("grsa-full", "GRSAFull", "grsa.methods"),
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
