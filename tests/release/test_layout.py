"""The layers, the packaging, and what a start-up imports."""

import ast
import configparser
import importlib.util
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = {
    "core": 0,
    "services": 1,
    "records": 1,
    "blocks": 2,
    "controllers": 3,
    "systems": 4,
    "studies": 5,
    "cli": 6,
}
SLOW = {"control", "dask", "joblib", "matplotlib", "numba", "pandas", "pyarrow", "rich", "scipy", "skfuzzy"}


def package_of(path):
    return ".".join(["freqloop", *path.parent.relative_to(ROOT).parts])


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package_of(path))
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", LAYERS)
def test_a_folder_imports_only_from_those_below_it(folder):
    allowed = {folder, *(other for other in LAYERS if LAYERS[other] < LAYERS[folder])}
    ours = [
        (path.name, name)
        for path in (ROOT / folder).rglob("*.py")
        for name in imports_of(path)
        if name.startswith("freqloop.")
    ]
    assert ours
    assert [(file, name) for file, name in ours if name.split(".")[1] not in allowed] == []


def test_every_package_goes_into_the_wheel():
    setup = configparser.ConfigParser()
    setup.read(ROOT / "setup.cfg")
    found = {package_of(path) for folder in LAYERS for path in (ROOT / folder).rglob("*.py")}
    assert set(setup["options"]["packages"].split()) == found


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import freqloop.studies", SLOW),
        ("main(['--help'], standalone_mode=False)", SLOW | {"numpy"}),
        ("main(['loss'], standalone_mode=False)", SLOW - {"scipy"}),
    ],
)
def test_slow_libraries_are_imported_only_when_needed(code, unwanted):
    script = f"import sys\nfrom freqloop.cli import main\n{code}\nprint(*sys.modules)"
    printed = subprocess.run(
        [sys.executable, "-c", script], check=True, capture_output=True, text=True
    ).stdout
    assert set(printed.splitlines()[-1].split()) & unwanted == set()
