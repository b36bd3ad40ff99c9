"""The numbers in the tables on `auto`'s page are those of the code."""

import re
from pathlib import Path

import numpy as np

from lsgo_adapters._algorithms.auto.survey import Survey
from lsgo_adapters._algorithms.auto.table import Part, table
from lsgo_adapters._algorithms.auto.tuning import Tuning
from lsgo_adapters._algorithms.local.principal_axes import PrincipalAxes
from lsgo_adapters._problem.box import Box
from lsgo_adapters._problem.evaluations import Columns
from lsgo_adapters._search.protocol import Task

PAGE = (Path(__file__).parents[3] / "docs/methods/auto.md").read_text(encoding="utf-8")


def rows(heading):
    """The cells of a section's table, by the name in the first."""
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    found = re.findall(r"^\| `([^`]+)` \|(.*)\|$", section, re.MULTILINE)
    assert found
    return {name: [cell.strip() for cell in cells.split("|")] for name, cells in found}


def test_the_constants():
    for name, (value, _) in rows("Constants").items():
        assert [float(part) for part in value.split(",")] == np.ravel(
            getattr(Tuning(), name)
        ).tolist()


def test_every_search_is_listed_with_its_largest_shares():
    survey, shares = Survey(Tuning()), {}
    survey.finished = survey.is_coarse = True
    for budget, columns in [(400, Columns()), (10**6, Columns(has_residuals=True))]:
        task = Task(Box(np.zeros(10), np.ones(10)), budget, None, np.arange(10), 10, columns)
        for entry in table(
            Part("all", None, True, task, Tuning(), PrincipalAxes(0), False, survey)
        ):
            both = entry.share, entry.stalled_share
            shares[entry.name] = np.maximum(shares.get(entry.name, 0), both).tolist()
    listed = rows("The searches")
    assert {
        name: [float(cell or 0) for cell in cells[:2]] for name, cells in listed.items()
    } == shares
