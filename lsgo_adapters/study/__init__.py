"""Head-to-head comparisons: from a study file to a report. See docs/comparisons.md."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._support.messages import require
from ._execution import runner
from ._execution.progress import working
from ._report import output, results
from ._report.output import Report
from ._report.published import own

__all__ = ["Report", "compare", "report"]


def compare(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    redo: str | Sequence[str] = (),
    progress: bool = False,
    all_files: bool = False,
) -> Report:
    """Do the runs of a study that its folder lacks, and write the report.

    Parameters
    ----------
    study : path or dict
        A study file, a folder with a `study.toml`, ``"quickstart"``, or a dict with a file's keys.
    out : path, optional
        The folder for the runs and the report. For `study.toml` it defaults to that file's own
        folder, and for `name.toml` to `name-results` beside it. A dict needs it.
    jobs : int, optional
        The number of local processes; by default one a core.
    scheduler : str, optional
        The address of a running Dask scheduler, to use instead of local processes.
    retry_failed : bool
        Also do the runs again that failed before.
    redo : str or list of str
        Labels of algorithms whose stored runs are set aside first, and so done again.
    progress : bool
        Show progress and failures on standard error.
    all_files : bool
        Also write the files that a large report leaves out.

    Returns
    -------
    Report

    Examples
    --------
    >>> import tempfile
    >>> from lsgo_adapters.study import compare
    >>> study = {"problems": ["generated:1@20"], "algorithms": ["shade", "random"], "budget": 2000}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     compare(study, folder, jobs=1).mean_ranks
    {'shade': 1.0, 'random': 2.0}
    """
    with working("reading the study", progress):
        plan, folder, own_file = runner.open_study(study, out)
        require("matplotlib", "compare")
        own.read(plan)  # A table that cannot be read is refused now, and not after the runs.
    runner.run_missing(
        plan,
        folder,
        own_file,
        jobs=jobs,
        scheduler=scheduler,
        retry_failed=retry_failed,
        redo=redo,
        progress=progress,
    )
    with working("writing the report", progress) as show:
        return output.write(results.load(folder, plan), folder, all_files, show)


def report(
    folder: str | os.PathLike[str], *, all_files: bool = False, progress: bool = False
) -> Report:
    """Write the report on the runs in a folder, also while the study is still running.

    Parameters
    ----------
    folder : path
        A folder with a `runs.jsonl`, as `compare` leaves it.
    all_files : bool
        Also write the files that a large report leaves out.
    progress : bool
        Show a bar on standard error, if that is a terminal.

    Returns
    -------
    Report

    Examples
    --------
    >>> from lsgo_adapters.study import report
    >>> report("no-study-here")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    FileNotFoundError: There are no runs in no-study-here...
    """
    path = Path(folder).expanduser()
    if path.is_file() and path.name in ("runs.jsonl", "study.toml"):
        path = path.parent
    with working("writing the report", progress) as show:
        return output.write(results.load(path), path, all_files, show)
