"""Schedules of whole minutes for many tanks: the thermostat's, the cheapest in energy, and the joint one."""

import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..core.parameters import Array
from .tender_bound import Relaxation
from .tender_path import cheapest_day
from .tender_problem import Dwell, Market, Schedule, Tanks

Progress = Callable[[float], None]

# The search's settings (chosen). They bear on the gap and the time taken, never on what is feasible.
_STIFFNESS = 0.003, 3.0  # What one tank out of line adds to a typical price, in the first and the last sweep.
_SHADOW_STEP = 0.25  # How far the shadow prices move after each sweep, of the way to their new values.
_REACH_MINUTES = 5  # After the first sweep, a tank's temperature moves by at most this many minutes of heat.
_REPLANS = 6000  # Small fleets get more sweeps, until this many days of one tank have been planned.
_SWEEPS = 16, 200


def thermostat_schedule(tanks: Tanks, heating: Schedule, minutes: int) -> Schedule:
    """Each heater keeps its state, from `heating` on, until another minute of it would cross a limit."""
    schedule = np.empty((len(heating), minutes), dtype=bool)
    temperature_c = tanks.start_c
    for minute in range(minutes):
        ahead_c = tanks.step(temperature_c, heating)
        heating = schedule[:, minute] = np.where(heating, ahead_c <= tanks.high_c, ahead_c < tanks.low_c)
        temperature_c = tanks.step(temperature_c, heating)
    return schedule


def energy_schedule(
    tanks: Tanks, market: Market, dwell: Dwell, report: Progress
) -> tuple[Schedule, NDArray[np.bool_]]:
    """Each tank's cheapest day at the tariff alone, and whether it has a day that keeps the rules at all."""
    count, price = len(tanks.rating_kw), market.energy_gbp_per_kw
    schedule, found = np.zeros((count, len(price)), dtype=bool), np.zeros(count, dtype=bool)
    for j in range(count):
        tank = tanks.take(j)
        found[j] = any(
            cheapest_day(tank, price, dwell, _cell_c(tank) / finer, np.inf, schedule[j])
            for finer in (1, 4, 16)
        )
        report((j + 1) / count)
    return schedule, found


def joint_schedule(
    tanks: Tanks,
    market: Market,
    dwell: Dwell,
    relaxation: Relaxation,
    feasible: Schedule,
    deadline: float,
    report: Progress,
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
            reach_c = _REACH_MINUTES * (tank.rise_on_c - tank.rise_off_c) * max(dwell) ** 0.5
            _improve(tank, price, dwell, reach_c if sweep else np.inf, schedule[j])
            band.load_kw += tank.rating_kw * schedule[j] - own_kw
            report((sweep + done / len(members)) / sweeps)
        band.learn()
        best = min(best, schedule.copy(), key=lambda candidate: market.net_gbp(tanks, candidate))
        if time.monotonic() > deadline:
            break
    return best


def _improve(tank: Tanks, price: Array, dwell: Dwell, reach_c: float, heating: Schedule) -> None:
    """Replace a tank's day if a cheaper one is found."""
    trial = heating.copy()
    if cheapest_day(tank, price, dwell, _cell_c(tank), reach_c, trial) and price @ trial <= price @ heating:
        heating[:] = trial


def _cell_c(tank: Tanks) -> float:
    """A temperature step fine enough to tell a minute ON from a minute OFF."""
    return min((tank.rise_on_c - tank.rise_off_c) / 2, (tank.high_c - tank.low_c) / 128)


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
        floor = _above_level(self.shadow[0] - load, self.market.low_gbp_per_kw) - extra
        ceiling = _above_level(self.shadow[1] + load, self.market.high_gbp_per_kw) + extra
        return np.maximum(floor, 0.0), np.maximum(ceiling, 0.0)


def _above_level(values: Array, total: float) -> Array:
    """Each value's height above the level that leaves `total` above it in all."""
    if total == 0:
        return np.full_like(values, -np.inf)
    sums = np.cumsum(np.sort(values)[::-1])
    return values - np.max((sums - total) / np.arange(1, len(values) + 1))
