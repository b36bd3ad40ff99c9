"""`lsgo compare` and `lsgo report`."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.console import Console
from rich.text import Text

if TYPE_CHECKING:
    from ..study import Report

AllFiles = Annotated[
    bool, typer.Option("--all-files", help="Also write the files that a large report leaves out.")
]


def compare(
    study: Annotated[str, typer.Argument(help="A study file, its folder, or 'quickstart'.")],
    out: Annotated[
        Path | None,
        typer.Option(
            help="The folder for runs and report.",
            show_default="that of a study.toml; NAME-results for NAME.toml",
        ),
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(help="Local processes.", show_default="one a core")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
    retry_failed: Annotated[
        bool, typer.Option("--retry-failed", help="Also do the runs again that failed before.")
    ] = False,
    redo: Annotated[
        list[str] | None,
        typer.Option(metavar="LABEL", help="Set this algorithm's runs aside, and do them again."),
    ] = None,
    all_files: AllFiles = False,
) -> None:
    """Run algorithms against each other and write the report. Stored runs are not repeated."""
    from .. import study as studies

    try:
        found = studies.compare(
            study,
            out,
            jobs=jobs,
            scheduler=scheduler,
            retry_failed=retry_failed,
            redo=redo or (),
            progress=True,
            all_files=all_files,
        )
    except KeyboardInterrupt:
        command = "the same command" + " without --redo" * bool(redo)
        typer.echo(f"Stopped. Finished runs are kept: {command} goes on from them.", err=True)
        raise typer.Exit(130) from None
    _show(found)
    if not found.finished:
        raise typer.Exit(1)


def report(
    folder: Annotated[Path, typer.Argument(help="The folder with a study's runs.jsonl.")],
    all_files: AllFiles = False,
) -> None:
    """Write the report on a study's stored runs, without running anything."""
    from .. import study as studies

    _show(studies.report(folder, all_files=all_files, progress=True))


def _show(found: "Report") -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A label may have letters that the terminal's code page lacks.
        sys.stdout.reconfigure(errors="replace")
    console = Console()
    console.print(found)
    if len(fronts := list(found.folder.glob("figures/fronts-*.svg"))) == 1:
        console.print(Text(f"Fronts: {fronts[0]}"), soft_wrap=True)
    console.print(Text(f"Report: {found.html}"), soft_wrap=True)
