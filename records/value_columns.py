"""Which columns hold frequency and power, and in what units."""

import dataclasses
import re
from collections.abc import Collection

import numpy as np

from ..core.errors import InputError
from ..core.parameters import Array
from .cells import finite, numbers, words
from .options import ReadOptions
from .readings import NOMINALS_HZ
from .sheet import Sheet

_FREQUENCY = re.compile(
    r"f|df|frq|m?hz|hertz|.*(fre[qkc]u?[ev]n|freq|taajuus|estotliw).*|deviation|abweichung"
)
_DEVIATION = re.compile(
    r"df|dev|delta.*|diff.*|offset|error|ecart|.*(deviation|abweichung|afwijking|avvik).*"
)
_NOT_MEASURED = re.compile(
    r"rocof|dfdt|dt|nom|nominal|rated|set|setpoint|target|ref|reference|soll.*|sampl(e|ing)"
)
_OTHER_QUANTITY = re.compile(
    r"[kmg]?(w|wh|va|var|v)|a|c|pct|percent|soc|temp.*|volt.*|current|power|demand|load|price|humidity"
    r"|angle|deg.*|speed|rpm|id|index|count|quality|status|flag"
)
_POWER = re.compile(r"p|[kmg]?w|watts?|power|output|response|delivered|.*leistung|puissance")
_NOT_DELIVERED = re.compile(
    r"[kmg]?(wh|va|var|vars)|q|reactive|apparent|factor|energy|set|setpoint|target|ref|reference|expected"
    r"|required|requested|capacity|contracted|rated|available|availability|baseline|max|min|limit|pct|soc"
)
POWER_UNITS_MW = {"w": 1e-6, "kw": 1e-3, "mw": 1.0, "gw": 1e3}
_SENTINELS = (999, 999.9, 9999, 99999)


class NoFrequencyError(InputError):
    """A table holds no frequency at all, as a cover sheet does not."""


@dataclasses.dataclass(frozen=True)
class FrequencyColumn:
    """Where the frequency is, and how to turn it into Hz."""

    index: int
    unit: str
    nominal_hz: float
    notes: tuple[str, ...] = ()

    def in_hz(self, values: Array) -> Array:
        if self.unit == "hz":
            return values
        if self.unit == "pu":
            return np.round(values * self.nominal_hz, 9)
        scaled = values / 1000 if self.unit.endswith("mhz") else values
        if not self.unit.startswith("deviation"):
            return scaled
        return np.where(np.isin(np.abs(values), _SENTINELS), np.nan, np.round(self.nominal_hz + scaled, 9))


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
    _refuse_split_decimals(sheet, index, unit)
    sixty = re.search(r"(?i)(?<![\d.])60(\.0+)? ?_?hz|\bf60", f"{sheet.header[index]} {sheet.title}")
    nominal_hz = options.get("nominal_hz") or (60.0 if sixty else 50.0)
    notes = []
    if len(sheet.header) - len(taken) > 1 and named is None:
        notes.append(f"Frequency is read from {label!r}.")
    if unit == "mhz":
        notes.append(f"{label!r} is read as frequency in mHz.")
    elif unit != "hz":
        meaning = {"pu": "per unit of", "deviation-hz": "Hz from", "deviation-mhz": "mHz from"}[unit]
        notes.append(f"{label!r} is read as {meaning} {nominal_hz:g} Hz (see --nominal-hz).")
    return FrequencyColumn(index, unit, nominal_hz, tuple(notes))


def _has(sheet: Sheet, index: int, pattern: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(word) for word in words(sheet.heading(index)))


def _values(sheet: Sheet, index: int) -> Array:
    values = finite(numbers(sheet.sample[index]))
    return values[values != 0]


def _near_nominal(values: Array, options: ReadOptions, within: float = 0.1) -> bool:
    nominals = [options.get("nominal_hz") or 50.0, *NOMINALS_HZ]
    near = np.any([np.abs(values / hz - 1) < within for hz in nominals], axis=0)
    return bool(len(values)) and near.mean() >= 0.3


