"""The tendering problem as plain arrays, and what a schedule costs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.parameters import Array

Schedule = NDArray[np.bool_]
"""Heater states: a row a tank, a column a minute."""

YEAR_DAYS = 365

RETURN_C = 0.5
"""How near its starting temperature a tank must end the day (chosen)."""


class Tanks(NamedTuple):
    """Tanks at one-minute steps, ``T' = decay T + rise``. Each field has a value a tank.

    Only the load of the `tendered` tanks is sold as response.
    """

    rating_kw: Any
    decay: Any
    rise_off_c: Any
    rise_on_c: Any
    low_c: Any
    high_c: Any
    start_c: Any
    tendered: Any

    def take(self, index: Any) -> "Tanks":
        """Some of the tanks, or one, whose fields are then numbers."""
        return Tanks(*(values[index] for values in self))

    def temperatures_c(self, schedule: Schedule) -> Array:
        """A row a tank: its temperature at the start of each minute, and at the end of the last."""
        history = np.empty((schedule.shape[1] + 1, len(schedule)))
        history[0] = self.start_c
        for minute, heating in enumerate(schedule.T):
            history[minute + 1] = minute_later_c(self, history[minute], heating)
        return history.T

    def load_kw(self, schedule: Schedule) -> Array:
        """The total load in each minute."""
        return np.einsum("j,jt->t", self.rating_kw, schedule)

    def capacities_kw(self, schedule: Schedule) -> tuple[float, float]:
        """The low response, which is the day's least load, and the high, the room above its greatest."""
        offered = self._replace(rating_kw=self.rating_kw * self.tendered)
        return float(offered.load_kw(schedule).min()), float(offered.load_kw(~schedule).min())


def minute_later_c(tanks: Tanks, temperature_c: Any, duty: Any) -> Any:
    """The temperature after a minute with the heater ON for the share `duty` of it."""
    return tanks.decay * temperature_c + (tanks.rise_off_c + duty * (tanks.rise_on_c - tanks.rise_off_c))


def minute_earlier_c(tanks: Tanks, temperature_c: Any, duty: Any) -> Any:
    """The inverse of `minute_later_c`."""
    return (temperature_c - minute_later_c(tanks, 0.0, duty)) / tanks.decay


def ending_c(tanks: Tanks) -> tuple[Any, Any]:
    """The lowest and the highest temperature at which the day may end."""
    low_c, high_c = tanks.start_c - RETURN_C, tanks.start_c + RETURN_C
    return np.maximum(low_c, tanks.low_c), np.minimum(high_c, tanks.high_c)


class Market(NamedTuple):
    """What a kilowatt costs in each minute, and what a kilowatt of capacity earns, over a year of days."""

    energy_gbp_per_kw: Array
    low_gbp_per_kw: float = 0.0
    high_gbp_per_kw: float = 0.0

    def energy_gbp(self, tanks: Tanks, schedule: Schedule) -> float:
        """What a schedule's energy costs."""
        return float(self.energy_gbp_per_kw @ tanks.load_kw(schedule))

    def revenue_gbp(self, low_kw: float, high_kw: float) -> float:
        """What these capacities earn."""
        return self.low_gbp_per_kw * low_kw + self.high_gbp_per_kw * high_kw

    def net_gbp(self, tanks: Tanks, schedule: Schedule) -> float:
        """The cost of a schedule's energy, less its revenue."""
        return self.energy_gbp(tanks, schedule) - self.revenue_gbp(*tanks.capacities_kw(schedule))

    def with_fees(self, primary: float, secondary: float, high: float) -> "Market":
        """The same tariff, with these fees [GBP/MW/h]. The least load is sold twice."""
        mw_h_per_kw = YEAR_DAYS * len(self.energy_gbp_per_kw) / 60 / 1000
        return Market(self.energy_gbp_per_kw, (primary + secondary) * mw_h_per_kw, high * mw_h_per_kw)

    @property
    def scale_gbp_per_kw(self) -> float:
        """The size of a typical minute's price. It is never zero."""
        total = np.abs(self.energy_gbp_per_kw).sum() + self.revenue_gbp(1.0, 1.0)
        return float(total) / len(self.energy_gbp_per_kw) or 1.0


class Dwell(NamedTuple):
    """The fewest minutes that a heater stays in each state."""

    off: int = 1
    on: int = 1
