"""What energy costs through the day, and what firm frequency response earns."""

from collections.abc import Iterable
from typing import Annotated, Self

import numpy as np

from ..core.errors import InputError
from ..core.parameters import Array, Fraction, Parameters, Range, checked

DAY_MINUTES = 1440

_Minute = Annotated[int, Range(at_least=0, at_most=DAY_MINUTES)]
_Price = Annotated[float, Range(at_least=-1e3, at_most=1e3)]
_Fee = Annotated[float, Range(at_least=0, at_most=1e6)]


class Tariff(Parameters):
    """The price of energy in each minute of a day. See also `from_periods`.

    Parameters
    ----------
    gbp_per_kwh
        1,440 prices [GBP/kWh], from midnight. They may be negative.
    name
        What reports call it.
    """

    gbp_per_kwh: Array
    name: str = "tariff"

    def check(self) -> None:
        if self.gbp_per_kwh.shape != (DAY_MINUTES,):
            raise InputError(
                f"A tariff needs a price for each of {DAY_MINUTES:,} minutes, not {self.gbp_per_kwh.shape}. "
                "Tariff.from_periods takes longer periods."
            )
        checked("A price in GBP/kWh", max(self.gbp_per_kwh, key=abs), _Price)

    @classmethod
    def from_periods(cls, periods: Iterable[tuple[int, int, float]], *, name: str = "tariff") -> Self:
        """Build a tariff from ``(start_minute, end_minute, gbp_per_kwh)``, which must cover the day once.

        A period that ends at or before its start runs over midnight.
        """
        prices, covers = np.zeros(DAY_MINUTES), np.zeros(DAY_MINUTES, dtype=int)
        for start, end, price in checked("periods", periods, tuple[tuple[_Minute, _Minute, float], ...]):
            length = (end - start) % DAY_MINUTES or DAY_MINUTES
            minutes = (start + np.arange(length)) % DAY_MINUTES
            prices[minutes] = price
            covers[minutes] += 1
        if (covers != 1).any():
            start = int(np.argmax(covers != 1))
            end = start + int(np.argmax(np.append(covers[start:] != covers[start], True)))
            fault = "an overlap: more than one price" if covers[start] else "a hole: no price"
            raise InputError(
                f"{name} has {fault} from {_clock(start)} to {_clock(end)}. "
                "Give each time of day one price, and end each period where the next starts."
            )
        return cls(gbp_per_kwh=prices, name=name)

    def __repr__(self) -> str:
        return f"<Tariff {self.name!r}, {self.gbp_per_kwh.min():g} to {self.gbp_per_kwh.max():g} GBP/kWh>"


class ResponseFee(Parameters):
    """What one service of firm frequency response pays: ``availability + utilisation x nomination``.

    Parameters
    ----------
    availability_gbp_per_mw_h
        Paid for every hour [GBP/MW/h]. Default 4.74 (inferred: it gives the thermostat the revenue that
        the paper reports).
    nomination_gbp_per_mw_h
        Paid for the hours in which the service is nominated [GBP/MW/h]. Default 0 (chosen).
    utilisation
        The share of the day that is nominated. Default 1 (chosen).
    """

    availability_gbp_per_mw_h: _Fee = 4.74
    nomination_gbp_per_mw_h: _Fee = 0.0
    utilisation: Fraction = 1.0

    @property
    def gbp_per_mw_h(self) -> float:
        """The expected income [GBP/MW/h]."""
        return self.availability_gbp_per_mw_h + self.utilisation * self.nomination_gbp_per_mw_h


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


def _two_rate(name: str, standard: float, off_peak: float, off_peak_hours: list[int]) -> Tariff:
    hours = np.arange(DAY_MINUTES) // 60
    return Tariff(gbp_per_kwh=np.where(np.isin(hours, off_peak_hours), off_peak, standard), name=name)


TARIFFS = {
    "e7": _two_rate("Economy 7", 0.1830, 0.0788, [*range(7)]),
    "e10": _two_rate("Economy 10", 0.1868, 0.1007, [*range(5), *range(13, 16), *range(20, 22)]),
}
"""The tariffs of Zhou, Cheng and Wu's tendering paper, table 1 (published)."""
