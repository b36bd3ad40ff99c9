"""From an algorithm's name to a run of it: one of ours, natively or in a host, or a baseline."""

import dataclasses
import functools
import importlib
import inspect
from collections.abc import Collection
from typing import Any

from ..._algorithms import registry
from ..._support.messages import require, unknown
from ..._support.options import normalise_name, parse_number
from . import baselines, ours
from .trial import FEATURES, OFFERS, Contestant, Trial


def resolve(text: str, options: dict[str, Any], via: str | None) -> tuple[str, dict[str, Any]]:
    """Check a built-in algorithm and its options, and give both in their canonical spelling."""
    name = _canonical_name("".join(text.split()))
    baseline = baselines.find(name)
    if baseline is None:
        configured = dataclasses.asdict(registry.lookup(name).configure(options))
        return name, {key: configured[key] for key in sorted(options)}
    if via is not None:
        raise ValueError(f"`via` is for this library's own methods, and {name} is not one.")
    known = dict(list(inspect.signature(baseline.start).parameters.items())[1:])
    for key in options:
        if key not in known:
            raise ValueError(unknown(f"option of {name}", key, known))
    return name, {key: _option(name, known[key], value) for key, value in options.items()}


def _option(baseline: str, option: inspect.Parameter, value: Any) -> Any:
    what = f"{option.name} of {baseline}"
    if option.annotation in (float, float | None):
        return float(parse_number(what, value, above=0))
    least = 5 if option.name == "pop_size" else 1
    return parse_number(what, value, whole=True, minimum=least, maximum=10**6)


def _canonical_name(text: str) -> str:
    host, colon, optimizer = text.partition(":")
    if colon and host.lower() == "nevergrad":
        require("lsgo_adapters.nevergrad", "nevergrad")
        names = list(require("nevergrad", "nevergrad").optimizers.registry)
        # A few of nevergrad's names differ only in case, so an exact match comes first.
        for name in sorted(names, key=lambda name: name != optimizer):
            if name.lower() == optimizer.lower():
                return f"nevergrad:{name}"
        raise ValueError(unknown("nevergrad optimizer", optimizer, names))
    names = [*registry.METHODS, *baselines.BASELINES]
    for name in names:
        if normalise_name(name) == normalise_name(text):
            return name
    raise ValueError(unknown("algorithm", text, [*names, f"nevergrad:{optimizer or 'NAME'}"]))


def revision(method: str) -> int:
    """Today's revision of a method or a baseline's set-up. A user's code has a digest instead."""
    for entry in registry.METHODS.values():
        if method in (entry.name, f"nevergrad:Lsgo{entry.class_name}"):
            return entry.revision
    baseline = baselines.find(method)
    return baseline.revision if baseline else 1


def honours(method: str, via: str | None) -> Collection[str]:
    """The features of a problem that a built-in algorithm can be run with."""
    if baseline := baselines.find(method):
        return baseline.honours
    return ours.HONOURED_VIA.get(via or "", FEATURES)


def takes(method: str, via: str | None) -> Collection[str]:
    """What a built-in algorithm can use of a problem's offers."""
    if baseline := baselines.find(method):
        return baseline.takes
    uses = () if via else registry.lookup(method).uses
    return [
        offer for offer, use in zip(OFFERS, ("residuals", "gradient"), strict=True) if use in uses
    ]


def needs(method: str) -> str | None:
    """The feature or the offer without which a built-in algorithm cannot run."""
    return baseline.needs if (baseline := baselines.find(method)) else None


def require_packages(method: str, via: str | None) -> None:
    if baseline := baselines.find(method):
        require(baseline.module, baseline.extra)
    if via:
        require(via, via)
    if via or method.startswith("nevergrad:"):
        importlib.import_module(f"lsgo_adapters.{via or 'nevergrad'}")


def load(method: str, options: dict[str, Any], via: str | None, trial: Trial) -> Contestant:
    """Import and compile what the algorithm needs, so that none of that is in a run's time."""
    require_packages(method, via)
    if baseline := baselines.find(method):
        return functools.partial(baseline.run, options)
    ours.warm_up(method, trial.counter.objectives > 1, trial.given[:1])
    return functools.partial(ours.VIA[via] if via else ours.natively, method, options)
