import shutil

import pytest

from lsgo_adapters.study import report
from lsgo_adapters.study._report import folder as writer
from lsgo_adapters.study._report.folder import replace_files

FILES = {"report.md": b"first\n", "tables/a.csv": b"1\n", "ioh/a/data/b.dat": b"2\n"}


def contents(folder):
    paths = [path for path in folder.rglob("*") if path.is_file()]
    found = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    return {n: data for n, data in found.items() if not n.startswith(("local/", "report.files"))}


def test_a_file_that_we_did_not_write_or_that_was_edited_is_kept(tmp_path):
    (tmp_path / "report.md").write_bytes(b"notes")
    assert "report.md as report.kept.md" in replace_files(tmp_path, FILES)[0]
    assert replace_files(tmp_path, FILES) == []
    (tmp_path / "report.md").write_bytes(b"edited")
    replace_files(tmp_path, FILES)
    assert contents(tmp_path) == FILES | {"report.kept.md": b"notes", "report.kept-2.md": b"edited"}


def test_only_our_own_unchanged_old_files_are_removed(tmp_path):
    replace_files(tmp_path, FILES)
    mine = {"tables/a.csv": b"edited", "tables/mine.csv": b"mine", "README.md": b"mine"}
    for name, data in mine.items():
        (tmp_path / name).write_bytes(data)
    replace_files(tmp_path, {"report.md": b"second"})
    assert contents(tmp_path) == mine | {"report.md": b"second"}
    assert not (tmp_path / "ioh").exists()


def test_a_clone_on_windows_still_knows_its_files(tmp_path):
    replace_files(tmp_path, FILES)
    shutil.rmtree(tmp_path / "local")
    for path in (tmp_path / "report.md", tmp_path / "report.files"):
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert replace_files(tmp_path, FILES | {"report.md": b"second"}) == []


def test_an_interrupted_report_leaves_nothing_that_looks_foreign(tmp_path, monkeypatch):
    def write_until_the_tables(path, data, write=writer.write_atomically):
        if path.suffix == ".csv":
            raise KeyboardInterrupt
        write(path, data)

    replace_files(tmp_path, FILES)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(writer, "write_atomically", write_until_the_tables)
        replace_files(tmp_path, dict.fromkeys(FILES, b"second"))
    assert replace_files(tmp_path, dict.fromkeys(FILES, b"third")) == []


def test_the_first_releases_files_are_put_away_once(tmp_path):
    (tmp_path / "local").mkdir()
    (tmp_path / "local" / "report-files.txt").write_text("report.md\nreport.html")
    (tmp_path / "report.md").write_bytes(b"perhaps edited")
    assert "local/earlier-report" in replace_files(tmp_path, FILES)[0]
    assert (tmp_path / "local/earlier-report/report.md").read_bytes() == b"perhaps edited"
    assert (contents(tmp_path), replace_files(tmp_path, FILES)) == (FILES, [])


def test_a_large_report_writes_the_rest_on_request_and_then_keeps_it(invent, undrawn):
    folder = invent({a: [[k] for k in range(24)] for a in "abcdefg"}, milestones=(10, 100))
    usual = ["tables/errors-at-10.csv", "tables/tests-at-10.csv", "tables/errors-at-100.tex"]
    usual += ["tables/runs.csv", "figures/ranks-at-100.pdf", "report-tables.tex"]
    rest = ["tables/errors-at-10.tex", "figures/convergence-generated-1-10.svg", "ioh"]
    page = report(folder).html.read_text("utf-8")
    assert [name for name in usual + rest if (folder / name).exists()] == usual
    assert "--all-files" in page and page.count("<img") > 48
    assert "figures/convergence" not in (folder / "report.md").read_text("utf-8")
    report(folder, all_files=True)
    whole = contents(folder).keys()
    assert all((folder / name).exists() for name in rest)
    report(folder)
    assert contents(folder).keys() == whole


def test_a_checkouts_committed_figures_are_left_alone(invent, undrawn):
    folder = invent({"a": [[1]], "b": [[2]]})
    (folder / "figures").mkdir()
    (folder / "figures/time.svg").write_bytes(b"drawn by another matplotlib")
    (folder / "figures/targets.svg").write_bytes(b"svg")
    for _ in range(2):
        assert "Left as found: figures/time.svg." in report(folder).verdict
        found = contents(folder)
        assert found["figures/time.svg"] == b"drawn by another matplotlib"
        assert b"(figures/time.new.svg)" in found["report.md"]
        assert [name for name in found if ".new" in name or ".kept" in name] == [
            "figures/time.new.svg"
        ]
    (folder / "figures/time.svg").unlink()
    report(folder)
    assert not (folder / "figures/time.new.svg").exists()
