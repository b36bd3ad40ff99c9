"""Reading a study file. Everything that can be wrong with it is refused here, before any run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast, get_args

from ..._support.messages import unknown
from ...benchmarks import _names
from .._contestants import lookup, ours, users
from .._contestants.judge import Indicator
from .._contestants.trial import OFFERS
from . import own_problem, typed, user_code
from .loaded import LoadedProblem
from .plan import Algorithm, Case, Start, Study, UserObject
from .problems import load

QUICKSTART = Path(__file__).with_name("quickstart.toml")
DEFAULT_MILESTONES = ("4%", "20%", "100%")
MAX_BUDGET = 10**12
MAX_RUNS = 10**6
MAX_SIZE = 10**5

#: Keys that a study sets for all of its problems, and that a problem may set for itself.
_SHARED_KEYS = (
    "budget",
    "milestones",
    "targets",
    "zero_below",
    "size",
    "log",
    *OFFERS,
    "evaluated",
)
_STUDY_KEYS = ("name", "problems", "algorithms", "runs", "seed", "reference", "time_limit")
_ALGORITHM_KEYS = ("method", "label", "options", "via", "problems", *OFFERS)
_SIZE_UNUSED = "size is how many points of a front are judged, but {} several objectives."


def usual_zero(problem: str) -> float:
    """The error under which the problem's suite counts it as solved."""
    return 1e-8 if problem.startswith(("cec2017:", "bbob:", "bbob-largescale:")) else 0.0


def usual_size(problem: str, objectives: int) -> int:
    """How many points of a front are judged: on LSMOP, as many as in the published figures."""
    return 153 if problem.startswith("lsmop") and objectives == 3 else 100


def find(name: str | Path) -> Path:
    """The file that a user means by a path, a study's folder or "quickstart"."""
    path = Path(name).expanduser()
    for candidate in (path, path / "study.toml"):
        if candidate.is_file():
            return candidate
    if str(name).lower() == "quickstart":
        return QUICKSTART
    beside = [*sorted(path.parent.glob("*.toml")), *sorted(path.parent.glob("*/study.toml"))]
    raise FileNotFoundError(unknown("study file", str(name), [*map(str, beside), "quickstart"]))


def read(path: Path) -> Study:
    name = path.resolve().parent.name if path.name == "study.toml" else path.stem
    return parse(typed.read_toml(path), path.parent, name)


def parse(given: Mapping[str, Any], folder: Path, default_name: str = "study") -> Study:
    """Check a study's settings. Users' files are looked for from `folder`."""
    typed.check_depth(given, "The study")
    keys = typed.table(given, (*_STUDY_KEYS, *_SHARED_KEYS, "published", "start"), "study key")
    for key, example in (("problems", "cec2013:4"), ("algorithms", "shade-ils")):
        if not keys.get(key):
            raise ValueError(f'The study has no {key}: add a line like {key} = ["{example}"].')
    shared = {key: keys[key] for key in _SHARED_KEYS if key in keys}
    problems = [
        problem
        for entry in typed.items(keys["problems"])
        for problem in _read_problems(entry, shared, folder)
    ]
    _refuse_twins(
        "problem", problems, [(p.name, p.digest, p.budget, p.offers, p.indicator) for p in problems]
    )
    if "size" in keys and not any(problem.indicator for problem in problems):
        raise ValueError(_SIZE_UNUSED.format("no problem of this study has"))
    algorithms = [_read_algorithm(e, problems, folder) for e in typed.items(keys["algorithms"])]
    settings = [(a.method, a.via, a.options, a.digest, a.withheld) for a in algorithms]
    _refuse_twins("algorithm", algorithms, settings)
    labels = [algorithm.label for algorithm in algorithms]
    published, published_files = _published(keys.get("published", True), folder)
    runs = typed.whole(keys.get("runs", 5), "runs")
    cells = sum(algorithm.runs_on(problem) for algorithm in algorithms for problem in problems)
    if runs * cells > MAX_RUNS:
        raise ValueError(
            f"With runs = {runs:,}, the study is past the limit of {MAX_RUNS:,} runs in all. "
            "`runs` is how often each algorithm is repeated, and `budget` its evaluations."
        )
    return Study(
        name=typed.text(keys.get("name", default_name), "name"),
        problems=tuple(problems),
        algorithms=tuple(algorithms),
        runs=runs,
        seed=typed.whole(keys.get("seed", 1), "seed", least=0),
        reference=typed.choose("reference", keys.get("reference", labels[0]), labels),
        time_limit=typed.seconds(keys["time_limit"], "time_limit")
        if "time_limit" in keys
        else None,
        published=published,
        published_files=published_files,
        start=_start(keys["start"]) if "start" in keys else None,
    )


