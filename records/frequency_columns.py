"""Which column holds the frequency, and in what unit."""

import dataclasses
import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from ..core.errors import InputError
from ..core.parameters import Array
from .cells import finite, numbers, words
from .options import ReadOptions
from .readings import NOMINALS_HZ
from .sheet import NoRecordError, Sheet

_FREQUENCY = re.compile(r"f|df|frq|m?hz|.*(fre[qkc]u?[ev]n|freq|taajuus|estotliw).*|deviation|abweichung")
_DEVIATION = re.compile(
    r"df|dev|delta.*|diff.*|offset|error|ecart|.*(deviation|abweichung|afwijking|avvik).*"
)
_NOT_MEASURED = re.compile(
    r"rocof|dfdt|dt|rate|nom|nominal|rated|set|setpoint|schedul.*|target|ref|reference|soll.*|sampl(e|ing)"
)
_OTHER_QUANTITY = re.compile(
    r"[kmg]?(w|wh|va|var|v)|a|c|pct|percent|soc|temp.*|volt.*|current|power|demand|load|price|humidity"
    r"|angle|deg.*|speed|rpm|id|index|count|quality|status|flag"
)
_SENTINELS = (999, 999.9, 9999, 99999)
"""Loggers' codes for no reading. In a large event -999 mHz is real, and lies near its neighbours."""
_SMOOTH_HZ = 0.4


@dataclasses.dataclass(frozen=True)
class FrequencyColumn:
    """Where the frequency is, and how to turn it into Hz."""

    index: int
    unit: str
    nominal_hz: float
    decimal: str | None
    notes: tuple[str, ...]

    def in_hz(self, cells: "pa.Array") -> Array:
        values = numbers(cells, self.decimal)
        if self.unit == "hz":
            return values
        if self.unit == "pu":
            return np.round(values * self.nominal_hz, 9)
        scaled = values / 1000 if self.unit.endswith("mhz") else values
        if not self.unit.startswith("deviation"):
            return scaled
        coded = np.isin(np.abs(values), _SENTINELS)
        if coded.any() and len(others := np.flatnonzero(~coded)):
            around_hz = np.interp(np.arange(len(values)), others, scaled[others])
            coded &= ~(np.abs(scaled - around_hz) < _SMOOTH_HZ)
        return np.where(coded, np.nan, np.round(self.nominal_hz + scaled, 9))


def frequency_column(sheet: Sheet, taken: Collection[int], options: ReadOptions) -> FrequencyColumn:
    """The one column, of those not `taken`, whose heading or values say that it is frequency."""
    named = options.get("column")
    index = sheet.index_of(named) if named is not None else _only_frequency(sheet, taken, options)
    label, unit = sheet.labels[index], options.get("unit") or _unit(sheet, index, options)
    if unit is None:
        raise InputError(
            f"{sheet.name}: the unit of {label!r} cannot be told from its heading and values such as "
            f"{max(sheet.sample[index][:9], key=len)!r}. Give --unit (hz, mhz, pu, deviation-hz or "
            "deviation-mhz), or another --column."
        )
    sheet.refuse_split_numbers(index)
    sixty = re.search(r"(?i)(?<![\d.])60(\.0+)? ?_?hz|\bf60", f"{sheet.header[index]} {sheet.title}")
    nominal_hz = options.get("nominal_hz") or (60.0 if sixty else 50.0)
    notes = []
    if named is None and (len(sheet.header) - len(taken) > 1 or not sheet.says(index, _FREQUENCY)):
        notes.append(f"Frequency is read from {label!r}.")
    if unit == "mhz":
        notes.append(f"{label!r} is read as frequency in mHz.")
    elif unit != "hz":
        meaning = {"pu": "per unit of", "deviation-hz": "Hz from", "deviation-mhz": "mHz from"}[unit]
        notes.append(f"{label!r} is read as {meaning} {nominal_hz:g} Hz (see --nominal-hz).")
    decimal = "." if "mhz" in unit and sheet.decimal == "." else None  # Only mHz can run to thousands.
    return FrequencyColumn(index, unit, nominal_hz, decimal, tuple(notes))


