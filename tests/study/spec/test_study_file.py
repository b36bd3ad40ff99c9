import pytest

from lsgo_adapters.study import compare
from lsgo_adapters.study._execution.run import finish
from lsgo_adapters.study._spec import study_file

TEXT = """name = "Muñoz"
problems = ["generated:1-2@10", "pymoo:sphere@5"]
algorithms = ["shade-ils", "pymoo:DE", { label = "s", method = "shade", options = {pop_size = 30} }]
budget = 3000000
runs = 2
"""


def read(folder, data):
    (folder / "a.toml").write_bytes(data)
    return study_file.read(folder / "a.toml")


def test_a_plain_file(tmp_path):
    study = read(tmp_path, TEXT.encode())
    assert (study.name, study.runs, study.seed, study.reference) == ("Muñoz", 2, 1, "shade-ils")
    assert [(p.name, p.dimension) for p in study.problems] == [
        ("generated:1@10", 10),
        ("generated:2@10", 10),
        ("pymoo:sphere@5", 5),
    ]
    assert study.problems[2].milestones == (120_000, 600_000, 3_000_000)
    assert [(a.label, a.options) for a in study.algorithms][1:] == [
        ("pymoo:DE", {}),
        ("s", {"pop_size": 30}),
    ]


VARIANTS = {
    **{
        code: TEXT.encode(code)
        for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "windows": TEXT.replace("\n", "\r\n").encode("utf-16"),
    **{
        new: TEXT.replace(old, new).encode()
        for old, new in [
            ("3000000", "3e6"),
            ("3000000", '"3e6"'),
            ("3000000", '"3,000,000"'),
            ("3000000", '"3.000.000"'),
            ("3000000", '"3 000 000"'),
            ("3000000", "3_000_000.0"),
            ("budget", "Budget"),
            ("shade-ils", "SHADE_ILS"),
            ("pymoo:DE", "PyMoo: de"),
            ("generated:1-2", " Generated:F1-F2"),
            ("pop_size = 30", 'Pop_Size = "30"'),
        ]
    },
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_files_as_people_save_and_type_them(tmp_path, variant):
    assert read(tmp_path, VARIANTS[variant]) == read(tmp_path, TEXT.encode())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (TEXT.replace("ñ", "Иван").encode("cp1251"), "Line 1 .* save the file as UTF-8"),
        (TEXT.replace('"Muñoz"', "“a”").encode(), "straight quotes"),
        (TEXT.replace("3000000", "3,000,000").encode(), "line 4.* Write numbers like"),
        (TEXT.replace("3000000", '"3.000"').encode(), "ambiguous"),
        (TEXT.replace("3000000", "100.000").encode(), "budget is ambiguous: .* 100 or 100000"),
        (TEXT.replace("= 30}", "= 30.000}").encode(), "pop_size of shade is ambiguous"),
        (f"{TEXT}milestones = [1.500]".encode(), "milestone.* is ambiguous"),
        (TEXT.replace("runs = 2", "runs = 1e9").encode(), "limit of 1,000,000 runs"),
        (TEXT.replace("3000000", "9" * 400).encode(), "budget must be a whole number"),
        (TEXT.replace("3000000", "9" * 5000).encode(), "a.toml is not valid"),
        (b"name = " + b"[" * 5000 + b"]" * 5000, "a.toml nests"),
        (b"name" + b".a" * 1200 + b" = 1", "a.toml nests"),
        (b"", "has no problems"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_refused_with_the_cause(tmp_path, data, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, data)


OWN = {"problem": "mine.py:objective", "dimension": 3, "bounds": [-1, 1]}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"budgte": 5}, "Did you mean 'budget'"),
        ({"algorithms": ["shade-isl"]}, "Did you mean 'shade-ils'"),
        ({"algorithms": ["pymoo:CMA"]}, "Did you mean 'pymoo:CMAES'"),
        ({"algorithms": ["nevergrad:TwoPointDE"]}, "Did you mean 'TwoPointsDE'"),
        ({"algorithms": [{"methd": "de"}]}, "Did you mean 'method'"),
        ({"algorithms": [{"method": "de", "options": {"popsize": 9}}]}, "mean 'pop_size'"),
        ({"algorithms": [{"method": "pymoo:DE", "options": {"popsize": 9}}]}, "mean 'pop_size'"),
        ({"algorithms": [{"method": "de", "via": "pymo"}]}, "Did you mean 'pymoo'"),
        ({"algorithms": [{"method": "random", "via": "pymoo"}]}, "own methods"),
        ({"algorithms": [{"method": "de", "problems": ["generated:2@10"]}]}, "'generated:1@10'"),
        ({"algorithms": ["de", "DE"]}, "listed twice"),
        ({"algorithms": ["de", {"method": "jso", "label": "de"}]}, "Two algorithms are called"),
        ({"algorithms": ["mine.py:objective"]}, r"must take \(f, bounds, budget, seed\)"),
        ({"reference": "randon"}, "Did you mean 'random'"),
        ({"problems": ["cec2103:1"]}, "Did you mean 'cec2013'"),
        ({"problems": ["cec2013:16"]}, "Did you mean 'cec2013:15'"),
        ({"problems": ["bbob:25@10"]}, "functions 1 to 24"),
        ({"problems": ["pymoo:akley@10"]}, "Did you mean 'ackley'"),
        ({"problems": [OWN | {"problem": "mien.py:objective"}]}, "Did you mean 'mine.py'"),
        ({"problems": [OWN | {"problem": "mine.py:objectiv"}]}, "Did you mean 'objective'"),
        ({"problems": [OWN | {"problem": "mine.py"}]}, "mine.py:name"),
        ({"problems": [OWN | {"bounds": [1, -1]}]}, "mine.py:objective: "),
        ({"problems": ["mine.py:objective"]}, "has no bounds"),
        ({"runs": 0}, "runs must be a whole number, at least 1"),
        ({"budget": 10.5}, "budget must be a whole number"),
        ({"budget": True}, "budget must be a whole number"),
        ({"milestones": [101]}, "outside the budget"),
        ({"start": "randon"}, "Did you mean 'random'"),
        ({"targets": [1, "tiny"]}, "A target must be a number"),
        ({"published": ["mien.py"]}, "published: .* Did you mean 'mine.py'"),
        ({"time_limit": "1h"}, "in seconds"),
    ],
)
def test_a_mistake_is_refused_before_any_run(tmp_path, monkeypatch, keys, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def objective(x):\n    return 1.0\n")
    study = {"problems": ["generated:1@10"], "algorithms": ["random"], "budget": 100} | keys
    with pytest.raises((ValueError, FileNotFoundError), match=message):
        compare(study, "out")
    assert not (tmp_path / "out").exists()


def test_a_function_that_forgets_to_return_is_not_taken_for_one_that_gives_nan(tmp_path, parse):
    (tmp_path / "mine.py").write_text("def objective(x):\n    x.sum()\n")
    record = finish(next(parse(problems=[OWN]).tasks())).record
    assert "must return one real number, not NoneType" in record["message"]


def test_a_misspelt_path_names_the_nearest_file(tmp_path):
    (tmp_path / "thesis.toml").touch()
    with pytest.raises(FileNotFoundError, match=r"Did you mean '.*thesis\.toml'"):
        compare(tmp_path / "tesis.toml")


def test_budgets_and_milestones(tmp_path):
    problems = [
        "cec2017:5@10",
        {"problem": "generated:1@10", "budget": 1000},
        {"problem": "bbob:1@5", "budget": 1000, "milestones": ["25%", 10]},
    ]
    study = study_file.parse({"problems": problems, "algorithms": "random"}, tmp_path)
    official = (1000, 2000, 3000, 5000, *range(10_000, 100_001, 10_000))
    assert [p.milestones for p in study.problems] == [official, (40, 200, 1000), (10, 250, 1000)]


def test_targets_and_published_files(parse, tmp_path):
    (tmp_path / "paper.csv").touch()
    problems = ["generated:1@10", {"problem": "generated:2@10", "targets": 5}]
    study = parse(problems=problems, targets=[1e-8, "0,5", 1.250], published="paper.csv")
    assert [problem.targets for problem in study.problems] == [(1.25, 0.5, 1e-8), (5,)]
    assert (study.published, study.published_files) == (True, (tmp_path / "paper.csv",))
    assert not parse(published="No").published


def test_first_runs_come_first_and_subsets_hold(parse):
    algorithms = ["de", {"method": "jso", "problems": ["generated:2@10"]}]
    study = parse(problems=["generated:1-2@10"], algorithms=algorithms, runs=2)
    order = [(task.run, task.problem.name[10], task.algorithm.label) for task in study.tasks()]
    cells = [("1", "de"), ("2", "de"), ("2", "jso")]
    assert order == [(run, *cell) for run in (1, 2) for cell in cells]


def test_a_seed_follows_from_study_seed_problem_and_run_alone(parse):
    def seeds(**keys):
        return {(task.problem.name, task.run, task.seed) for task in parse(**keys).tasks()}

    larger = seeds(problems=["generated:2@10", "generated:1@10"], algorithms=["de", "jso"], runs=7)
    assert seeds() < larger
    assert len({seed for *_, seed in larger}) == len(larger) == 14
    assert seeds().isdisjoint(seeds(seed=0))


def test_quickstart_has_the_default_the_proposal_and_a_solver_of_each_host():
    study = study_file.read(study_file.find("quickstart"))
    families = {algorithm.method.partition(":")[0] for algorithm in study.algorithms}
    assert families >= {"auto", "erdg-shade-ils", "shade-ils", "pymoo", "deap", "nevergrad"}
    assert {problem.suite for problem in study.problems} == {"generated", "tradeoff"}


@pytest.mark.parametrize("budget", ["30*D", "30·D", " 30 d", "D * 30", "3e1xD", "30.0×D"])
def test_a_budget_for_each_variable(parse, budget):
    study = parse(problems=["bbob:1@5", "bbob:1@20"], budget=budget, milestones=["D", "2.5*D"])
    assert [problem.milestones for problem in study.problems] == [(5, 12, 150), (20, 50, 600)]


@pytest.mark.parametrize("budget", ["0*D", "-3*D", "1.000*D", "D*D", "1e400*D", "1e12*D", "-.5*D"])
def test_a_budget_for_each_variable_that_is_unclear_or_out_of_range(parse, budget):
    with pytest.raises(ValueError, match="budget"):
        parse(budget=budget)
