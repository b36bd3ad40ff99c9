"""`lsgo run` with several numbers an evaluation, a log, and earlier evaluations."""

import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from typer.testing import CliRunner

import lsgo_adapters as lsgo
from lsgo_adapters._cli import app
from lsgo_adapters.benchmarks import load

MODEL = """
import numpy as np

def beam(x):
    return [x[0] * x[1], x[0] * x[1] ** 3, 7]

def named(x):
    return dict(zip(named.outputs, beam(x)))
named.outputs = {"area": "min", "stiffness": ">= 8", "cells": "note"}

def hill(x):
    return 5 - float(((x - 1) ** 2).sum())
hill.optimum_value = 5

def misfit(x):
    return [x[0] - 1, x[1] - 2, 3]

def sloped(x):
    return float(((x - 1) ** 2).sum()), 2 * (x - 1)
"""
ROLES = {"area": "min", "stiffness": ">= 8", "cells": "note"}
OUTPUTS = "--output area:min --output 'stiffness:>= 8' --output cells:note"
SMALL = "--variables v.csv --method shade --budget 150 --seed 1"
TINY = f"{SMALL} --budget 2"
BOX = {"width": (0.1, 4), "=height": (0.1, 4)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL)
    Path("v.csv").write_text("name,low,high\nwidth,0.1,4\n=height,0.1,4\n")


def command(line):
    return CliRunner().invoke(app, shlex.split(f"run {line} --quiet"), catch_exceptions=False)


def report(line):
    outcome = command(f"{line} --json")
    assert outcome.exit_code == 0, outcome.output
    return json.loads(outcome.stdout, parse_constant=pytest.fail)


