"""The stored format, and which stored runs answer a study."""

import re
import shutil
from pathlib import Path

import pytest

from lsgo_adapters.study._spec import study_file
from lsgo_adapters.study._storage import records
from lsgo_adapters.study._storage.folder import match, open_folder
from lsgo_adapters.study._storage.store import Store

SAMPLE = Path(__file__).parents[1] / "sample"
RUNS = (SAMPLE / "runs.jsonl").read_bytes()
EXPECTED = [
    [1126201187.0015464, 424938352.60330945, 49610038.06662429],
    [945548301.3147484, 69587274.88395713, 36557137.073883705],
]


def errors_of_small(found):
    return [run["errors"] for task, run in found.runs if task.algorithm.label == "small"]


def edited(sample, old, new):
    text = (SAMPLE / "study.toml").read_text()
    assert old in text
    (sample / "study.toml").write_text(text.replace(old, new))
    return study_file.read(sample / "study.toml")


def test_format_1_is_read_and_still_answers_its_study():
    found = open_folder(SAMPLE)
    assert (len(found.runs), found.missing, found.set_aside, found.damaged) == (6, [], {}, 0)
    assert [run["message"] for _, run in found.runs if run["status"] != "ok"] == [
        "RuntimeError: No licence."
    ] * 2
    assert errors_of_small(found) == EXPECTED


def test_format_1_is_written_as_it_was():
    lines = RUNS.decode().splitlines()
    assert b"".join(records.encode(records.decode(line)) for line in lines) == RUNS
    assert records.trace_marks(120) == [1, 10, 15, 20, 30, 50, 70, 100, 120]


def test_runs_alone_are_enough(tmp_path):
    (tmp_path / "runs.jsonl").write_bytes(RUNS)
    assert errors_of_small(open_folder(tmp_path)) == EXPECTED


def test_format_2_is_read_and_written_as_it_was():
    path = SAMPLE.with_name("sample-2")
    found = open_folder(path)
    assert (len(found.runs), found.missing, found.set_aside) == (2, [], {})
    assert (found.study.start, found.study.problems[0].targets) == ("random", (3e8,))
    assert found.study.published_files == (path / "paper.csv",)
    assert (
        b"".join(records.encode(run) for _, run in found.runs) == (path / "runs.jsonl").read_bytes()
    )


@pytest.mark.parametrize("files", [["runs.jsonl", "study.json"], ["runs.jsonl"]])
def test_format_3_is_read_and_written_as_it_was(tmp_path, files):
    for name in files:
        shutil.copy(SAMPLE.with_name("sample-3") / name, tmp_path)
    found = open_folder(tmp_path)
    assert (len(found.runs), found.missing, found.set_aside) == (4, [], {})
    pair, hill, fit = found.study.problems
    assert (pair.indicator.signs, hill.sign, fit.offers) == ([-1, -1], -1, ("residuals",))
    assert found.study.algorithms[0].withheld == ("jac",)
    written = b"".join(records.encode(run) for _, run in found.runs)
    assert written == (tmp_path / "runs.jsonl").read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "left", "reason"),
    [
        ('"small"', '"renamed"', 6, None),
        ("pop_size = 8", "Pop_Size = 8.0", 6, None),
        ("runs = 2", "runs = 3", 6, None),
        ("[20, 50]", "[50]", 6, None),
        ("seed = 1", 'start = "own"', 6, None),
        ("seed = 1", "targets = [1]", 6, None),
        ("runs = 2", "runs = 1", 3, "the study has fewer runs"),
        ('"random",', "", 4, "random is not in the study"),
        ("pop_size = 8", "pop_size = 9", 4, "small has other settings"),
        ('method = "shade"', 'method = "shade", via = "scipy"', 4, "small has other settings"),
        ("[20, 50]", "[20, 60]", 2, "a milestone is new"),
        ("seed = 1", "targets = [1e12]", 2, "a target is new"),
        ("seed = 1", "time_limit = 1e-9", 2, "the time limit has changed"),
        ("budget = 100", "budget = 101", 0, "the budget has changed"),
        ("seed = 1", "seed = 2", 0, "the seed has changed"),
        ("seed = 1", 'start = "random"', 0, 'the start is now "random" and was "own"'),
        ("@10", "@10#1", 0, "the study has other problems"),
    ],
)
def test_changed_settings_are_never_mixed_with_old_runs(sample, old, new, left, reason):
    study = edited(sample, old, new)
    found = match(study, Store(sample, study))
    assert (len(found.runs), found.set_aside) == (left, {reason: 6 - left} if reason else {})


