import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from freqloop.blocks import Governor, Step, SwingEquation, Turbine
from freqloop.cli import main
from freqloop.core import Diagram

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


@pytest.fixture(params=["LSODA", "compiled"])
def solver(request):
    """Each of the two ways to run a diagram."""
    return request.param


@pytest.fixture
def wired():
    """Build a diagram from blocks by name and wires written as ``"a.out > b.in"``."""

    def build(*wires, **blocks):
        diagram = Diagram()
        for name, block in blocks.items():
            diagram.add(name, block)
        for wire in wires:
            diagram.connect(*wire.split(" > "))
        return diagram

    return build


@pytest.fixture
def one_area(wired):
    """The storage paper's grid. Blocks given by name take the place of its own."""

    def build(*wires, **blocks):
        own = {
            "loss": Step(at_s=1.0, value=-1800.0),
            "grid": SwingEquation(inertia_gws=70.0, damping_mw_per_hz=1500.0),
            "governor": Governor(gain_mw_per_hz=15000.0, lag_s=0.08),
            "turbine": Turbine(lag_s=0.3),
        }
        return wired(
            "loss.out > grid.power_mw",
            "grid.frequency_hz > governor.frequency_hz",
            "governor.valve_mw > turbine.valve_mw",
            "turbine.power_mw > grid.power_mw",
            *wires,
            **own | blocks,
        )

    return build
