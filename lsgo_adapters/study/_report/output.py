"""Writing a report's files, and what a caller gets back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from rich import box
from rich.console import RenderableType
from rich.table import Table as TerminalTable
from rich.text import Text

from ..._support.messages import require
from .document import Table
from .folder import Figures, replace_files
from .results import Results


@dataclass(frozen=True)
class Report:
    """What a study has shown so far. `rich.print` gives the terminal's summary.

    Attributes
    ----------
    folder : Path
        Where the runs, tables and figures are.
    html : Path
        The report as one page.
    verdict : str
        Its opening sentences, followed by any cautions, one a line.
    mean_ranks : dict of str to float
        Each ranked algorithm's mean rank at the end of the budget, from the best on.
    finished, failed, missing : int
        How many of the study's runs are in each state.
    """

    folder: Path
    html: Path
    verdict: str
    mean_ranks: dict[str, float]
    finished: int
    failed: int
    missing: int
    _ranking: Table | None = field(repr=False, compare=False)

    def __rich_console__(self, *_: object) -> Iterator[RenderableType]:
        headline, *rest = self.verdict.split("\n")
        yield Text(headline, "bold")
        yield from map(Text, rest)
        if self._ranking:
            table = TerminalTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
            table.add_column(self._ranking.header[0], overflow="fold")
            for title in self._ranking.header[1:]:
                # On two lines, to leave room for the labels.
                table.add_column("\n".join(title.rsplit(" ", 1)), justify="right", no_wrap=True)
            for row in self._ranking.rows:
                table.add_row(*(Text(str(cell)) for cell in row))
            yield table


def write(results: Results, folder: Path, all_files: bool, show: Callable[[float], None]) -> Report:
    require("matplotlib", "compare")
    from .content.chapters import Chapters
    from .files import report_files

    chapters = Chapters(results)
    places = Figures(folder)
    files = report_files(results, list(chapters.blocks()), folder, places, all_files, show)
    moves = replace_files(folder, files) + places.notes
    standing = chapters.standing
    ranks = zip(standing.labels, standing.mean_ranks.tolist(), strict=True) if standing else ()
    return Report(
        folder=folder,
        html=folder / "report.html",
        verdict="\n".join(chapters.verdict + chapters.cautions + moves),
        mean_ranks=dict(ranks),
        finished=len(results.runs) - len(results.failures),
        failed=len(results.failures),
        missing=results.missing,
        _ranking=chapters.ranking,
    )
