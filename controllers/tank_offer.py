"""What a fleet of tanks has sold, and what that asks of it at one moment."""

from typing import Any, NamedTuple

import numpy as np

from ..core.errors import InputError
from ..core.parameters import Parameters
from ..services import Service
from ..services.ffr import FULL_HZ, PRIMARY_S, SECONDARY_S


class FfrLevels(Parameters):
    """A contract for Firm Frequency Response, as shares of what a fleet of tanks has.

    Parameters
    ----------
    primary, secondary
        The cut in load at 0.5 Hz below nominal, as a share of the baseline. Primary covers the first
        30 s below nominal, and secondary the 30 minutes after that.
    high
        The rise in load at 0.5 Hz above nominal, as a share of the installed power less the baseline.
    """

    primary: float = 0.6
    secondary: float = 0.6
    high: float = 0.6

    def check(self) -> None:
        for name, level in self.__getstate__().items():
            if not 0 <= level <= 1:
                raise InputError(
                    f"The {name} level is a share of what the fleet has, and cannot be {level:g}."
                    " Give a number from 0 to 1."
                )
        if not (self.primary or self.secondary or self.high):
            raise InputError("All three levels are zero. Give primary, secondary or high a share above 0.")


class Call(NamedTuple):
    """What is asked at one moment. Each field is a number or a signal."""

    share: Any
    """Of the contracted capacity, on the reference line: positive to cut load, negative to raise it."""
    secondary: Any
    """Whether secondary response has taken over from primary."""
    least_kw: Any
    most_kw: Any
    """The load that is within the envelope."""


class Offer(NamedTuple):
    """A service, and the fleet that gives it."""

    service: Service | FfrLevels
    baseline_kw: float
    installed_kw: float

    @property
    def headroom_kw(self) -> float:
        return self.installed_kw - self.baseline_kw

    @property
    def capacities_kw(self) -> tuple[float, float, float]:
        """Primary, secondary and high. Every service but FFR has one capacity for all three."""
        sold = self.service
        if isinstance(sold, FfrLevels):
            low_kw = self.baseline_kw
            return sold.primary * low_kw, sold.secondary * low_kw, sold.high * self.headroom_kw
        both_ways_kw = min(self.baseline_kw, self.headroom_kw)
        return both_ways_kw, both_ways_kw, both_ways_kw

    def call(self, deviation_hz: Any, low_for_s: Any) -> Call:
        """The call at a deviation from nominal, which has been negative for `low_for_s`."""
        primary_kw, secondary_kw, high_kw = self.capacities_kw
        if isinstance(self.service, FfrLevels):
            share = np.clip(-deviation_hz / FULL_HZ, -1.0, 1.0 * (low_for_s < PRIMARY_S + SECONDARY_S))
            secondary = low_for_s >= PRIMARY_S
            capacity_kw = np.where(share < 0, high_kw, np.where(secondary, secondary_kw, primary_kw))
            load_kw = self.baseline_kw - share * capacity_kw
            return Call(share, secondary, load_kw, load_kw)
        lower_pu, upper_pu = self.service.envelope_pu(deviation_hz)
        least_kw, most_kw = (self.baseline_kw - edge * primary_kw for edge in (upper_pu, lower_pu))
        return Call(self.service.reference_pu(deviation_hz), 0.0, least_kw, most_kw)
