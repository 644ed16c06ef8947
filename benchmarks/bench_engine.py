"""Start-up, compile time, and growth with the number of blocks."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest import mock

from .timing import in_new_process, ratio, seconds, show

FLEET = """
from freqloop.blocks import Battery
from freqloop.systems import loss_loop, storage_fleet
stores = {{f"site{{i}}": Battery(rating_mw=1800 / {0} + i / 1e3, capacity_mwh=100.0) for i in range({0})}}
loop = loss_loop(responders={{"fleet": storage_fleet(stores)}})
run = lambda solver: loop.simulate(30.0, solver=solver, signals=["grid.frequency_hz"])
"""


def command(*arguments):
    program = Path(sys.executable).with_name("freqloop")
    return lambda: subprocess.run([program, *arguments], check=True, stdout=subprocess.DEVNULL)


def run():
    helping, loss = seconds(command("--help"), command("loss"))
    show("freqloop --help", helping, " s", "0.3 s")
    show("freqloop loss", loss, " s", "2 s")

    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, FREQLOOP_CACHE_DIR=empty):
        for label, count in (("empty cache", 3), ("a new diagram", 4), ("cached", 4)):
            took_s, _ = in_new_process("run('compiled')", FLEET.format(count))
            show(f"First compiled run of a process, {label}", [took_s], " s")

        first = [in_new_process("run('compiled')", FLEET.format(count)) for count in (10, 100)]
        ratio("100 stores over 10: time to compile", [first[1][0]], [first[0][0]], "10x")
        for solver, repeats in (("compiled", 10), ("LSODA", 1)):
            setups = [f"{FLEET.format(count)}run({solver!r})" for count in (10, 100)]
            small, large = (in_new_process(f"run({solver!r})\n" * repeats, setup) for setup in setups)
            ratio(f"100 stores over 10: time of a run, {solver}", [large[0]], [small[0]], "10x")
            ratio(f"100 stores over 10: peak memory, {solver}", [large[1]], [small[1]], "10x")