def _only_frequency(sheet: Sheet, taken: Collection[int], options: ReadOptions) -> int:
    free = [i for i in range(len(sheet.header)) if i not in taken]
    measured = [i for i in free if not _has(sheet, i, _NOT_MEASURED) or _has(sheet, i, _DEVIATION)]
    measured = [i for i in measured if "hz/s" not in sheet.header[i].lower()]
    plain = [i for i in measured if not _has(sheet, i, _OTHER_QUANTITY)]
    named = [
        i for i in measured if _has(sheet, i, _FREQUENCY) and (i in plain or "hz" in sheet.heading(i).lower())
    ]
    absolute = [i for i in measured if _has(sheet, i, _FREQUENCY) and _unit(sheet, i, options) == "hz"]
    numeric = [i for i in plain if len(finite(numbers(sheet.sample[i])))]
    for found in (
        [i for i in absolute if i in named and len(_values(sheet, i))],
        [i for i in absolute if len(_values(sheet, i))],
        [i for i in named if len(_values(sheet, i)) and _unit(sheet, i, options)],
        [i for i in plain if i not in named and _near_nominal(_values(sheet, i), options, within=0.02)],
        named,
        numeric if len(numeric) == 1 else [],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(
                f"{sheet.name} has several frequency columns: {sheet.listing(found)}. Choose one with --column."
            )
    raise NoFrequencyError(
        f"{sheet.name} has no frequency column: none of {sheet.listing()} is headed as frequency or holds "
        "values near 50 or 60 Hz. Name one with --column."
    )


def _unit(sheet: Sheet, index: int, options: ReadOptions) -> str | None:
    """The unit that the heading and the values agree on."""
    said, values = set(words(sheet.heading(index))), _values(sheet, index)
    milli = bool(said & {"mhz", "millihertz"})
    in_hz, in_mhz = _near_nominal(values, options), _near_nominal(values / 1000, options)
    if _has(sheet, index, _DEVIATION):
        if milli or (said & {"hz", "hertz"} and (np.abs(values) < 5).sum() >= len(values) / 2):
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
    only_dropouts = len(set(values)) <= 1 and _has(sheet, index, _FREQUENCY)
    return "hz" if in_hz or only_dropouts else None


def _refuse_split_decimals(sheet: Sheet, index: int, unit: str) -> None:
    """In ``09:00:00,50,012`` the comma has two jobs, and the frequency would read as 50."""
    if unit != "hz" or index + 1 == len(sheet.header) or sheet.header[-1]:
        return
    whole, decimals = sheet.sample[index], sheet.sample[index + 1]
    if all(cell.isdigit() for cell in whole + decimals if cell) and len(set(decimals)) > 2:
        raise InputError(
            f"{sheet.name}: commas both separate the columns and mark decimals, as in "
            f"{whole[0]},{decimals[0]}. Save it with semicolons or decimal points."
        )


def power_column(
    sheet: Sheet, taken: Collection[int], name: str | int | None, unit: str | None
) -> tuple[int, float]:
    """The column of delivered power, and the MW in one of its units."""
    numeric = [i for i, cells in enumerate(sheet.sample) if i not in taken and len(finite(numbers(cells)))]
    named = [i for i in range(len(sheet.header)) if i not in taken and _has(sheet, i, _POWER)]
    found = [i for i in named if not _has(sheet, i, _NOT_DELIVERED)]
    if name is not None:
        found = [sheet.index_of(name)]
    elif not found and len(numeric) == 1 and not sheet.header[numeric[0]]:
        found = numeric
    if len(found) != 1:
        problem = "several power columns" if found else "no column headed as power"
        raise InputError(
            f"{sheet.name} has {problem}: {sheet.listing(found or None)}. Choose one with --power-column."
        )
    heading = [{"watt": "w", "watts": "w"}.get(word, word) for word in words(sheet.heading(found[0]))]
    units = {unit} if unit else POWER_UNITS_MW.keys() & heading
    if len(units) != 1:
        raise InputError(
            f"{sheet.name}: the unit of {sheet.labels[found[0]]!r} cannot be told from its heading. "
            "Give --power-unit (mw, kw or w), or another --power-column."
        )
    return found[0], POWER_UNITS_MW[units.pop()]
