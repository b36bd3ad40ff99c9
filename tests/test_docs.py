"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import sys
import types
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import lsgo_adapters

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("comparisons/*/README.md")),
]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```$", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_examples_run(page, tmp_path, monkeypatch):
    # A real module, so that the examples' functions and classes can be pickled.
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    monkeypatch.chdir(tmp_path)
    for number, code in enumerate(examples(page), start=1):
        exec(compile(code, f"{name(page)}, example {number}", "exec"), vars(module))


@pytest.mark.parametrize("script", sorted(ROOT.glob("docs/examples/*.py")), ids=name)
def test_scripts_run_in_an_empty_folder(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    plt.close("all")
    assert capsys.readouterr().out
    for picture in re.findall(r"!\[.*?\]\((.*?)\)", prose(script.with_suffix(".md"))):
        assert (tmp_path / picture).exists()


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_to_files_and_headings(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_every_page_is_in_the_navigation():
    listed = set(re.findall(r"- (docs/\S+\.md)", (ROOT / "mkdocs.yml").read_text("utf-8")))
    assert listed == {name(page) for page in ROOT.glob("docs/**/*.md")}


def test_the_reference_lists_the_public_names():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    listed = re.search(r"::: lsgo_adapters\n.*?\[(.*?)\]", page)[1]
    assert set(listed.split(", ")) == set(lsgo_adapters.__all__)


def test_the_citation_has_the_version():
    lines = (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
    assert f"version: {lsgo_adapters.__version__}" in lines
