"""Start-up, compile time, and growth with the number of blocks."""

import functools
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
        for label, counts in (("empty cache", [2]), ("a new diagram", [3, 4, 5]), ("cached", [3, 4, 5])):
            taken_s = [in_new_process("run('compiled')", FLEET.format(count))[0] for count in counts]
            show(f"First compiled run of a process, {label}", taken_s, " s")
        growth()


def growth():
    small, large = (in_new_process("run('compiled')", FLEET.format(count)) for count in (10, 100))
    ratio("100 stores over 10: first compiled run", [large[0]], [small[0]], "10x")
    ratio("100 stores over 10: peak memory", [large[1]], [small[1]], "10x")
    scopes = {}, {}
    for scope, count in zip(scopes, (10, 100), strict=True):
        exec(FLEET.format(count), scope)
    for solver in ("compiled", "RK45", "LSODA"):
        jobs = [functools.partial(scope["run"], solver) for scope in scopes]
        seconds(*jobs, rounds=1)
        small, large = seconds(*jobs, at_least_s=0.2)
        ratio(f"100 stores over 10: a run, {solver}", large, small, "10x")
