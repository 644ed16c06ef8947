"""Make the manual's figures and its validation table: ``python docs/generate.py DATA_FOLDER``."""

import shutil
import sys
import tempfile
from pathlib import Path

from freqloop.blocks import Governor, Step, SwingEquation, Turbine
from freqloop.core import Diagram
from freqloop.studies import simulate_loss, validate

DOCS = Path(__file__).parent
FIGURES = DOCS / "figures"
MARK = "<!-- What follows is made by `make pages`. -->\n"


def four_blocks():
    loop = Diagram()
    loop.add("loss", Step(at_s=1.0, value=-1800.0))
    loop.add("grid", SwingEquation(inertia_gws=70.0))
    loop.add("governor", Governor(gain_mw_per_hz=15000.0, lag_s=0.08))
    loop.add("turbine", Turbine(lag_s=0.3))
    loop.connect("loss.out", "grid.power_mw")
    loop.connect("grid.frequency_hz", "governor.frequency_hz")
    loop.connect("governor.valve_mw", "turbine.valve_mw")
    loop.connect("turbine.power_mw", "grid.power_mw")
    return loop


if len(sys.argv) != 2:
    sys.exit("Give the folder of measured frequency: make pages DATA=FOLDER")
four_blocks().plot().savefig(FIGURES / "diagram.png")
simulate_loss().plot().savefig(FIGURES / "loss.png")
with tempfile.TemporaryDirectory() as scratch:
    validate(sys.argv[1], progress=True).save(scratch)
    shutil.copy(Path(scratch, "validation.png"), FIGURES)
    page, table = DOCS / "validation.md", Path(scratch, "validation.md").read_text(encoding="utf-8")
    page.write_text(f"{page.read_text(encoding='utf-8').partition(MARK)[0]}{MARK}\n{table}", encoding="utf-8")
