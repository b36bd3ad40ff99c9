"""The one resolver of problem names, for Python, the command line and studies.

A name is `SUITE:WHICH@DIMENSION#INSTANCE`, perhaps after a prefix such as `mirrored:`. Where
the number of objectives is a choice, it follows WHICH after an x.
"""

import contextlib
import copyreg
import functools
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._support.memory import MAX_DIMENSION
from .._support.messages import unknown
from . import _bbob, _lsmop, _minion, _pymoo
from ._applied import tradeoffs
from ._applied.suite import APPLICATIONS, applied, applied_name, nearest_dimension
from ._cec2013.generated import generated, generated_name
from ._cec2013.official import cec2013, cec2013_name
from ._cec2013.structures import STRUCTURES
from ._fits.suite import FITS, fit, fit_name, nearest_fit_dimension
from ._mirrored import MIRRORED, mirrored
from ._problem import NOISE_FREE, Problem

#: From a suite's member and the number asked for to the nearest that it allows.
_Nearest = Callable[[Any, int], int]


@dataclass(frozen=True)
class _Suite:
    """`make` and `name` take a member, and then `arguments`: the one after @, and after #."""

    make: Callable[..., Problem]
    name: Callable[..., str]
    members: Sequence[Any]
    examples: str
    arguments: Mapping[str, _Nearest] = field(default_factory=dict)
    needs_dimension: bool = False
    others: Sequence[str] = ()
    """Members that `all` leaves out. They have a usual dimension."""


def _numbers(last: int) -> range:
    return range(1, last + 1)


def _dimension(member: Any, number: int) -> int:
    return 2 if member == "himmelblau" else min(max(number, 2), MAX_DIMENSION)


def _seed(_: Any, number: int) -> int:
    return number


def _one_of(allowed: Sequence[int]) -> _Nearest:
    return lambda _, number: min(allowed, key=lambda choice: abs(choice - number))


def _objectives(_: Any, number: int) -> int:
    return min(max(number, 2), _lsmop.MOST_OBJECTIVES)


def _lsmop_dimension(_: int, number: int) -> int:
    return min(max(number, _SUGGESTED_DIMENSION), MAX_DIMENSION)


def _bbob_instance(_: int, number: int) -> int:
    return min(max(number, 1), _bbob.LAST_INSTANCE)


