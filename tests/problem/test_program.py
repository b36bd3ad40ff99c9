import math
import os
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import lsgo_adapters as lsgo

pytestmark = pytest.mark.skipif(os.name != "posix", reason="runs sh and awk")
BOUNDS = [(-1, 2)] * 2
SQUARES = '$1 > 1.5 { exit 3 } { sum += $1 * $1 } END { print "done"; printf "%.17g\\n", sum }'


def shell(script, *arguments, **keywords):
    return lsgo.Program(["sh", "-c", script, "sh", *arguments], **keywords)


def test_the_point_arrives_exactly_and_whole_numbers_as_integers(tmp_path):
    shell("cat > given; echo 0", cwd=tmp_path)([0.1 + 0.2, -3, 5e-324, 1e22])
    assert (tmp_path / "given").read_text() == "0.30000000000000004\n-3\n5e-324\n1e+22\n"


@pytest.mark.parametrize(
    ("script", "value"),
    [
        (r"printf 'step 1\n\377\n 2.5 \r\n\n'; echo 7 >&2", 2.5),
        ("echo -1.5D+02", -150),
        ("echo 0.25-100", 2.5e-101),
        ("echo -.5+101", -5e100),
        ("echo 12-100", math.nan),
        ("seq 100000", 100000),
        ("echo 1; exit 1", math.nan),
        ("echo 1; kill -KILL $$", math.nan),
        ("echo 1; echo finished", math.nan),
        ("echo 3 125", math.nan),
        ("true", math.nan),
    ],
)
def test_the_value_is_the_last_line_of_a_program_that_succeeds(script, value):
    """None of these reads its input, which is more than a pipe would hold."""
    np.testing.assert_equal(float(shell(script)(np.full(5000, 0.1 + 0.2))), value)


def test_no_shell_reads_the_command(tmp_path):
    program = lsgo.Program.parse(
        """sh -c 'printf "%s\\n" "$@" > seen' - "a b" $HOME * '|'""", tmp_path
    )
    program([0])
    assert (tmp_path / "seen").read_text().splitlines() == ["a b", "$HOME", "*", "|"]


def test_each_evaluation_has_an_empty_folder_that_is_then_deleted(tmp_path):
    script = (
        'echo "$1" >> folders; ls "$1" | wc -l; touch "$LSGO_SCRATCH/mesh" && test -f "$1/mesh"'
    )
    program = shell(script, "{scratch}", cwd=tmp_path)
    assert lsgo.minimize(program, BOUNDS, "shade", 4, workers=2).fun == 0
    folders = set((tmp_path / "folders").read_text().splitlines())
    assert len(folders) == 4 and not any(map(os.path.exists, folders))


@pytest.mark.parametrize("way", ["alone", "processes", "threads", "wrapped", "constrained"])
def test_a_run_is_that_of_the_same_function_in_python(way):
    program = pickle.loads(pickle.dumps(lsgo.Program(["awk", SQUARES])))
    call = {"bounds": BOUNDS, "method": "shade", "budget": 25, "seed": 1}
    if way == "constrained":
        call["constraints"] = {"type": "ineq", "fun": lambda x: x[0] - 0.5}
    expected = lsgo.minimize(lambda x: np.nan if x.max() > 1.5 else sum(x * x), **call)
    with ThreadPoolExecutor(2) as threads:
        workers = {"processes": 2, "threads": threads}.get(way, 1)
        f = (lambda x: program(x)) if way == "wrapped" else program
        result = lsgo.minimize(f, **call, workers=workers)
    assert result.x.tolist() == expected.x.tolist() and result.message == expected.message


@pytest.mark.parametrize(("method", "wrapped"), [("shade", 0), ("shade", 1), ("mts-ls1", 1)])
def test_a_program_that_never_works_is_given_up_and_can_go_on_once_mended(
    method, wrapped, tmp_path
):
    program = shell("cat licence || { echo meshing; exit 4; }", cwd=tmp_path)
    f = (lambda x: program(x)) if wrapped else program
    call = {"bounds": BOUNDS, "method": method, "budget": 100, "checkpoint": tmp_path / "run"}
    with pytest.raises(RuntimeError, match=r"(?s)first \d+ .*status 4.*meshing.*licence") as caught:
        lsgo.minimize(f, **call)
    assert 20 <= caught.value.result.nfev < 100  # A worker reports quick evaluations in bulk.
    (tmp_path / "licence").write_text("1")
    assert lsgo.minimize(f, **call, target=1).fun == 1