def _read_problems(entry: Any, shared: dict[str, Any], folder: Path) -> Iterator[Case]:
    known = list(dict.fromkeys(("problem", "label", *_SHARED_KEYS, *own_problem.KEYS)))
    its_own = _entry(entry, known, "problem")
    keys = shared | its_own
    settings = own_problem.read(keys)
    if "command" in settings:
        own: tuple[str, UserObject] | None = user_code.locate_command(folder, settings)
    else:
        own = user_code.locate(keys["problem"], folder, settings)
    offers = tuple(offer for offer in OFFERS if offer in settings)
    # A benchmark has residuals and gradients of its own, which `true` offers.
    others = [key for key, value in settings.items() if key not in OFFERS or value is not True]
    if others and not own:
        raise ValueError(
            f"{others[0]} is for a function of your own, not for {keys['problem']}. "
            'A dimension is part of the name, as in "generated:8@200".'
        )
    names, source = ([own[0]], own[1]) if own else (_names.parse(keys["problem"]), None)
    for name in names:
        objective = load(name, source, offers)
        if "size" in its_own and not objective.reference:
            raise ValueError(_SIZE_UNUSED.format(f"{name} does not have"))
        budget = keys.get("budget", objective.budget)
        if budget is None:
            raise ValueError(f"{name} has no budget of its own: add a line like budget = 100000.")
        dimension = len(objective.bounds)
        budget = typed.evaluations(budget, "budget", dimension, MAX_BUDGET)
        usual = objective.milestones if budget == objective.budget else DEFAULT_MILESTONES
        label = typed.text(keys.get("label", name), "A label")
        zero_below = keys.get("zero_below", usual_zero(name))
        problem = Case(
            label=f"{label} {name}" if "label" in keys and len(names) > 1 else label,
            name=name,
            dimension=dimension,
            budget=budget,
            milestones=_milestones(keys.get("milestones", usual), budget, dimension, name),
            optimum=objective.optimum,
            zero_below=typed.number(zero_below, "zero_below"),
            digest=source.digest if source else None,
            source=source,
            features=objective.features,
            maximize=objective.signs == (-1,),
            indicator=_indicator(name, objective, keys),
            objective_names=objective.objective_names,
            offers=objective.offers,
            log=_log(keys.get("log", False)),
        )
        yield replace(problem, targets=_targets(keys.get("targets", []), problem))


def _indicator(name: str, problem: LoadedProblem, keys: dict[str, Any]) -> Indicator | None:
    if (reference := problem.reference) is None:
        return None
    objectives = len(problem.signs)
    size = typed.whole(keys.get("size", usual_size(name, objectives)), "size", objectives, MAX_SIZE)
    # A run is known by these, and their last digits can depend on the processor.
    digits = [8 - math.floor(math.log10(span)) for span in reference.nadir - reference.ideal]
    ideal, nadir = (
        [round(end, kept) + 0.0 for end, kept in zip(corner.tolist(), digits, strict=True)]
        for corner in (reference.ideal, reference.nadir)
    )
    kind: Any = "hypervolume" if reference.front is None else "igd"
    return Indicator(kind, size, ideal, nadir, list(problem.signs))


def _log(given: Any) -> bool:
    if not typed.is_flag(given):
        raise ValueError(
            f"In a study log is true or false, not {given!r:.80}: each run gets a file of its own, "
            "in local/logs."
        )
    return typed.flag(given, "log")


def _milestones(given: Any, budget: int, dimension: int, problem: str) -> tuple[int, ...]:
    milestones = {budget}
    for value in typed.items(given):
        if isinstance(value, str) and value.strip().endswith("%"):
            percent = typed.number(value.strip()[:-1], "A milestone's percentage")
            milestone = max(1, round(budget * percent / 100)) if percent > 0 else 0
        else:
            what = 'A milestone, unless it is like "20%" or "10*D",'
            milestone = typed.evaluations(value, what, dimension)
        if not 0 < milestone <= budget:
            raise ValueError(
                f"The milestone {value!r} is outside the budget of {problem}, {budget:,}."
            )
        milestones.add(milestone)
    return tuple(sorted(milestones))