_SUITES = {
    "cec2013": _Suite(
        cec2013, cec2013_name, _numbers(len(STRUCTURES)), "cec2013:4 or cec2013:1-15"
    ),
    "cec2017": _Suite(
        _minion.cec2017,
        _minion.cec2017_name,
        _numbers(_minion.CEC2017_FUNCTIONS),
        "cec2017:5@30 or cec2017:1-30@10 (@ gives the dimension)",
        {"dimension": _one_of(_minion.CEC2017_DIMENSIONS)},
    ),
    "generated": _Suite(
        generated,
        generated_name,
        _numbers(len(STRUCTURES)),
        "generated:8@200 or generated:1-15@200#7 (@ gives the dimension, # the seed)",
        {"dimension": _dimension, "seed": _seed},
    ),
    "applied": _Suite(
        applied,
        applied_name,
        tuple(APPLICATIONS),
        "applied:truss, applied:truss@200#7 or applied:all (@ gives the dimension, # the seed)",
        {"dimension": nearest_dimension, "seed": _seed},
    ),
    "fits": _Suite(
        fit,
        fit_name,
        tuple(FITS),
        "fits:bratu, fits:bratu@200#7 or fits:all (@ gives the dimension, # the seed)",
        {"dimension": nearest_fit_dimension, "seed": _seed},
    ),
    "cec2011": _Suite(
        _minion.cec2011,
        _minion.cec2011_name,
        _numbers(_minion.CEC2011_FUNCTIONS),
        "cec2011:9 or cec2011:17-19",
    ),
    "bbob": _Suite(
        _bbob.bbob,
        _bbob.bbob_name,
        _numbers(_bbob.BBOB_FUNCTIONS),
        "bbob:8@100, bbob:1-24@100 or, for instance 3, bbob:8@100#3",
        {"dimension": _dimension, "instance": _bbob_instance},
        needs_dimension=True,
    ),
    "bbob-largescale": _Suite(
        _bbob.largescale,
        _bbob.largescale_name,
        _numbers(_bbob.BBOB_FUNCTIONS),
        "bbob-largescale:8@160 or bbob-largescale:1-24@160#3 (# gives the instance)",
        {"dimension": _one_of(_bbob.LARGESCALE_DIMENSIONS), "instance": _bbob_instance},
        needs_dimension=True,
    ),
    "pymoo": _Suite(
        _pymoo.pymoo_problem,
        _pymoo.pymoo_name,
        _pymoo.PYMOO_FUNCTIONS,
        "pymoo:ackley@100, pymoo:zdt1 or, with five objectives, pymoo:dtlz2x5@100",
        {"dimension": _dimension, "objectives": _objectives},
        needs_dimension=True,
        others=_pymoo.PYMOO_FRONTS,
    ),
    "lsmop": _Suite(
        _lsmop.lsmop,
        _lsmop.lsmop_name,
        _numbers(_lsmop.LSMOP_FUNCTIONS),
        "lsmop:5@1000 or, with three objectives, lsmop:1-9x3@1000",
        {"dimension": _lsmop_dimension, "objectives": _objectives},
    ),
    "lsmop-disguised": _Suite(
        _lsmop.disguised,
        _lsmop.disguised_name,
        _numbers(_lsmop.LSMOP_FUNCTIONS),
        "lsmop-disguised:5@1000 or lsmop-disguised:1-9x3@1000#7 (x gives the objectives)",
        {"dimension": _lsmop_dimension, "objectives": _objectives, "seed": _seed},
    ),
    "bbob-biobj": _Suite(
        _bbob.biobj,
        _bbob.biobj_name,
        _numbers(_bbob.BIOBJ_FUNCTIONS),
        "bbob-biobj:7@20 or bbob-biobj:1-55@20#3 (# gives the instance)",
        {
            "dimension": _one_of(_bbob.BIOBJ_DIMENSIONS),
            "instance": _one_of(_numbers(_bbob.BIOBJ_INSTANCES)),
        },
        needs_dimension=True,
    ),
    "tradeoff": _Suite(
        tradeoffs.tradeoff,
        tradeoffs.tradeoff_name,
        tuple(tradeoffs.TRADEOFFS),
        "tradeoff:beam, tradeoff:beam@200#7 or tradeoff:all (@ gives the dimension, # the seed)",
        {"dimension": tradeoffs.nearest_dimension, "seed": _seed},
    ),
}
SUITES = tuple(_SUITES)

_PREFIXES: dict[str, Callable[[Problem], Problem]] = {
    MIRRORED: mirrored,
    NOISE_FREE: lambda problem: problem.noise_free or problem,
}

_SELECTION = re.compile(
    r"(?P<which>[\w-]+?)(?:x(?P<x>\d+))?(?:@(?P<at>\d+))?(?:#(?P<hash>\d+))?", re.ASCII
)
_RANGE = re.compile(r"f?(\d+)(?:-f?(\d+))?")
_SUGGESTED_DIMENSION = 100


def parse(text: str) -> list[str]:
    """The canonical names of the problems that `text` stands for. Nothing is loaded.

    >>> parse("CEC2017:4-5")
    ['cec2017:4@30', 'cec2017:5@30']
    """
    return _read(text).names


def load(name: str) -> Problem:
    """The benchmark problem called `name`, as on the command line and in a study.

    Parameters
    ----------
    name : str
        Such as `cec2013:4`, `cec2017:5@30`, `generated:8@200#7`, `applied:truss@100`,
        `cec2011:9`, `bbob:8@100`, `bbob-largescale:8@160` or `pymoo:ackley@100`. A dimension
        follows `@`, and an instance `#`. `mirrored:` before a name mirrors every second variable.
        `fits:bratu@100` is a least-squares problem.
        With several objectives: `lsmop:5@1000`, `lsmop:5x3@1000` (three of them),
        `lsmop-disguised:5@1000`, `bbob-biobj:7@20`, `tradeoff:beam` or `pymoo:zdt1`.

    Returns
    -------
    Problem

    Examples
    --------
    >>> load("generated:8@200#7").dimension
    200
    """
    selection = _read(name)
    if len(names := selection.names) > 1:
        raise ValueError(
            f"{name!r} names {len(names)} problems where one is needed, such as {names[0]!r}."
        )
    problem = selection.suite.make(selection.members[0], **selection.arguments)
    for prefix in reversed(selection.prefixes):
        problem = _PREFIXES[prefix](problem)
    return problem


