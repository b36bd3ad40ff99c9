"""The evaluation log."""

import copy
import csv
import functools
import multiprocessing.pool
import resource
import shutil
import signal
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from contract.kit import Log, bowl, box, finish, holed, step

import lsgo_adapters as lsgo
from lsgo_adapters._running.checkpoint import Checkpoint

SAMPLE = Path(__file__).with_name("format-1.log.csv")
BOX = {"a": (-4, 4), "b": (-4, 4)}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "results" / "log.csv"


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def without_seconds(path):
    return [{**row, "seconds": None} for row in rows(path)]


def test_format_1_is_what_is_written_and_what_is_read(path):
    call = {
        "bounds": {"span": (0, 9), "=depth": (0, 9)},
        "outputs": {"lift": "max", "mass": "<= 4"},
        "constraints": {"type": "ineq", "fun": lambda x: x[0] - 1},
    }
    optimizer = lsgo.optimizer("de", budget=3, x0=[[9, 9], [0.1, 2], [3, 1e-5]], log=path, **call)
    optimizer.ask()
    optimizer.tell([None, [7, 5], [1 / 3, 4]])
    assert path.read_bytes() == SAMPLE.read_bytes()
    result = lsgo.optimizer("de", budget=3, evaluated=SAMPLE, **call).result()
    assert (result.x.tolist(), result.outputs) == ([3, 1e-5], {"lift": 1 / 3, "mass": 4})


def test_each_status_and_the_seconds(path):
    def f(x):
        time.sleep(9 * (x[0] == 1))
        return [0.5, 0, np.nan, np.inf][int(x[0])]

    lsgo.minimize(f, [(0, 3)], "de", 4, x0=[[0], [1], [2], [3]], timeout=1, log=path)
    found = [(row["x0"], row["fun"], row["status"]) for row in rows(path)]
    assert found == [
        ("0.0", "0.5", "ok"),
        ("1.0", "", "timeout"),
        ("2.0", "", "failed"),
        ("3.0", "inf", "failed"),
    ]
    assert [float(row["seconds"]) >= 1 for row in rows(path)] == [False, True, False, False]


@pytest.mark.parametrize("kind", ["executor", "its map", "pool", "pool's map"])
def test_a_row_does_not_wait_for_a_slower_evaluation(kind, path):
    def f(x):
        deadline = time.monotonic() + 20
        while x[0] == 0 and not rows(path) and time.monotonic() < deadline:
            time.sleep(0.01)
        return x[0]

    with multiprocessing.pool.ThreadPool(2) if "pool" in kind else ThreadPoolExecutor(2) as pool:
        workers = pool.map if "map" in kind else pool
        lsgo.minimize(f, [(0, 1)], "de", 2, x0=[[0], [1]], workers=workers, log=path)
    assert [row["fun"] for row in rows(path)] == ["1.0", "0.0"]


def margins(x):
    return np.nan if x[0] > 3 else [1 - x @ x, x[1]]


KINDS = {
    "plain": (holed, {}),
    "outputs": (lambda x: [holed(x), x.sum()], {"outputs": ["max", "== 0.1"]}),
    "functions": (holed, {"constraints": {"type": "ineq", "fun": margins}, "x0": [3.5, 1]}),
    "integers": (holed, {"integrality": [True, False]}),
    "residuals": (lambda x: [holed(x), x[0], x[1] ** 2], {"outputs": "residuals"}),
    "gradient": (lambda x: (-np.sum(x**4), -4 * x**3), {"jac": True, "maximize": True}),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("saved_at", [0, 31])
def test_after_a_kill_no_evaluation_is_repeated_or_logged_twice(kind, saved_at, tmp_path):
    f, keywords = KINDS[kind]
    solve = functools.partial(lsgo.minimize, bounds=BOX, budget=150, seed=1, **keywords)
    whole = solve(f, log=tmp_path / "whole.csv")
    files = {"log": tmp_path / "log.csv", "checkpoint": tmp_path / "run"}

    def interrupted(calls):
        seen = Log(f)
        with pytest.raises(ZeroDivisionError):
            solve(lambda x: seen(x) if len(seen.points) < calls else 1 / 0, **files)

    interrupted(saved_at)
    older = files["checkpoint"].read_bytes()
    interrupted(87 - saved_at)
    # As a kill leaves them: the checkpoint is behind, and the log's last row is torn.
    files["checkpoint"].write_bytes(older)
    with files["log"].open("ab") as file:
        file.write(b"88,0.123")
    rest = Log(f)
    result = solve(rest, **files)
    assert (len(rest.points), result.fun, result.message) == (150 - 87, whole.fun, whole.message)
    assert without_seconds(files["log"]) == without_seconds(tmp_path / "whole.csv")


def test_logged_evaluations_that_the_search_does_not_ask_for_again_still_count(path, monkeypatch):
    call = {"bounds": BOX, "method": "de", "budget": 30, "seed": 1, "log": path}
    call["checkpoint"] = path.with_name("run")
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoint, "update", lambda self, run: None)
        patch.setattr(Checkpoint, "finish", lambda self, run: None)
        lsgo.minimize(bowl, **call, target=1e9)
    with path.open("a") as file:
        file.write("2,1.25,1.25,0.0,ok,1\n")
    rest = Log(bowl)
    result = lsgo.minimize(rest, **call)
    assert (len(rest.points), result.nfev, len(rows(path)), result.fun) == (28, 30, 30, 0)


