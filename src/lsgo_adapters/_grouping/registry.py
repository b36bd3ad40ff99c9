"""The list of grouping methods."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._core.messages import unknown
from .._core.options import Options, normalise_name


@dataclass(frozen=True)
class GroupingMethod:
    """A grouping method's name, and where its class is. The module is imported on first use."""

    name: str
    class_name: str
    module: str

    @property
    def search(self) -> Any:
        """The `Grouping` class, built as `search(task, options)`."""
        return getattr(importlib.import_module(f".{self.module}", __package__), self.class_name)

    def configure(self, options: Mapping[str, Any] | None = None) -> Options:
        """Check a user's options."""
        return self.search.Options.parse(options, self.name)


GROUPINGS = {
    method.name: method
    for method in (
        GroupingMethod("dg2", "DG2", "dg2"),
        GroupingMethod("rdg2", "RDG2", "recursive"),
        GroupingMethod("rdg3", "RDG3", "recursive"),
        GroupingMethod("erdg", "ERDG", "recursive"),
        GroupingMethod("overlap", "Overlap", "overlap"),
    )
}


def lookup_grouping(name: str) -> GroupingMethod:
    """Find a grouping method by its name, in any letter case."""
    method = GROUPINGS.get(normalise_name(name))
    if method is None:
        raise ValueError(unknown("grouping method", name, GROUPINGS))
    return method
