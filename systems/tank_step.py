"""One tick of a fleet of tanks under a control, as a kernel.

Tanks with the same delay lie together, in *parts* of limited size. Parts are stepped apart from each
other and added up in a fixed order, so the number of threads cannot change a result.
"""

import functools
import multiprocessing
import os
import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..blocks.tank_plant import MILLIWATTS_PER_KW, Tanks, read_thermometers, switch_heaters
from ..controllers.tank_control import Signals, TankControl
from ..core.kernel import Kernel, Late, kernel
from ..core.parameters import Array

THREADS_FROM_TANKS = 30_000
_PART_TANKS = 4096
_READING_EVERY_S = 60.0
_LOAD, _SWITCHES, _COLDEST, _SUM, _HOTTEST = range(5)
_CACHE_LINE = 8

prange = Late("numba", "prange")


class Parts(NamedTuple):
    """How a fleet is divided, and what is on its way to each part."""

    starts: NDArray[np.uint64]
    """Each part's first tank, and then the number of tanks."""
    delay_ticks: NDArray[np.int64]
    totals: Array
    history: Array
    """The control's signals at the latest ticks, in a ring."""
    threads: NDArray[np.bool_]
    reading_ticks: int


def new_parts(tanks: Tanks, delay_ticks: NDArray[np.int64], period_s: float) -> Parts:
    """Divide tanks that are in order of delay."""
    count = len(delay_ticks)
    starts = np.union1d(np.arange(0, count, _PART_TANKS), np.flatnonzero(np.diff(delay_ticks)) + 1)
    totals = np.zeros((len(starts), _CACHE_LINE))
    totals[:, _LOAD] = np.add.reduceat(tanks.rating_milliwatts * tanks.heating, starts)
    return Parts(
        starts=np.append(starts, count).astype(np.uint64),
        delay_ticks=delay_ticks[starts],
        totals=totals,
        history=np.zeros((delay_ticks[-1] + 1, 2)),
        threads=np.array([False]),
        reading_ticks=max(round(_READING_EVERY_S / period_s), 1),
    )


_IMPORTED_IN = os.getpid()


def may_start_threads() -> bool:
    """Only in the main thread of the main process.

    A caller that is itself parallel has the cores in use, and numba's thread pools end the process
    when they are entered from two threads, or after a fork.
    """
    in_worker = multiprocessing.current_process().name != "MainProcess" or os.getpid() != _IMPORTED_IN
    return threading.current_thread() is threading.main_thread() and not in_worker


def _delayed(parts: Parts, part: int, tick: int) -> Signals:
    """The signals that reach a part now. Before the run they stood at their first values."""
    row = max(tick - parts.delay_ticks[part], 0) % len(parts.history)
    return parts.history[row, 0], parts.history[row, 1]


def _totals(parts: Parts) -> tuple[float, float, float, float, float]:
    """The fleet's load [kW], its switchings, and its lowest, mean and highest temperature [°C]."""
    load, switches, coldest_c, sum_c, hottest_c = 0.0, 0.0, np.inf, 0.0, -np.inf
    for part in parts.totals:
        load, switches, sum_c = load + part[_LOAD], switches + part[_SWITCHES], sum_c + part[_SUM]
        coldest_c, hottest_c = min(coldest_c, part[_COLDEST]), max(hottest_c, part[_HOTTEST])
    return load / MILLIWATTS_PER_KW, switches, coldest_c, sum_c / parts.starts[-1], hottest_c


@functools.cache
def tick_kernel(control: type[TankControl], threaded: bool) -> Kernel:
    """The kernel for one kind of control.

    It takes the time, the tick's number and the two signals, and then the fields of `Parts`, of
    `Tanks` and of the control's settings. It returns what `_totals` does.
    """
    local, central, Settings = control.local, control.central, control.Settings
    tanks_from, settings_from = len(Parts._fields), len(Parts._fields) + len(Tanks._fields)

    @kernel(_nrt=False, forceinline=not threaded)
    def step_part(part: int, t: float, tick: int, parts: Parts, tanks: Tanks, settings: Any) -> None:
        start, stop, totals = parts.starts[part], parts.starts[part + 1], parts.totals[part]
        if tick % parts.reading_ticks == 0:
            totals[_COLDEST], totals[_SUM], totals[_HOTTEST] = read_thermometers(tanks, start, stop, t)
        local(tanks, start, stop, settings, t, _delayed(parts, part, tick))
        change, switches = switch_heaters(tanks, start, stop, t)
        totals[_LOAD] += change
        totals[_SWITCHES] += switches

    def in_turn(t: float, tick: int, parts: Parts, tanks: Tanks, settings: Any) -> None:
        for part in range(len(parts.totals)):
            step_part(part, t, tick, parts, tanks, settings)

    @kernel(parallel=True)
    def in_threads(t: float, tick: int, parts: Parts, tanks: Tanks, settings: Any) -> None:
        for part in prange(len(parts.totals)):
            step_part(np.int64(part), t, tick, parts, tanks, settings)

    at_once = in_threads if threaded else in_turn  # Threads take seconds to compile.

    @kernel(returns=5, _nrt=False)
    def tick_fleet(t: float, number: float, first: float, second: float, *fields: Any) -> Any:
        parts, tanks = Parts(*fields[:tanks_from]), Tanks(*fields[tanks_from:settings_from])
        settings, tick = Settings(*fields[settings_from:]), int(number)
        latest = parts.history[tick % len(parts.history)]
        latest[0], latest[1] = first, second
        central(tanks, _totals(parts)[0], settings, t, _delayed(parts, 0, tick))
        if parts.threads[0]:
            at_once(t, tick, parts, tanks, settings)
        else:
            in_turn(t, tick, parts, tanks, settings)
        return _totals(parts)

    return tick_fleet