def test_an_optimizer_that_goes_on_from_an_older_copy_logs_each_evaluation_once(path):
    optimizer = lsgo.optimizer("de", BOX, 50, 1, options={"pop_size": 10}, log=path)
    step(optimizer, bowl)
    older = copy.deepcopy(optimizer)
    step(optimizer, bowl)
    finish(older, bowl)
    assert [int(row["evaluation"]) for row in rows(path)] == list(range(1, 51))


def test_a_second_run_adds_to_the_log_and_can_start_from_it(path):
    first = lsgo.minimize(bowl, BOX, "de", 20, 1, log=path, evaluated=path)
    assert lsgo.minimize(bowl, BOX, "de", 1, 1, log=path, evaluated=path).fun <= first.fun
    with pytest.warns(UserWarning, match="21 evaluations already"):
        lsgo.minimize(bowl, BOX, "de", 2, 1, log=path)
    assert [int(row["evaluation"]) for row in rows(path)] == list(range(1, 24))


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        (b"my,notes\n1,2", {}),
        (b"PK\x03\x04\xff\xfe", {}),
        (b"evaluation,b,a,fun,status,seconds\n1,0,0,0,ok,1\n", {}),
        (b"evaluation;a;b;fun;status;seconds\n", {}),
        (b"evaluation,a,b,fun,status,seconds\n1,0,0,0,ok,1\nmean,0,0,0,,\n", {}),
        (b"evaluation,a,b,fun,status,seconds\n1,0,0,0,ok,1\n", KINDS["functions"][1]),
    ],
)
def test_a_file_that_is_not_this_problems_log_is_left_alone(text, keywords, tmp_path):
    (path := tmp_path / "log.csv").write_bytes(text)
    with pytest.raises(ValueError, match=r"log\.csv is not a log of this problem"):
        lsgo.minimize(pytest.fail, BOX, budget=5, log=path, **keywords)
    assert path.read_bytes() == text


def test_the_checkpoint_cannot_be_the_log(tmp_path):
    with pytest.raises(ValueError, match="the same file"):
        lsgo.minimize(pytest.fail, BOX, log=tmp_path / "run", checkpoint=tmp_path / "run")


@pytest.mark.parametrize("name", ["status", "fun", "two\nlines"])
def test_a_name_that_cannot_be_a_heading_is_refused(name, path):
    with pytest.raises(ValueError, match="Rename"):
        lsgo.minimize(pytest.fail, {name: (0, 1)}, log=path)


def test_names_stay_text_and_are_found_again(path):
    bounds = dict.fromkeys(["=1+1", "@x", 'a,"b"', "-Δp"], (0, 1))
    first = lsgo.minimize(np.sum, bounds, "de", 5, 1, log=path)
    assert list(rows(path)[0])[1:5] == ["'=1+1", "'@x", 'a,"b"', "'-Δp"]
    assert lsgo.optimizer("de", bounds, 1, evaluated=path, log=path).result().fun == first.fun


def test_a_full_disk_warns_once_and_leaves_whole_rows(path):
    optimizer = lsgo.optimizer("de", BOX, 40, 1, options={"pop_size": 10}, log=path)
    step(optimizer, bowl)
    limits, handler = (
        resource.getrlimit(resource.RLIMIT_FSIZE),
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN),
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size + 100, limits[1]))
        try:
            step(optimizer, bowl), step(optimizer, bowl)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
            signal.signal(signal.SIGXFSZ, handler)
    finish(optimizer, bowl)
    assert len(caught) == 1 and "lacks evaluation 11" in str(caught[0].message)
    assert [int(row["evaluation"]) for row in rows(path)] == [*range(1, 11), *range(31, 41)]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_disk_that_is_full_from_the_start_does_not_stop_the_run():
    with pytest.warns(UserWarning, match="lacks evaluation 1,") as caught:
        assert lsgo.minimize(bowl, BOX, "de", 5, log="/dev/full").nfev == 5
    assert len(caught) == 1


def test_a_log_that_is_deleted_begins_again(path):
    optimizer = lsgo.optimizer("de", BOX, 20, 1, options={"pop_size": 10}, log=path)
    step(optimizer, bowl)
    shutil.rmtree(path.parent)
    step(optimizer, bowl)
    assert [int(row["evaluation"]) for row in rows(path)] == list(range(11, 21))


def test_a_log_that_is_saved_over_in_the_middle_of_a_run_does_not_end_it(path):
    optimizer = lsgo.optimizer("de", BOX, 30, 1, options={"pop_size": 10}, log=path)
    step(optimizer, bowl)
    path.write_text("notes")
    with pytest.warns(UserWarning, match="another program has changed"):
        finish(optimizer, bowl)
    assert path.read_text() == "notes"


def test_a_huge_log_is_announced(path):
    with pytest.warns(UserWarning, match="about 60 GB"):
        lsgo.optimizer("de", box(0, 1, 1000), 3e6, log=path)
