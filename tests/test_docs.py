"""The examples of the manual and the docstrings run as written.

A page's blocks run in order in one folder. A block with a title is saved under that name. In a console block, lines
that start with `$` are commands, and the other lines, but for `...`, must be among what the command prints. The
seconds in a status line may differ.
"""

import doctest
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import get_args

import pytest
import typer.main

import vnembed
from vnembed.cli.main import build
from vnembed.model.rejections import MEANINGS
from vnembed.model.solution import Status

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
SECONDS = re.compile(r"(?<=, )\d+\.\d\d(?= s\)$)")
# These pages have only plain commands, which run in this process to save a start-up for each.
WITHOUT_SHELL = {"README.md", "solving.md", "slices.md", "buying.md", "repairing.md"}


def text_of(page):
    return page.read_text(encoding="utf-8")


def in_a_shell(command):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    return subprocess.run(command, shell=True, env=environment, capture_output=True, text=True, check=False)


def in_this_process(command):
    program, *words = shlex.split(command)
    assert program == "vnembed"
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err, pytest.raises(SystemExit) as end:
        build()(words, prog_name=program)
    return subprocess.CompletedProcess(command, end.value.code, out.getvalue(), err.getvalue())


def words_of(line):
    return SECONDS.sub("_", line).split()


def run_console(block, run):
    for entry in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, *expected = entry.splitlines()
        result = run(command)
        assert result.returncode == 0, f"{command}: {result.stderr}"
        printed = map(words_of, (result.stderr + result.stdout).splitlines())
        for line in expected:
            assert line == "..." or words_of(line) in printed, f"{command} printed\n{result.stdout}\nand not: {line}"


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
            run_console(block, in_this_process if page.name in WITHOUT_SHELL else in_a_shell)


def test_the_slice_on_its_page_is_that_of_its_file():
    (shown,) = [block for language, _, block in BLOCK.findall(text_of(ROOT / "docs/slices.md")) if language == "yaml"]
    assert text_of(ROOT / "examples/slice.yaml").partition("requests:")[2].split() == shown.split()


def test_the_reference_names_all_that_is_public():
    page, commands = text_of(ROOT / "docs/reference.md"), typer.main.get_command(build()).commands
    options = [option for command in commands.values() for option in command.params]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts if flag.startswith("-")}
    names = {*commands, *flags, *vnembed.__all__, *get_args(Status), *MEANINGS}
    assert names - set(re.findall(r"`([\w-]+)", page)) == set()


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