@functools.lru_cache(maxsize=32)
def restore(name: str) -> Problem:
    """Unpickle a problem. A process pool sends it again with every task, hence the cache.

    Users' pickles name this function, so it stays in this module.
    """
    return load(name)


copyreg.pickle(Problem, lambda problem: (restore, (problem.name,)))


@dataclass(frozen=True)
class _Selection:
    prefixes: list[str]
    suite: _Suite
    members: Sequence[Any]
    arguments: dict[str, int]

    @property
    def names(self) -> list[str]:
        """Raises ValueError unless the suite has these problems."""
        names = (self.suite.name(member, **self.arguments) for member in self.members)
        return [":".join([*self.prefixes, name]) for name in names]


def _read(text: str) -> _Selection:
    """What `text` selects, checked."""
    if not isinstance(text, str):
        raise TypeError(f"A problem's name is text such as 'cec2013:4', not {text!r}.")
    parts = "".join(text.split()).lower().replace("_", "-").split(":")
    prefixes = []
    while len(parts) > 1 and parts[0] in _PREFIXES and parts[0] not in prefixes:
        prefixes.append(parts.pop(0))
    try:
        if parts[0] not in _SUITES:
            raise ValueError(
                unknown("suite", parts[0], SUITES)
                + ' A problem of your own is written "my_file.py:name".'
            )
        return _select(prefixes, parts[0], ":".join(parts[1:]))
    except ValueError as error:
        raise ValueError(f"{text!r} is not a problem. {error}") from None


def _select(prefixes: list[str], suite_name: str, text: str) -> _Selection:
    suite = _SUITES[suite_name]
    match = _SELECTION.fullmatch(text)
    if not match:
        raise ValueError(f"Write it like {suite.examples}.")
    members = _members(suite_name, match["which"])
    after_hash = "instance" if "instance" in suite.arguments else "seed"
    given = {"dimension": match["at"], after_hash: match["hash"], "objectives": match["x"]}
    arguments = {key: int(digits) for key, digits in given.items() if digits}
    try:
        if extra := sorted(arguments.keys() - suite.arguments.keys()):
            raise ValueError(f"The suite {suite_name} has no choice of {' or '.join(extra)}.")
        if isinstance(members, range) and not members:
            raise ValueError("A range goes from the lower number to the higher.")
        # From the end, so that a range that is far too long is refused at once.
        for member in reversed(members):
            suite.name(member, **arguments)
    except ValueError as error:
        if not isinstance(members, range) and len(members) > 1:
            raise
        nearest = ":".join([*prefixes, _nearest(suite, members, arguments)])
        raise ValueError(f"{error} Did you mean {nearest!r}?") from None
    return _Selection(prefixes, suite, members, arguments)


def _members(suite_name: str, which: str) -> Sequence[Any]:
    """The members that `which` asks for. Numbers are not checked yet."""
    suite = _SUITES[suite_name]
    if which == "all":
        return suite.members
    if not isinstance(suite.members, range):
        if which not in (known := (*suite.members, *suite.others)):
            raise ValueError(unknown(f"{suite_name} problem", which, known))
        return [which]
    if not (match := _RANGE.fullmatch(which)):
        raise ValueError(f"Write it like {suite.examples}.")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def _nearest(suite: _Suite, members: Sequence[Any], arguments: dict[str, int]) -> str:
    """What was probably meant by a range of numbers, or by one member."""
    if isinstance(members, range):
        ends = (members.start, members.stop - 1)
        first, last = sorted(min(max(k, 1), len(suite.members)) for k in ends)
        which = f"{first}-{last}" if first < last else str(first)
    else:
        first = which = members[0]
    if suite.needs_dimension and first not in suite.others:
        arguments = {"dimension": _SUGGESTED_DIMENSION} | arguments
    allowed = {
        key: fix(first, arguments[key]) for key, fix in suite.arguments.items() if key in arguments
    }
    # The arguments may not suit each other, or this member: then leave some to their defaults.
    for keys in (allowed, allowed.keys() - {"objectives"}, allowed.keys() - {"dimension"}):
        with contextlib.suppress(ValueError):
            name = suite.name(first, **{key: allowed[key] for key in keys})
            return name.replace(f":{first}", f":{which}")
    return suite.name(first)
