"""The 30 s loss loops, against python-control, PathSim and hand-written numba.

Every side gives frequency every 10 ms, within 0.1 mHz of a tight solution. Freqloop has its default
settings. Each peer has the quickest of its solvers and tolerances that is accurate enough.
"""

import time

import control as ct
import numpy as np

from freqloop.blocks import Governor, Step, SwingEquation
from freqloop.core import Diagram
from freqloop.systems import loss_loop, storage_fleet

from . import by_hand, peers
from .timing import ratio, seconds, show

FREQUENCY = "grid.frequency_hz"
ALLOWED_HZ = 1e-4
TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6)


def four_blocks():
    loop = Diagram()
    loop.add("loss", Step(at_s=1.0, value=-1800.0))
    loop.add("grid", SwingEquation(inertia_gws=70.0, damping_mw_per_hz=1500.0))
    loop.add("governor", Governor(gain_mw_per_hz=15000.0, lag_s=0.08))
    loop.add("turbine", ct.tf(1, [0.3, 1], inputs="valve_mw", outputs="power_mw"))
    loop.connect("loss.out", "grid.power_mw")
    loop.connect("grid.frequency_hz", "governor.frequency_hz")
    loop.connect("governor.valve_mw", "turbine.valve_mw")
    loop.connect("turbine.power_mw", "grid.power_mw")
    return loop


def ours(loop):
    """The tight solution, and a job for each path."""
    exact = loop.simulate(30.0, solver="DOP853", tolerance=1e-10)[FREQUENCY]
    jobs = [
        lambda solver=solver: loop.simulate(30.0, solver=solver, signals=[FREQUENCY])[FREQUENCY]
        for solver in ("LSODA", "compiled")
    ]
    for job in jobs:
        np.testing.assert_allclose(job(), exact, rtol=0, atol=ALLOWED_HZ)
    return exact, jobs


def quickest(model, methods, exact, settings=TOLERANCES):
    """The name and the job of a peer's quickest settings that give the answer."""
    passed = []
    for method in methods:
        for setting in settings:
            job, began = model(method, setting), time.perf_counter()
            if abs(job() - exact).max() <= ALLOWED_HZ:
                passed.append((time.perf_counter() - began, f"{method}, {setting:g}", job))
                break
    return min(passed)[1:]


def timed(jobs):
    times = seconds(*jobs.values(), at_least_s=0.2)
    for name, taken in zip(jobs, times, strict=True):
        show(name, np.multiply(taken, 1e3), " ms")
    return times


def run():
    exact, (on_scipy, compiled) = ours(loss_loop(responders={"fleet": storage_fleet()}))
    control = quickest(peers.control_storage, ("LSODA", "BDF", "RK45"), exact)
    pathsim = quickest(peers.pathsim_storage, ("RKCK54", "RKBS32", "RKDP54"), exact)
    hand = quickest(lambda _, n: lambda: by_hand.simulate(3001, n), ["RK4"], exact, range(1, 9))
    on_scipy, compiled, control, pathsim, hand, coarse = timed(
        {
            "Storage loop, SciPy path": on_scipy,
            "Storage loop, compiled": compiled,
            f"python-control ({control[0]})": control[1],
            f"PathSim ({pathsim[0]})": pathsim[1],
            f"Numba by hand ({hand[0]} steps a sample)": hand[1],
            "Numba by hand, 1 step a sample, whatever its error": lambda: by_hand.simulate(3001, 1),
        }
    )
    ratio("SciPy path, speed-up over python-control", control, on_scipy, "10x")
    ratio("SciPy path, speed-up over PathSim", pathsim, on_scipy, "5x")
    ratio("Compiled, speed-up over python-control", control, compiled, "500x")
    ratio("Compiled, speed-up over PathSim", pathsim, compiled, "500x")
    ratio("Compiled, time over numba by hand", compiled, hand, "at most 3x")
    ratio("Compiled, time over numba by hand with 1 step a sample", compiled, coarse)

    exact, (on_scipy, compiled) = ours(four_blocks())
    control = quickest(peers.control_four_blocks, ["LSODA"], exact)
    on_scipy, compiled, control = timed(
        {
            "Four blocks, SciPy path": on_scipy,
            "Four blocks, compiled": compiled,
            f"python-control interconnect ({control[0]})": control[1],
        }
    )
    ratio("SciPy path, speed-up over python-control", control, on_scipy, "10x")
    ratio("Compiled, speed-up over python-control", control, compiled, "300x")