def rows(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def beam(x):
    return [x[0] * x[1], x[0] * x[1] ** 3, 7]


@pytest.mark.parametrize(
    "how", [f"beam {OUTPUTS}", "named", f"beam {OUTPUTS.replace(':>', '>')}", "named --workers 2"]
)
def test_outputs_are_the_librarys(how):
    expected = lsgo.minimize(beam, BOX, "shade", 150, 1, outputs=ROLES)
    found = report(f"model.py:{how} {SMALL}")
    assert (found["x"], found["outputs"]) == (expected.x.tolist(), expected.outputs)


def test_the_text_has_each_output_with_its_role_and_the_nearest_point_if_none_is_feasible():
    lines = [line.split() for line in command(f"model.py:named {SMALL}").stdout.splitlines()]
    assert ["cells", "7", "note"] in lines
    assert [line[-2:] for line in lines if line[0] == "stiffness"] == [[">=", "8"]]
    outcome = command(f"model.py:beam {SMALL} {OUTPUTS.replace('8', '300')}")
    assert outcome.exit_code == 1 and "nearest x" in outcome.stdout


@pytest.mark.parametrize("host", ["native", "pymoo", "deap", "nevergrad", "scipy"])
def test_a_maximum_and_its_log_are_in_the_users_sign(host):
    found = report(f"model.py:hill {SMALL} --maximize --target 4.5 --log log.csv --via {host}")
    values = [float(row["fun"]) for row in rows("log.csv")]
    assert 4.5 <= found["fun"] == max(values) and found["error"] == 5 - found["fun"]
    assert len(values) == found["nfev"] < 150


@pytest.mark.parametrize("host", ["deap", "scipy"])
def test_a_host_runs_the_function_once_for_its_objective_and_limits(host):
    found = report(f"model.py:named {SMALL} --log log.csv --via {host}")
    feasible = [float(row["area"]) for row in rows("log.csv") if float(row["stiffness"]) >= 8]
    assert found["fun"] == min(feasible) and len(rows("log.csv")) == found["nfev"] == 150


@pytest.mark.parametrize("host", ["pymoo", "deap", "scipy"])
def test_a_host_searches_from_the_best_earlier_point(host):
    Path("e.csv").write_text("width,=height,fun\n1,1,5\n4,4,-13\n")
    line = f"model.py:hill {SMALL} --maximize --method mts-ls1 --budget 4 --log log.csv"
    found = report(f"{line} --evaluated e.csv --via {host}")
    assert (found["x"], found["fun"], found["nfev"]) == ([1, 1], 5, 4)
    assert "1.0" in rows("log.csv")[-1].values()


def test_a_log_starts_the_next_run_but_is_no_start():
    first = report(f"model.py:named {SMALL} --log log.csv")
    Path("v.csv").write_text("name,low,high\nwidth,0.1,\n=height,0.1,4\n")
    second = report(f"model.py:named {SMALL} --budget 1 --evaluated log.csv")
    assert second["nfev"] == 1 and second["fun"] <= first["fun"]
    assert "as --evaluated" in command(f"model.py:named {SMALL} --x0 log.csv").stderr
    refusal = command(f"model.py:named {SMALL} --evaluated log.csv --save log.csv")
    assert "would replace log.csv" in refusal.stderr


@pytest.mark.filterwarnings("default")
def test_a_warning_is_one_line_that_names_the_flag():
    line = f"model.py:hill {SMALL} --budget 2 --log log.csv"
    assert not command(line).stderr
    warning = command(line).stderr
    assert warning.startswith("Warning: The log") and warning.endswith("as --evaluated too.\n")


def test_the_tolerance_of_an_equality():
    line = f"model.py:beam {SMALL} {OUTPUTS.replace('>=', '==')}"
    assert command(line).exit_code == 1
    assert 0 < abs(report(f"{line} --constraint-tol 4")["outputs"]["stiffness"] - 8) <= 4


def test_residuals_and_gradients_are_the_librarys():
    found = report(f"model.py:misfit {SMALL} --residuals")
    assert found["residuals"] == [found["x"][0] - 1, found["x"][1] - 2, 3]
    assert found["fun"] == pytest.approx(np.square(found["residuals"]).sum())
    report(f"model.py:sloped {SMALL} --method l-bfgs-b --jac --log log.csv")
    assert all(float(r["d/width"]) == 2 * (float(r["width"]) - 1) for r in rows("log.csv"))
    line = "fits:bratu@25 --method l-bfgs-b --budget 3"
    assert len(report(f"{line} --residuals")["residuals"]) == 25
    report(f"{line} --jac --log bratu.csv")
    assert "d/x24" in rows("bratu.csv")[0]


def test_a_workbook_that_is_saved_is_exact_and_can_start_a_run():
    pytest.importorskip("openpyxl")
    found = report(f"model.py:hill {SMALL} --save best.xlsx")
    assert report(f"model.py:hill {SMALL} --budget 1 --x0 best.xlsx")["x"] == found["x"]


def test_a_table_that_was_sorted_since_does_not_resume_a_checkpoint():
    report(f"model.py:hill {SMALL} --checkpoint run")
    Path("v.csv").write_text("name,low,high\n=height,0.1,4\nwidth,0.1,4\n")
    assert "'width' there" in command(f"model.py:hill {SMALL} --checkpoint run").stderr


def test_dollars_in_a_name_stay_text_in_the_plot():
    pytest.importorskip("matplotlib")
    report(f"""--command "sh -c 'echo 1' '$a_$b$'" {TINY} --output '$^$:min' --plot p.svg""")
    assert "$a_$b$" in Path("p.svg").read_text()


TRADE = "--output area:min --output stiffness:max --output cells:note"


def test_a_front_is_the_librarys_and_its_saved_table_starts_the_next_run():
    roles = {"area": "min", "stiffness": "max", "cells": "note"}
    expected = lsgo.pareto(beam, BOX, "shade", 150, 1, outputs=roles, size=9)
    line = f"model.py:beam {SMALL} {TRADE} --size 9"
    found = report(f"{line} --save front.csv")
    assert (found["X"], found["F"]) == (expected.X.tolist(), expected.F.tolist())
    saved = rows("front.csv")
    assert list(saved[0]) == ["width", "'=height", *roles]
    assert [[float(cell) for cell in row.values()] for row in saved] == [
        [*x, *beam(x)] for x in expected.X
    ]
    again = report(f"{line} --size 20 --budget 1 --evaluated front.csv")
    assert sum(x in again["X"] for x in found["X"]) >= 7


@pytest.mark.parametrize("host", ["pymoo", "deap", "nevergrad"])
def test_a_front_inside_a_host_is_of_the_points_in_the_log(host):
    found = report(f"model.py:beam {SMALL} {TRADE} --size 5 --log log.csv --via {host}")
    logged = [[float(row["area"]), float(row["stiffness"])] for row in rows("log.csv")]
    assert len(found["F"]) == 5 and len(logged) == 150
    for area, stiffness in found["F"]:
        assert {(a, s) for a, s in logged if a <= area and s >= stiffness} == {(area, stiffness)}


def test_the_extremes_and_the_balanced_point_of_a_front_worked_by_hand():
    # Scaled, the rows lose (0, 1), (0.1, 0.6), (0.5, 0.4) and (1, 0).
    Path("e.csv").write_text("width,=height,a,b\n1,1,10,0\n2,1,11,40\n3,1,15,60\n4,1,20,100\n")
    line = f"--command 'echo 99 0' {SMALL} --budget 1 --output a:min --output b:max"
    found = report(f"{line} --evaluated e.csv")
    assert (found["extremes"], found["balanced"], found["objectives"]) == ([0, 3], 2, ["a", "b"])
    lines = [text.split() for text in command(f"{line} --evaluated e.csv").stdout.splitlines()]
    assert ["b", "0", "100", "60"] in lines and ["width", "1", "4", "3"] in lines


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_a_benchmarks_front_is_drawn_and_judged(objectives, monkeypatch):
    figure, drawn = pytest.importorskip("matplotlib.figure").Figure, []
    monkeypatch.setattr(figure, "savefig", lambda *given, **how: drawn.append(given[0]))
    name = f"lsmop:1x{objectives}@100"
    found = report(f"{name} --method de --budget 40 --seed 1 --plot front.png")
    values, axes = np.array(found["F"]), drawn[0].axes[0]
    if objectives < 4:
        assert axes.collections[0].get_offsets().tolist() == values[:, :2].tolist()
    else:
        scaled = (values - values.min(axis=0)) / np.ptp(values, axis=0)
        assert axes.lines[0].get_ydata() == pytest.approx(scaled[0])
    true = load(name).reference.front
    assert found["error"] == pytest.approx(cdist(true, values).min(axis=1).mean())


def test_a_front_without_a_feasible_point_or_any_saves_nothing():
    outcome = command(f"model.py:beam {TINY} {TRADE.replace('note', '<=1')} --save front.csv")
    assert outcome.exit_code == 1 and "nearest" in outcome.stdout
    outcome = command(f"--command false {TINY} {TRADE} --save front.csv --json")
    assert json.loads(outcome.stdout)["X"] == [] and not Path("front.csv").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("model.py:beam --output area", "NAME:ROLE"),
        ("model.py:beam --output best.txt", "use --save"),
        ("model.py:beam --output stiffness:", "Quote a limit"),
        ("model.py:beam --output area:mni", "got 'mni'"),
        ("model.py:beam --output a:min --output 'a:<= 3'", "write 'a:min, <= 3'"),
        ("model.py:beam --output a:min --maximize", "write NAME:max"),
        ("model.py:beam --output a:min --output b:note", "describes 2 numbers"),
        ("model.py:beam --output a:min --output b:note --workers 2", "describes 2 numbers"),
        ("model.py:beam", "--output"),
        ("model.py:beam --workers 2", "--output"),
        ("model.py:hill --jac --method l-bfgs-b", "its value and its gradient"),
        ("model.py:hill --constraint-tol 1", "--constraint-tol is for equality"),
        (f"model.py:beam {TRADE} --target 1", "is for one objective"),
        (f"model.py:beam {TRADE} --via scipy", "cannot pass on several objectives"),
        ("model.py:hill --size 5", "is for a front"),
        ("model.py:hill --evaluated none.csv", "no file none.csv"),
        ("model.py:hill --log v.csv", "not a log"),
        ("model.py:hill --log log.xlsx", "writes CSV"),
        ("model.py:hill --log a.csv --save a.csv", "different files"),
        ("model.py:misfit --via deap --residuals", "--residuals is for a native run"),
        ("model.py:named --via nevergrad", "cannot pass on constraints"),
    ],
)
def test_a_mistake_gets_one_line(line, words):
    outcome = command(f"{SMALL} {line}")
    assert outcome.exit_code == 1 and not outcome.stdout
    assert words in outcome.stderr and outcome.stderr.count("\n") == 1


def test_a_start_outside_the_bounds_is_refused_by_name():
    Path("s.csv").write_text("=height,7\nwidth,1\n")
    assert "'=height' starts at 7" in command(f"model.py:hill {SMALL} --x0 s.csv").stderr


def test_a_program_that_prints_too_few_numbers_gets_its_line_shown():
    outcome = command(f"--command 'echo 1 2' {SMALL} {OUTPUTS}")
    assert outcome.exit_code == 1 and outcome.stderr.endswith("\n  1 2\n")