def test_code_is_known_by_what_it_means_with_its_neighbours(sample, parse):
    def digest(text):
        (sample / "broken.py").write_bytes(text.encode())
        return parse(algorithms="sample/broken.py:solve").algorithms[0].digest

    code = "def solve(f, bounds, budget, seed):\n    import neighbour\n    f([1, 2])\n"
    laid_out = f'"""Mine."""\n\n{code}'.replace("[1, 2]", "[\n1,2,  # two\n]").replace("\n", "\r\n")
    digests = {digest(code), digest(laid_out)}
    assert len(digests) == 1
    changes = [("2", "2.0"), ("[1, 2]", "[1], 2"), ("    f(", "def g():\n    f(")]
    digests |= {digest(code.replace(*change)) for change in changes}
    for text in ("a = 1", "a = 1  # one", "a = 2"):
        (sample / "neighbour.py").write_text(text)
        digests.add(digest(code))
    assert len(digests) == 6


def test_a_line_torn_anywhere_costs_that_run_only(tmp_path):
    first, second, third = RUNS.splitlines(keepends=True)[:3]
    for cut in range(1, len(second) - 1, 5):
        (tmp_path / "runs.jsonl").write_bytes(first + second[:cut] + third)
        store = Store(tmp_path)
        assert ([run["algorithm"] for run in store.records], store.damaged) == (
            ["small", "broken.py:solve"],
            1,
        )


TEXT = RUNS.decode().replace("\n", "\r\n").replace("No licence", "Λάθος")
SAVED = {
    "joined": RUNS + TEXT.encode("utf-8-sig"),
    "appended in PowerShell": RUNS[: RUNS.index(b"\n") + 1] + TEXT.encode("utf-16"),
    "two in UTF-16, then UTF-8": TEXT.encode("utf-16") * 2 + RUNS[: RUNS.index(b"\n") + 1],
    "carriage returns": RUNS.replace(b"\n", b"\r"),
    "all numbers real": re.sub(rb"([:,[]\d+)(?=[],}])", rb"\1.0", RUNS),
    "nulls": RUNS.replace(b'"run":', b'"via":null,"start":null,"run":'),
    **{code: RUNS.decode().encode(code) for code in ("utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("how", SAVED)
def test_runs_as_people_save_and_join_them(sample, how):
    (sample / "runs.jsonl").write_bytes(SAVED[how])
    found = open_folder(sample)
    assert (len(found.runs), found.set_aside, found.damaged) == (6, {}, 0)
    assert errors_of_small(found) == EXPECTED
    assert found.runs[-1][1]["message"] in ("RuntimeError: No licence.", "RuntimeError: Λάθος.")


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "runs.jsonl").write_text('{"format":4}\n')
    with pytest.raises(ValueError, match="upgrade lsgo-adapters"):
        Store(tmp_path)


@pytest.mark.parametrize(
    ("cpuinfo", "name"),
    [
        (
            "cpu family\t: 25\nmodel\t\t: 1\nmodel name\t: AMD EPYC \nstepping\t: 1\n",
            "AMD EPYC (family 25, model 1)",
        ),
        ("model name\t: ARMv7 Processor\nCPU part\t: 0xd08\n", "ARMv7 Processor"),
        ("processor\t: 0\nmodel name\t:\nBogoMIPS\t: 50.00\n", ""),
    ],
)
def test_processors_of_one_name_are_told_apart_by_generation(cpuinfo, name):
    assert records.processor_name(cpuinfo) == name