def _values(sheet: Sheet, index: int) -> Array:
    values = finite(numbers(sheet.sample[index]))
    return values[values != 0]


def _near_nominal(values: Array, options: ReadOptions, within: float = 0.1) -> bool:
    nominals = [options.get("nominal_hz") or 50.0, *NOMINALS_HZ]
    near = np.any([np.abs(values / hz - 1) < within for hz in nominals], axis=0)
    return bool(len(values)) and near.mean() >= 0.3


def _only_frequency(sheet: Sheet, taken: Collection[int], options: ReadOptions) -> int:
    free = [i for i in range(len(sheet.header)) if i not in taken]
    measured = [i for i in free if not sheet.says(i, _NOT_MEASURED) or sheet.says(i, _DEVIATION)]
    measured = [i for i in measured if "hz/s" not in sheet.header[i].lower()]
    plain = [i for i in measured if not sheet.says(i, _OTHER_QUANTITY)]
    named = [
        i for i in measured if sheet.says(i, _FREQUENCY) and (i in plain or "hz" in sheet.heading(i).lower())
    ]
    absolute = [i for i in measured if sheet.says(i, _FREQUENCY) and _unit(sheet, i, options) == "hz"]
    numeric = [i for i in plain if len(finite(numbers(sheet.sample[i])))]
    for found in (
        [i for i in absolute if i in named and _near_nominal(_values(sheet, i), options)],
        [i for i in absolute if _near_nominal(_values(sheet, i), options)],
        [i for i in named if len(_values(sheet, i)) and _unit(sheet, i, options)],
        [i for i in plain if i not in named and _near_nominal(_values(sheet, i), options, within=0.02)],
        named,
        numeric if len(numeric) == 1 else [],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{sheet.name} has several frequency columns: {sheet.listing(found)}. "
                "Choose one with --column."
            )
    raise NoRecordError(
        f"{sheet.name} has no frequency column: none of {sheet.listing()} is headed as frequency or holds "
        "values near 50 or 60 Hz. Name one with --column."
    )


def _unit(sheet: Sheet, index: int, options: ReadOptions) -> str | None:
    """The unit that the heading and the values agree on."""
    said, values = set(words(sheet.heading(index))), _values(sheet, index)
    milli = "mhz" in said
    in_hz, in_mhz = _near_nominal(values, options), _near_nominal(values / 1000, options)
    if sheet.says(index, _DEVIATION):
        if milli or ("hz" in said and (np.abs(values) < 5).sum() >= len(values) / 2):
            return "deviation-mhz" if milli else "deviation-hz"
        return None
    if in_mhz:
        return "mhz"
    if milli:
        steady_near_nominal = (
            _near_nominal(values, options, 0.01) and np.ptp(np.quantile(values, [0.2, 0.8])) < 1
        )
        return None if steady_near_nominal else "deviation-mhz"
    if "pu" in said and len(values) and abs(np.median(values) - 1) < 0.1:
        return "pu"
    only_dropouts = len(set(values)) <= 1 and sheet.says(index, _FREQUENCY)
    return "hz" if only_dropouts or (in_hz and ("hz" in said or not _wanders(values, options))) else None


def _wanders(values: Array, options: ReadOptions) -> bool:
    """Whether values only pass through 50 or 60, as a deviation in mHz or another quantity may."""
    offsets = values[:, None] - [options.get("nominal_hz") or 50.0, *NOMINALS_HZ]
    offsets = offsets[np.arange(len(values)), np.abs(offsets).argmin(axis=1)]
    far = np.abs(offsets) >= 5
    changes = np.abs(np.diff(offsets[~far]))
    restless = int(np.count_nonzero(changes > _SMOOTH_HZ)) > len(changes) / 3 + 1
    return restless or len(set(values[far])) > max(3, len(values) / 20)
