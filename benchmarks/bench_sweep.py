"""A 10,000-case loss sweep: the storage paper's loop for 30 s, over inertia and loss."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from freqloop.studies import sweep
from freqloop.systems import loss_loop, storage_fleet

from .timing import in_new_process, ratio, seconds, show


def table(loop, losses, workers, duration_s=30.0):
    inertias_gws, losses_mw = np.linspace(50, 300, 100), np.linspace(-1800, -300, losses)
    parameters = {"grid.swing.inertia_gws": inertias_gws, "loss.value": losses_mw}
    return sweep(loop, parameters, duration_s=duration_s, workers=workers).table


def side_by_side(count):
    """The mean time of so many separate one-core sweeps, run at once."""
    setup = "from benchmarks.bench_sweep import storage_loop, table; table(storage_loop(), 1, 1)"
    with ThreadPoolExecutor(count) as threads:
        runs = threads.map(in_new_process, ["table(storage_loop(), 20, 1)"] * count, [setup] * count)
        return np.mean([took_s for took_s, _ in runs])


def storage_loop():
    return loss_loop(responders={"storage": storage_fleet()})


def run():
    loop = storage_loop()
    table(loop, 1, workers=1)
    tables = []
    alone_s, shared_s = seconds(
        lambda: tables.append(table(loop, 100, workers=1)),
        lambda: tables.append(table(loop, 100, workers=2)),
        rounds=3,
    )
    alone, *others = tables
    assert alone["error"].isna().all()
    for other in others:
        pd.testing.assert_frame_equal(other, alone, check_exact=True)
    ceilings = [2 * side_by_side(1) / side_by_side(2) for _ in range(3)]
    show("One core, a case", np.multiply(alone_s, 1e3 / len(alone)), " ms")
    ratio("Speed-up on two cores, starting the worker included", alone_s, shared_s, "1.8x")
    show("The machine's ceiling: two processes that share nothing", ceilings, "x")

    setup = "from benchmarks.bench_sweep import loss_loop, table; table(loss_loop(), 1, 1, 3.0)"
    small, large = (in_new_process(f"table(loss_loop(), {n}, 1, 3.0)", setup) for n in (20, 200))
    ratio("Time of 20,000 short cases over 2,000, one core", [large[0]], [small[0]], "about 10x")
    show("Peak memory, 2,000 cases", [small[1]], " MB")
    show("Peak memory, 20,000 cases", [large[1]], " MB")
    show("Further peak memory, a case", [2**20 * (large[1] - small[1]) / 18_000], " B")
    show("The table itself, a case", [alone.memory_usage(deep=True).sum() / len(alone)], " B")
