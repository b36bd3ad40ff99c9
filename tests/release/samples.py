"""Writes the archive of a release's samples: `cd tests && python -m release.samples NAME.txz`.

`facts.json` in it says what each sample held, and how to go on from it. A sample of a run is named
`KIND/METHOD/COUNT.FORM`, where `COUNT` evaluations were done and `FORM` says what holds the run.
`KIND/METHOD/whole.npy` is the tape of the same run without a stop.
"""

import contextlib
import dataclasses
import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import nevergrad as ng
import numpy as np
import pymoo.optimize
import scipy.optimize
from lsgo_adapters._problem.outcome import Outcome
from release import problems
from release.problems import BOUNDS, SEED, objective
from release.tape import Recorder

import lsgo_adapters as lsgo
from lsgo_adapters import benchmarks, study
from lsgo_adapters import deap as in_deap
from lsgo_adapters import pymoo as in_pymoo
from lsgo_adapters._algorithms.registry import lookup
from lsgo_adapters._problem.program import Failed
from lsgo_adapters.nevergrad import Lsgo
from lsgo_adapters.scipy import method as scipy_method

RUNS = [
    *(("plain", method, 400, [232]) for method in lsgo.methods() if method != "auto"),
    ("plain", "auto", 600, [9, 232, 500]),
    ("noisy", "auto", 1500, [1200]),
    ("large", "auto", 3000, [2500]),
    *((kind, "auto", 400, [232]) for kind in ("open", "logarithmic", "integer")),
    *((kind, "shade", 400, [232]) for kind in ("open", "integer")),
    ("constrained", "auto", 600, [15, 36, 300]),
    ("constrained", "shade", 600, [133, 580]),
    ("equality", "auto", 600, [43, 338, 450]),
    ("equality", "cma-es", 600, [42]),
    ("mixed", "auto", 600, [44, 125]),
    ("mixed", "shade", 600, [50, 172]),
]
"""Kind, method, budget and stops. Those under constraints fall in every phase of a descent."""
HOSTED = [
    ("plain", "auto"),
    ("plain", "shade-ils"),
    ("constrained", "shade"),
    ("equality", "auto"),
]
FLAKY = """
import sys, time
a, b, *rest = x = [float(line) for line in sys.stdin]
time.sleep(60 * (b > 4))
sys.exit("No mesh.") if a > 3 else print(sum(value * value for value in x))
"""
STUDY = {
    "problems": ["generated:1@10", "applied:truss@10"],
    "algorithms": ["auto", "shade", "random"],
    "budget": 300,
    "runs": 2,
}
PROBLEMS = [
    "generated:8@20#3",
    "mirrored:generated:2@10",
    "cec2017:5@10",
    "cec2011:1",
    "bbob:8@5",
    "bbob-largescale:8@20",
    "applied:deblurring@16",
    "applied:torsion@16",
    *(f"applied:{name}@30" for name in ("calibration", "cluster", "control", "fir-filter")),
    *(f"applied:{name}@30" for name in ("inventory", "kinetics", "network", "rover", "truss")),
    "applied:wind-farm@30",
]


def held(result):
    """What a `Result` holds, as JSON can."""
    return dataclasses.asdict(result) | {"details": sorted(result.details)}


def checkpoint(f, stop, **arguments):
    """The file and the result of a run that an exception ends."""
    try:
        lsgo.minimize(Recorder(f, stop), seed=SEED, checkpoint="run", **arguments)
    except InterruptedError as error:
        content = Path("run").read_bytes()
        os.remove("run")
        return content, held(error.result)
    raise AssertionError("The run ended before its stop.")


def paused_optimizer(kind, method, budget, stop):
    """It has asked for the batch that holds evaluation `stop` + 1."""
    optimizer = lsgo.optimizer(method, budget=budget, seed=SEED, **problems.arguments(kind))
    while optimizer.result().nfev + len(points := optimizer.ask()) <= stop:
        optimizer.tell([problems.function(kind)(x) for x in points])
    return optimizer


