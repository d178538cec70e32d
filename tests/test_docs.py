"""The examples of the manual and the docstrings run as written.

A page's blocks run in order in one folder. A block with a title is saved under that name. In a console block, lines
that start with `$` are commands, and the other lines, but for `...`, must be among what the command prints.
"""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import vnembed

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_console(block):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, *expected = entry.splitlines()
        result = subprocess.run(command, shell=True, env=environment, capture_output=True, text=True, check=False)
        assert result.returncode == 0, f"{command}: {result.stderr}"
        printed = map(str.split, (result.stderr + result.stdout).splitlines())
        for line in expected:
            assert line == "..." or line.split() in printed, f"{command} printed\n{result.stdout}\nand not: {line}"


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(python|console)", text_of(page))], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, block in BLOCK.findall(text_of(page)):
        if title:
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "console":
            run_console(block)


def test_links_between_pages_lead_somewhere():
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)", text_of(page)):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles], page.name


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_the_examples_in_docstrings_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public, runner = {name: getattr(vnembed, name) for name in vnembed.__all__}, doctest.DocTestRunner()
    for name, value in public.items():
        for example in doctest.DocTestFinder().find(value, name, extraglobs=public):
            runner.run(example)
    failed, tried = runner.summarize(verbose=False)
    assert failed == 0 and tried > 20
