import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from freqloop.cli import main

SHARED = Path(os.environ.get("FREQLOOP_TEST_DATA", Path(__file__).parents[2] / "shared"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of measured data and sample files, which are not part of the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip(f"the measured data is not in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def measured(shared):
    """Four days of GB frequency at 1 s."""
    from freqloop.records import read_record

    return read_record(shared / "data" / "gb-2026-06-22-to-25.csv.gz")


@pytest.fixture
def cli(recwarn):
    """Run the command. `.json` is its output where that is JSON."""

    def run(*args):
        result = CliRunner().invoke(main, [str(a) for a in args], catch_exceptions=False)
        result.json = json.loads(result.stdout) if "--json" in args and result.exit_code == 0 else None
        return result

    return run
