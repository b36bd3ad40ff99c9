"""Which files a report has, and their contents."""

from collections.abc import Callable, Iterator
from fnmatch import fnmatch
from pathlib import Path

from .content import fixed_targets, setup, tables
from .document import Block, Picture, Table, exhibits
from .figures import canvas
from .folder import Figures
from .formats import html, ioh, latex, markdown, tacolab
from .formats.spreadsheet import comma_separated
from .results import Results

#: Unasked, a report is written whole up to this many tables and figures, and ioh/ up to this many
#: files.
_MOST_EXHIBITS, _MOST_IOH_FILES = 50, 300
#: Programs read these, at any milestone.
_ALWAYS = ("tables/errors-*.csv", "tables/tests-*.csv")
_TARGET_COLUMNS = ["problem", "algorithm", "target", "successes", "runs", "ert"]


def report_files(
    results: Results,
    blocks: list[Block],
    folder: Path,
    places: Figures,
    all_files: bool,
    show: Callable[[float], None],
) -> dict[str, bytes]:
    """By name. What the folder has already is never left out, lest it go out of date.

    `show` is told the share that is done.
    """
    whole = all_files or len(list(exhibits(blocks))) <= _MOST_EXHIBITS
    with_ioh = all_files or ioh.count_files(results) <= _MOST_IOH_FILES or (folder / "ioh").exists()
    uploads, notes = tacolab.files(results)
    notes = [*_notes(results, whole, with_ioh, bool(uploads)), *notes]
    blocks = [*blocks, *setup.chapter(results, notes)]

    written = _Exhibits(folder, places)
    for done, (exhibit, on_request) in enumerate(due := list(exhibits(blocks))):
        show(done / len(due))
        written.add(exhibit, on_request and not whole)
    title, texts = results.study.name, written.texts
    texts["tables/runs.csv"] = comma_separated(tables.every_run(results))
    if targets := fixed_targets.every_target(results):
        texts["tables/targets.csv"] = comma_separated([_TARGET_COLUMNS, *targets])
    texts |= {f"tacolab/{name}": text for name, text in uploads.items()}
    if with_ioh:
        texts |= {f"ioh/{name}": text for name, text in ioh.files(results).items()}
    texts["report-tables.tex"] = latex.document(written.tex_parts)
    texts["report.md"] = markdown.page(title, blocks, written.links)
    texts["report.html"] = html.page(title, blocks, written.drawings)
    return {name: text.encode(errors="replace") for name, text in texts.items()} | written.figures


class _Exhibits:
    """The files of the tables and pictures."""

    def __init__(self, folder: Path, places: Figures) -> None:
        self._folder, self._places = folder, places
        self.texts: dict[str, str] = {}
        self.figures: dict[str, bytes] = {}
        self.tex_parts: list[latex.Part] = []
        #: Every picture's SVG, whether or not it gets a file.
        self.drawings: dict[str, bytes] = {}
        #: The SVG file of each picture that has one.
        self.links: dict[str, str] = {}

    def add(self, exhibit: Table | Picture, on_request: bool) -> None:
        def wanted(name: str) -> bool:
            always = any(fnmatch(name, pattern) for pattern in _ALWAYS)
            return not on_request or always or (self._folder / name).exists()

        if isinstance(exhibit, Picture):
            stem = f"figures/{exhibit.name}"
            saved = canvas.save(exhibit, pdf=wanted(f"{stem}.pdf"))
            self.drawings[exhibit.name] = saved["svg"]
            for suffix, data in saved.items():
                if wanted(f"{stem}.{suffix}"):
                    name = self._places.place(f"{stem}.{suffix}", data)
                    self.figures[name] = data
                    if suffix == "svg":
                        self.links[exhibit.name] = name
            return
        stem = f"tables/{exhibit.name}"
        if wanted(f"{stem}.csv"):
            rows = exhibit.data or [exhibit.header, *exhibit.rows]
            self.texts[f"{stem}.csv"] = comma_separated(rows)
        if wanted(f"{stem}.tex"):
            parts = latex.parts(exhibit)
            self.tex_parts += parts
            self.texts |= {f"tables/{part.name}.tex": part.text for part in parts}


def _notes(results: Results, whole: bool, with_ioh: bool, with_tacolab: bool) -> Iterator[str]:
    yield (
        "The tables are also in tables/ as CSV and LaTeX, and the figures in figures/ as SVG and "
        "PDF. report-tables.tex sets the tables on IEEE pages; tables/runs.csv has every run."
    )
    if not whole:
        yield "--all-files adds the files of earlier milestones, and of each problem's figures."
    if not with_ioh:
        yield "--all-files adds ioh/, the runs in IOHprofiler's format."
    elif finished := [run for _, run in results.runs if run["status"] == "ok"]:
        coarse = " Some were stored without hitting times, so times read there are too long."
        yield "ioh/ has the finished runs, for IOHanalyzer and iohinspector." + coarse * any(
            "hits" not in run for run in finished
        )
    if with_tacolab:
        yield "Tacolab's upload files are in tacolab/."
