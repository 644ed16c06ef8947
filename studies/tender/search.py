"""Schedules of whole minutes for many tanks: the thermostat's, and the one of least net cost."""

import time
from collections.abc import Callable

import numpy as np

from ...core.kernel import kernel
from ...core.parameters import Array
from .bound import Relaxation
from .path import improve_day
from .problem import Dwell, Market, Schedule, Tanks, minute_later_c

# The search's settings (chosen). They bear on the gap and the time taken, never on what is feasible.
_STIFFNESS = 0.003, 3.0  # What one tank out of line adds to a typical price, in the first and the last sweep.
_SHADOW_STEP = 0.25  # How far the shadow prices move after each sweep, of the way to their new values.
_REPLANS = 2000  # Small fleets get more sweeps, until this many days of one tank have been planned.
_SWEEPS = 4, 100


def thermostat_schedule(tanks: Tanks, heating: Schedule, minutes: int) -> Schedule:
    """Each heater keeps its state, from `heating` on, until another minute of it would cross a limit."""
    schedule = np.empty((len(heating), minutes), dtype=bool)
    temperature_c = tanks.start_c
    for minute in range(minutes):
        ahead_c = minute_later_c(tanks, temperature_c, heating)
        heating = schedule[:, minute] = np.where(heating, ahead_c <= tanks.high_c, ahead_c < tanks.low_c)
        temperature_c = minute_later_c(tanks, temperature_c, heating)
    return schedule


def joint_schedule(
    tanks: Tanks,
    market: Market,
    dwell: Dwell,
    relaxation: Relaxation,
    feasible: Schedule,
    deadline: float,
    report: Callable[[float], None],
) -> Schedule:
    """Turn the relaxation into whole minutes, and improve on that. Never dearer than `feasible`.

    One tank after another takes its cheapest day, at prices that draw the total load towards a band.
    The first sweep so replaces the relaxation's fractions; later ones stiffen the band. This is the
    method of multipliers, with a tank a block. It ends early when `time.monotonic` passes `deadline`.
    """
    best, schedule = feasible, feasible.copy()
    members = np.flatnonzero(tanks.tendered)
    duty = {j: relaxation.duty[group] for j, group in zip(members, relaxation.group, strict=True)}
    band = _Band(
        market, relaxation, np.bincount(relaxation.group, tanks.rating_kw[members]) @ relaxation.duty
    )
    sweeps = int(np.clip(_REPLANS // len(members), *_SWEEPS))
    order = np.random.default_rng(0)
    for sweep, stiffness in enumerate(np.geomspace(*_STIFFNESS, sweeps)):
        band.stiffness = stiffness * market.scale_gbp_per_kw / tanks.rating_kw[members].mean()
        for done, j in enumerate(order.permutation(members)):
            if time.monotonic() > deadline:
                break
            tank = tanks.take(j)
            own_kw = tank.rating_kw * (schedule[j] if sweep else duty[j])
            price = band.price_gbp_per_kw(tank.rating_kw / 2 - own_kw)
            improve_day(tank, price, dwell, schedule[j], afresh=sweep == 0)
            band.load_kw += tank.rating_kw * schedule[j] - own_kw
            report((sweep + done / len(members)) / sweeps)
        band.learn()
        best = min(best, schedule.copy(), key=lambda candidate: market.net_gbp(tanks, candidate))
        if time.monotonic() > deadline:
            break
    return best


class _Band:
    """The fleet's load, with a soft floor and a soft ceiling that stand for its least and greatest value.

    Each has a shadow price in every minute, which rises by `stiffness` for each kilowatt that the load
    presses into it. Each lies at the level where those prices add up to its service's fee.
    """

    def __init__(self, market: Market, relaxation: Relaxation, load_kw: Array) -> None:
        self.market, self.load_kw = market, load_kw
        self.shadow = relaxation.shadow_gbp_per_kw.copy()
        self.stiffness = 1.0

    def price_gbp_per_kw(self, extra_kw: Array) -> Array:
        """What a kilowatt costs in each minute, at a load higher by `extra_kw`."""
        floor, ceiling = self._pressures(extra_kw)
        return self.market.energy_gbp_per_kw - floor + ceiling

    def learn(self) -> None:
        """Make the minutes that still press on the floor cheaper, and those on the ceiling dearer."""
        self.shadow += _SHADOW_STEP * (np.array(self._pressures(0.0)) - self.shadow)

    def _pressures(self, extra_kw: Array | float) -> tuple[Array, Array]:
        load, extra = self.stiffness * self.load_kw, self.stiffness * extra_kw
        floor, ceiling = self.shadow[0] - load, self.shadow[1] + load
        floor -= _level(floor, self.market.low_gbp_per_kw) + extra
        ceiling -= _level(ceiling, self.market.high_gbp_per_kw) - extra
        return np.maximum(floor, 0.0), np.maximum(ceiling, 0.0)


@kernel()
def _level(values: Array, total: float) -> float:
    """The level above which the parts of `values` add up to `total`. It rises until it uncovers no more."""
    level, covered = -np.inf, len(values) + 1
    while total > 0:
        count, summed = 0, 0.0
        for value in values:
            count += value > level
            summed += value if value > level else 0.0
        if not 0 < count < covered:
            return level
        level, covered = (summed - total) / count, count
    return np.inf
