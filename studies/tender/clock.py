"""Times of day as people write them in a tariff, and the periods that they mark."""

import re
from collections.abc import Set
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError
from ...services.tariff import DAY_MINUTES

if TYPE_CHECKING:
    import pandas as pd

Minutes = NDArray[np.int64]

_TIME = re.compile(
    r"(?:.*\d{4}.*?[ t]|1 days?,? |\d\d?[-/.]\d\d?[-/.]\d\d )?"  # A date is ignored, and so is a zone.
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?::(?P<second>00|59)(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.?m\.?|h|hrs)? ?(?:z|utc|gmt|bst)?(?:[+-]\d\d(?::?\d\d)?)?"
)
_CLOCK = r"(?:(?:12 ?)?(?:midnight|noon|midday)|\d[\d:.h]*(?: ?(?:[ap]\.?m\.?|hrs|h))?)"
_SPAN = rf"({_CLOCK}) ?(?:[-\N{{EN DASH}}\N{{EM DASH}}]|to|until) ?({_CLOCK})"
_SPANS = re.compile(rf"{_SPAN}(?: ?(?:[,;&/]|,? and)? ?{_SPAN})*")
_ROWS_A_DAY = (1, 24, 48, 96, 288, DAY_MINUTES)


def holds_spans(cells: "pd.Series") -> bool:
    """Whether each cell is a range such as ``00:00-07:00``, or a list of them."""
    return all(_SPANS.fullmatch(_tidy(cell)) for cell in cells)


def split_spans(cells: "pd.Series") -> tuple["pd.Series", "pd.Series"]:
    """The start and the end of each range, under its row's number."""
    spans = cells.map(lambda cell: re.findall(_SPAN, _tidy(cell))).explode()
    return spans.str[0], spans.str[1]


def minutes_of(cells: "pd.Series", heading: Set[str], source: str) -> Minutes:
    """A column of times of day as minutes from midnight. `heading` holds the words of its name."""
    texts = [_tidy(cell) for cell in cells]
    numbers = [text.replace(",", ".") for text in texts]
    unit = _unit_minutes(numbers, heading) if all(re.fullmatch(r"\d+(\.\d+)?", n) for n in numbers) else None
    minutes = np.array([unit * float(n) for n in numbers] if unit else [_clock_minutes(t) for t in texts])
    valid = (minutes <= DAY_MINUTES) & (abs(minutes - minutes.round()) < 0.1)
    if not valid.all():
        first = int(valid.argmin())
        raise InputError(
            f"{source}, row {cells.index[first]}: {cells.name} is {cells.iloc[first]!r}, which is not a time "
            "of day. Write whole minutes from 00:00 to 24:00."
        )
    return minutes.round().astype(np.int64)


def evenly(rows: int, source: str) -> Minutes:
    """The starts of a bare list of prices."""
    if rows not in _ROWS_A_DAY:
        raise InputError(
            f"{source} has {rows:,} prices and no times. Add a start column, or give a price for each hour "
            "or half hour of one day."
        )
    return np.arange(0, DAY_MINUTES, DAY_MINUTES // rows)


def next_starts(starts: Minutes) -> Minutes:
    """Where each price ends. In a regular list it lasts one step, so that a missing row shows as a hole."""
    ordered = np.unique(starts % DAY_MINUTES)
    steps = np.diff(ordered, append=ordered[0] + DAY_MINUTES)
    if steps.min() <= 60 and np.mean(steps == steps.min()) > 0.8:
        steps[:] = steps.min()
    return (starts + steps[np.searchsorted(ordered, starts % DAY_MINUTES)]) % DAY_MINUTES


def _tidy(cell: str) -> str:
    return " ".join(cell.lower().split())


def _unit_minutes(numbers: list[str], heading: Set[str]) -> float | None:
    """The minutes in the unit that a column of numbers counts. None for a clock, as ``0730`` or ``7.30``."""
    values = np.array(numbers, dtype=float)
    if heading & {"minute", "minutes", "min", "mins"}:
        return 1
    if heading & {"period", "sp"} and not heading & {"start", "end"} and values.max() < 100:
        return DAY_MINUTES / len(values) if len(values) in (24, 96) else 30  # As settlement periods are.
    if values.max() <= 1 and (values % 1).any():
        return DAY_MINUTES  # A spreadsheet's time, without its format.
    dotted = all(re.fullmatch(r"\d\d?(\.[0-5]\d?)?", number) for number in numbers)
    return None if values.max() > 24 or (dotted and (values % 0.25).any()) else 60


def _clock_minutes(text: str) -> float:
    """NaN where the text is not a time."""
    text = re.sub(r"(12 ?)?(noon|midday)", "12:00", re.sub(r"(12 ?)?midnight", "24:00", text))
    parts = _TIME.fullmatch(re.sub(r"^(\d+)\.0$", r"\1", text))
    if parts is None:
        return np.nan
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "p")
    return 60 * hour + int(parts["minute"] or 0) + (parts["second"] == "59")
