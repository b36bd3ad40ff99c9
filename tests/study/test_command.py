import os
import subprocess
import sys

import numpy as np
from typer.testing import CliRunner

from lsgo_adapters._cli import app

STUDY = """
problems = [{ problem = "bowl.py:f", dimension = 3, bounds = [-1, 2], optimum = 7 }]
algorithms = [{ method = "random", label = "[bold]luck" }, "scipy:L-BFGS-B"]
budget = 50
runs = 2
"""


def lsgo(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    return result.exit_code, " ".join(result.output.split())


def test_compare_and_report_in_a_studys_own_folder(tmp_path, stored, in_process):
    own = {"study.toml": STUDY, "README.md": "Mine.", "bowl.py": "f = lambda x: 7 + x @ x"}
    for name, text in own.items():
        (tmp_path / name).write_text(text)
    code, output = lsgo("compare", tmp_path, "--jobs", 1)
    assert code == 0
    assert "4 runs to do, 0 already stored." in output
    assert "scipy:L-BFGS-B has the least mean error of 2 algorithms on bowl.py:f." in output
    assert "[bold]luck 2.00" in output
    assert {name: (tmp_path / name).read_text() for name in own} == own
    assert str(tmp_path) not in (tmp_path / "runs.jsonl").read_text()
    (point,) = map(np.load, (tmp_path / "local" / "points").glob("*random_run1_*"))
    assert stored(tmp_path)[0]["errors"][-1] == 7 + point @ point - 7

    (tmp_path / "study.toml").write_text(STUDY.replace("runs = 2", "runs = 3"))
    assert "The study is not finished: 4 of 6 runs are done." in lsgo("report", tmp_path)[1]


def test_a_mistake_is_one_line(tmp_path):
    for arguments, message in [
        (["compare", "quickstrat"], "Did you mean 'quickstart'?"),
        (["compare", "quickstart", "--jobs", 0], "jobs must be a whole number, at least 1"),
        (["report", tmp_path], "There are no runs in"),
    ]:
        code, output = lsgo(*arguments)
        assert (code, output[:7], message in output) == (1, "Error: ", True)


def test_a_reader_that_has_had_enough_is_no_error():
    script = """
from rich.console import Console
from lsgo_adapters._cli import _with_short_errors
_with_short_errors(Console().print)("a table")
"""
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = subprocess.run([sys.executable, "-c", script], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"")
