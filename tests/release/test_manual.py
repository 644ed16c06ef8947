"""The code of the README, the manual and the examples runs, in an empty folder."""

import doctest
import importlib
import re
import runpy
import shlex
import sys
import types
from pathlib import Path

import click
import pytest

from freqloop.cli import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def fenced(page, language):
    return list(re.finditer(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S))


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if fenced(page, "python")], ids=lambda p: p.name)
def test_a_pages_python_runs_and_shows_something(page, capsys, monkeypatch):
    script = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", script)
    for block in fenced(page, "python"):
        above = block.string.count("\n", 0, block.start(1))
        exec(compile("\n" * above + block[1], str(page), "exec"), vars(script))
    assert capsys.readouterr().out or any(Path().iterdir())


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_an_example_runs_and_prints(example, capsys):
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out


def test_the_commands_in_the_manual_exist_with_their_flags():
    lines = [line for page in PAGES for block in fenced(page, "sh") for line in block[1].splitlines()]
    commands = [
        shlex.split(line.rstrip("\\"), comments=True) for line in lines if line.startswith("freqloop ")
    ]
    assert len(commands) > 10
    for _, name, *words in commands:
        flags = {
            flag
            for p in main.get_command(click.Context(main), name).params
            for flag in p.opts + p.secondary_opts
        }
        assert {word for word in words if word.startswith("--")} <= flags | {"--help"}, (name, words)


def test_the_examples_in_docstrings_hold():
    importlib.import_module("freqloop.studies")
    ours = [module for name, module in list(sys.modules.items()) if name.startswith("freqloop.")]
    failed, tried = map(sum, zip(*map(doctest.testmod, ours), strict=True))
    assert tried and not failed