def _read_algorithm(entry: Any, problems: list[Case], folder: Path) -> Algorithm:
    keys = _entry(entry, _ALGORITHM_KEYS, "algorithm")
    options = keys.get("options", {})
    if not isinstance(options, Mapping):
        raise ValueError(f"options must be a table such as {{ pop_size = 30 }}, not {options!r}.")
    via = typed.choose("host", keys["via"], list(ours.VIA)) if "via" in keys else None
    if own := user_code.locate(keys["method"], folder, {}):
        method, source = own
        if via:
            raise ValueError(f"`via` is for this library's own methods, and {method} is not one.")
        users.check(method, user_code.load(source), dict(options))
    else:
        (method, options), source = _built_in(keys["method"], options, via), None
    options = typed.storable(dict(options), f"The options of {method}")
    listed = ", ".join(f"{key}={value}" for key, value in options.items())
    label = method + (f" ({listed})" if listed else "") + (f" via {via}" if via else "")
    withheld = tuple(key for key in OFFERS if not typed.flag(keys.get(key, True), key))
    label += f" without {' or '.join(withheld)}" * bool(withheld)
    return Algorithm(
        label=typed.text(keys.get("label", label), "A label"),
        method=method,
        options=options,
        via=via,
        problems=_subset(keys["problems"], problems) if "problems" in keys else None,
        digest=source.digest if source else None,
        source=source,
        revision=lookup.revision(method),
        withheld=withheld,
    )


def _built_in(name: str, given: Mapping[str, Any], via: str | None) -> tuple[str, dict[str, Any]]:
    written = {str(key).lower().replace("-", "_"): value for key, value in given.items()}
    method, options = lookup.resolve(name, {k: typed.unquoted(v) for k, v in written.items()}, via)
    for key, value in options.items():
        if isinstance(value, int):
            typed.refuse_dotted(written[key], f"{key} of {method}")
    return method, options


def _subset(given: Any, problems: list[Case]) -> tuple[str, ...]:
    chosen: list[str] = []
    for item in typed.items(given):
        text = typed.text(item, "A problem")
        labels = [p.label for p in problems if text.lower() in (p.label.lower(), p.name.lower())]
        if not labels:
            try:
                names = _names.parse(text)
            except ValueError:
                names = [text]
            for name in names:
                typed.choose("problem of this study", name, [p.name for p in problems])
            labels = [p.label for p in problems if p.name in names]
        chosen += labels
    if not chosen:
        raise ValueError("An algorithm's list of problems is empty: leave it out to run on all.")
    return tuple(p.label for p in problems if p.label in chosen)


def _entry(entry: Any, known: Sequence[str], kind: str) -> dict[str, Any]:
    """A table whose first known key is the name; a bare name stands for such a table."""
    name = known[0]
    keys = typed.table(entry if isinstance(entry, Mapping) else {name: entry}, known, f"{kind} key")
    if "command" in keys:
        if name in keys:
            raise ValueError("A problem has `problem` or `command`, not both. `label` names it.")
        return keys
    if name not in keys:
        raise ValueError(f'The {kind} {entry!r:.200} needs a key {name} = "...".')
    typed.text(keys[name], f"Each {kind}")
    return keys | {name: keys[name].strip()}


def _start(given: Any) -> Start:
    spelt = "centre" if str(given).strip().lower() == "center" else given
    return cast(Start, typed.choose("start", spelt, get_args(Start)))


def _targets(given: Any, problem: Case) -> tuple[float, ...]:
    targets = {problem.sign * typed.number(target, "A target") for target in typed.items(given)}
    if targets and problem.indicator:
        raise ValueError(
            f"{problem.label} has several objectives, so its error is read at milestones only, "
            "and the time to a target is not known. Give it targets = [], and more milestones."
        )
    return tuple(sorted(targets, reverse=True))


def _published(given: Any, folder: Path) -> tuple[bool, tuple[Path, ...]]:
    """Whether to rank among published results, and the user's own files of them."""
    if typed.is_flag(given):
        return typed.flag(given, "published"), ()
    files = [typed.file(item, "published", folder) for item in typed.items(given)]
    return True, tuple(dict.fromkeys(files))


def _refuse_twins(kind: str, entries: Sequence[Case | Algorithm], settings: list[Any]) -> None:
    labels = [entry.label for entry in entries]
    for index, label in enumerate(labels):
        if (first := settings.index(settings[index])) < index:
            also = "" if labels[first] == label else f", also as {labels[first]!r}"
            raise ValueError(f"The {kind} {label!r} is listed twice{also}.")
        if labels.index(label) < index:
            raise ValueError(f'Two {kind}s are called {label!r}: give one another label = "...".')