def test_quick_failures_do_not_end_a_run_whose_first_evaluation_is_still_under_way(tmp_path):
    script = "read x; touch $x; [ $x = 0 ] && until [ -e 25 ]; do sleep 0.05; done && echo 7"
    starts = np.arange(26)[:, None]
    program = shell(script, cwd=tmp_path)
    assert lsgo.minimize(program, [(0, 25)], "shade", 26, x0=starts, workers=2).fun == 7


def test_a_shorter_run_shows_the_output_in_its_message():
    result = lsgo.minimize(shell("echo value = 3"), BOUNDS, "shade", 2)
    assert not result.success and "\n  value = 3" in result.message


def test_a_program_that_fails_after_one_success_is_shown_in_the_message(tmp_path):
    program = shell("mkdir once && echo 5", cwd=tmp_path)
    result = lsgo.minimize(program, BOUNDS, "shade", 25)
    assert "24 of 25 evaluations failed" in result.message and "exists" in result.message


def test_a_program_that_hangs_shows_its_output_under_constraints_too():
    rule = {"type": "ineq", "fun": np.sum}
    program = shell("echo waiting; exec sleep 9")
    result = lsgo.minimize(program, BOUNDS, "shade", 1, constraints=rule, timeout=0.5)
    assert "timed out" in result.message and "waiting" in result.message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"#!/bin/sh\r\necho 1\r\n", "Windows line ends"),
        (b"#!/usr/bin/env sh\r\necho 1\r\n", "Windows line ends"),
        (b"echo 1\n", "must begin with #!"),
        (b"\xef\xbb\xbf#!/bin/sh\necho 1\n", "byte-order mark"),
        (b"#!/no/such/shell\n", "/no/such/shell, which is missing"),
        (b"MZ\0\0", "cannot be started"),
    ],
)
def test_a_script_that_cannot_start_is_explained(text, words, tmp_path):
    (path := tmp_path / "solver").write_bytes(text)
    path.chmod(0o755)
    with pytest.raises((ValueError, OSError, RuntimeError), match=words):
        lsgo.Program([path])([0])


def test_a_program_is_timed_out_on_any_pool_with_all_that_it_started(survivors):
    with ThreadPoolExecutor(2) as pool:
        program = shell("(sleep 100 &); sleep 100")
        result = lsgo.minimize(program, BOUNDS, "shade", 2, workers=pool, timeout=0.2)
    assert "2 evaluations timed out" in result.message and not survivors()
    assert program.timeout is None


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lsgo.Program("awk -f model"), "must be a list"),
        (lambda: lsgo.Program([]), "must be a list"),
        (lambda: lsgo.Program(["awk", 3]), "text or a path"),
        (lambda: lsgo.Program(["no-such-solver"]), "no program 'no-such-solver'"),
        (lambda: lsgo.Program(["./notes"]), "not executable"),
        (lambda: lsgo.Program(["solver"]), r"write \./solver"),
        (lambda: lsgo.Program(["awk"], cwd="notes"), "must be a folder"),
        (lambda: lsgo.Program(["awk"], timeout=0), "timeout"),
        (lambda: lsgo.Program.parse("awk 'open"), "No closing quotation"),
        (lambda: lsgo.Program.parse("./solver | tail -1"), "no shell"),
        (lambda: lsgo.Program.parse(" "), "empty"),
        (lambda: lsgo.Program(["./solver"])(np.ones((2, 2))), "cannot be vectorized"),
    ],
)
def test_mistakes_are_named(make, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("notes").touch()
    Path("solver").touch(mode=0o755)
    Path("solver").write_text("#!/bin/sh\n")
    with pytest.raises((TypeError, ValueError, OSError), match=words):
        make()