def paused_pymoo(kind, method, budget, stop):
    algorithm = in_pymoo.algorithm(method)
    algorithm.setup(problems.InPymoo(kind), termination=("n_eval", budget), seed=SEED)
    while algorithm.evaluator.n_eval < stop:
        asked = algorithm.ask()
        algorithm.tell(algorithm.evaluator.eval(algorithm.problem, asked))
    best = algorithm.opt[0]
    return algorithm, {"nfev": algorithm.evaluator.n_eval, "x": best.X, "fun": best.F[0]}


def paused_deap(kind, method, budget, stop):
    strategy = in_deap.Strategy(method, budget=budget, seed=SEED, **problems.arguments(kind))
    while strategy.result().nfev < stop:
        population = strategy.generate(problems.Individual)
        for individual in population:
            individual.fitness.values = (objective(individual),)
        strategy.update(population)
    return strategy


def runs():
    for kind, method, budget, stops in RUNS:
        f, arguments = problems.function(kind), problems.arguments(kind)
        run = {"kind": kind, "method": method, "budget": budget}
        run["revision"], folder = lookup(method).revision, f"{kind}/{method}"
        recorder = Recorder(f)
        result = lsgo.minimize(recorder, method=method, budget=budget, seed=SEED, **arguments)
        yield f"{folder}/whole.npy", recorder.tape("constraints" in arguments), None
        if method in ("auto", "erdg-shade-ils"):
            yield f"{folder}/{budget}.result", result, run | held(result)
        for stop in stops:
            content, facts = checkpoint(f, stop, method=method, budget=budget, **arguments)
            yield f"{folder}/{stop}.checkpoint", content, run | facts
            optimizer = paused_optimizer(kind, method, budget, stop)
            facts = held(optimizer.result()) | {"asked": optimizer.ask()[:3]}
            yield f"{folder}/{facts['nfev']}.optimizer", optimizer, run | facts
        if (kind, method) in HOSTED:
            stop = stops[len(stops) // 2]
            algorithm, facts = paused_pymoo(kind, method, budget, stop)
            yield f"{folder}/{facts['nfev']}.pymoo", algorithm, run | facts
            strategy = paused_deap(kind, method, budget, stop)
            facts = held(strategy.result())
            yield f"{folder}/{facts['nfev']}.deap", strategy, run | facts


def failures():
    program = lsgo.Program([sys.executable, "-S", "-c", FLAKY], timeout=1)
    arguments = {"bounds": BOUNDS, "method": "shade", "budget": 150}
    yield "program.checkpoint", *checkpoint(program, 18, **arguments)
    constraints = problems.arguments("constrained")["constraints"]
    yield (
        "constrained-program.checkpoint",
        *checkpoint(program, 18, constraints=constraints, **arguments),
    )
    result = lsgo.minimize(
        lsgo.Program(program.argv),
        **arguments,
        seed=SEED,
        options={"pop_size": 18},
        timeout=1,
        workers=2,
        callback=lambda result: True,
        checkpoint="timed",
    )
    yield "timeout.checkpoint", Path("timed").read_bytes(), held(result)
    yield "program.pickle", lsgo.Program(["sh", "-c", "read a; echo $a"], cwd="/", timeout=30), None
    yield "failed.pickle", [Failed(), Failed("No mesh."), Failed("Too slow.", True)], None
    rows = [[2.0, -1.0, 5e-5], [2.0, 0.5, -3.0], [np.nan, -1.0, 0.0]]
    yield "outcomes.pickle", [Outcome(np.array(row), 1) for row in rows], None
    arguments = problems.arguments("equality") | {"bounds": [(3, 5)] * 6}
    result = lsgo.minimize(objective, budget=100, seed=SEED, **arguments)
    yield "infeasible.result", result, held(result)


def tell_nevergrad(optimizer, candidate, f, kind):
    excess = problems.loads(candidate.value)[2:] if kind == "constrained" else None
    optimizer.tell(candidate, f(candidate.value), excess)


def finish_nevergrad(optimizer, out, f, kind="plain"):
    """Tell the candidates that are out, the last first, and go on to the budget."""
    for candidate in reversed(out):
        tell_nevergrad(optimizer, candidate, f, kind)
    while optimizer.num_ask < optimizer.budget:
        tell_nevergrad(optimizer, optimizer.ask(), f, kind)


def nevergrad_optimizers():
    """Each with three candidates out, of four workers."""
    for kind, method in [("plain", "shade-ils"), ("integer", "auto"), ("constrained", "shade")]:
        space = ng.p.Array(shape=(6,), lower=-3, upper=5)
        space = space.set_integer_casting() if kind == "integer" else space
        space.random_state.seed(SEED)
        optimizer, out = Lsgo(method)(space, budget=200, num_workers=4), []
        while optimizer.num_tell < 60:
            out.append(optimizer.ask())
            if len(out) == 4:
                tell_nevergrad(optimizer, out.pop(1), objective, kind)
        best, content = optimizer.recommend(), pickle.dumps((optimizer, out))
        facts = {"kind": kind, "method": method, "revision": lookup(method).revision}
        yield f"{kind}.nevergrad", content, facts | {"x": best.value, "fun": best.loss}
        if kind == "plain":
            finish_nevergrad(optimizer, out, recorder := Recorder())
            yield "nevergrad.npy", recorder.tape(), None


def host_results():
    for kind in ("plain", "integer", "equality"):
        result = pymoo.optimize.minimize(
            problems.InPymoo(kind), in_pymoo.Auto(), ("n_eval", 300), seed=SEED
        )
        yield f"{kind}.pymoo-result", result, {"x": result.X, "fun": result.F[0]}
    arguments = problems.arguments("constrained")
    toolbox = in_deap.make_toolbox("shade", problems.Individual, budget=200, seed=SEED, **arguments)
    toolbox.register("evaluate", lambda individual: (objective(individual),))
    population, _ = in_deap.run(toolbox)
    yield "individuals.pickle", population[:20], None
    method = scipy_method("shade", maxfev=300, seed=SEED, pop_size=20)
    result = scipy.optimize.minimize(objective, np.zeros(6), method=method, **arguments)
    yield "scipy.pickle", (method, result), {"x": result.x, "fun": result.fun}


def others():
    for name in PROBLEMS:
        problem = benchmarks.load(name)
        content = pickle.dumps(problem)
        x = np.asarray(problem.bounds) @ [0.3, 0.7]
        facts = {"name": problem.name, "x": x, "fun": problem(x)}
        yield f"{name.replace(':', '-')}.problem", content, facts
    yield "decomposition.pickle", lsgo.decompose(objective, BOUNDS, "erdg"), None
    report = study.compare(STUDY, "study", jobs=1)
    yield "report.pickle", report, {"verdict": report.verdict, "mean_ranks": report.mean_ranks}
    for name in ("runs.jsonl", "study.json"):
        yield f"study/{name}", Path("study", name).read_bytes(), None
    command = ["run", "generated:1@10", "--method", "shade", "--budget", "150", "--seed", "7"]
    command += ["--json", "--checkpoint", "command", "--save", "best.txt"]
    printed = subprocess.check_output([sys.executable, "-m", "lsgo_adapters", *command])
    yield "command.json", printed, {"command": command}
    yield "command.checkpoint", Path("command").read_bytes(), None
    yield "command.txt", Path("best.txt").read_bytes(), None


def add(archive, name, content):
    entry = tarfile.TarInfo(name)
    entry.size = len(content)
    archive.addfile(entry, io.BytesIO(content))


def write(path):
    index = {}
    with (
        tarfile.open(path, "x:xz") as archive,
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
    ):
        for source in (runs, failures, nevergrad_optimizers, host_results, others):
            for name, sample, facts in source():
                add(archive, name, sample if type(sample) is bytes else pickle.dumps(sample))
                index |= {name: facts} if facts else {}
        add(archive, "facts.json", json.dumps(index, default=lambda each: each.tolist()).encode())


if __name__ == "__main__":
    write(sys.argv[1])
