"""Programs that never work, and objectives that exit."""

import itertools
import traceback

from .._problem import objective
from .._problem.evaluations import Evaluations
from .._problem.program import check_start
from .._search.run import Run
from .workers.transport import WorkerTraceback


class Failures:
    """Gives up if the first evaluations of a call all fail for a cause that can be shown."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._spent_before = run.nfev + len(run.arrived)
        self._count = 0
        self._report = ""

    def note(self, one: Evaluations) -> None:
        if one.report:
            self._count += 1
            self._report = one.report

    def check(self) -> None:
        run = self._run
        is_all = 0 < self._count == run.nfev + len(run.arrived) - self._spent_before
        if is_all and not run.has_succeeded:
            # In the order of asking, as failures tend to arrive long before successes.
            leading = run.nfev + next(row for row in itertools.count() if row not in run.arrived)
            if run.dispatch is not None:
                leading = min(leading, next(iter(run.dispatch.running), leading))
            check_start(leading - self._spent_before, self._report)


def came_from_objective(error: BaseException) -> bool:
    files = (frame.filename for frame in traceback.extract_tb(error.__traceback__))
    return isinstance(error.__cause__, WorkerTraceback) or objective.__file__ in files


def forbid_success(error: BaseException) -> None:
    """Keep an objective's `sys.exit()` from ending the user's script with status 0."""
    if isinstance(error, SystemExit) and not error.code and came_from_objective(error):
        error.code = "The objective called sys.exit(), so the run is not finished."
