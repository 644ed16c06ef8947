"""Which columns hold the time, and what their cells mean."""

import collections
import dataclasses
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core.errors import InputError
from ..core.parameters import Array
from .cells import finite, name_key, numbers, words
from .options import ReadOptions
from .sheet import Sheet
from .stamps import DAY, HOUR, NO_TIME, SECOND, Stamps, parse_stamps, stamp_kind

_TIME = re.compile(
    r"t|ts|dtm|epoch|unix.*|posix|utc|elapsed|sec|secs|seconds?|.*(time|zeit|tijd|stamp).*|dat[eu].*|temps"
)
_SECONDARY = {"end", "to", "until", "stop", "bis", "publish", "published", "created", "updated", "received"}
_UNIT_WORDS = {
    "ns": "ns nanoseconds nanos",
    "us": "us usec microseconds micros",
    "ms": "ms msec millisecond milliseconds millis",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "days": "d day days",
}
_MICROS = {"ns": 1e-3, "us": 1, "ms": 1000, "s": SECOND, "min": 60 * SECOND, "h": HOUR, "days": DAY}
_FIELDS = (
    "year yyyy yr",
    "month mon",
    "day dd",
    "hour hours hh hr",
    "minute minutes min",
    "second seconds sec ss",
)
_EPOCH_S = (6e8, 4.2e9)  # 1989 to 2103.
_SERIAL_DAYS = (32874, 55000)  # 1990 to 2050, as a spreadsheet counts.
_SERIAL_1970 = 25569


@dataclasses.dataclass(frozen=True)
class TimeColumns:
    """Where the time is. With no columns, the readings are only counted.

    Attributes
    ----------
    kind
        ``text`` (joined in the order given), ``fields`` (year to second), or for plain numbers
        ``epoch``, ``serial`` (a spreadsheet's days) or ``elapsed``.
    milliseconds
        The last column holds milliseconds to add to the others.
    """

    indices: tuple[int, ...] = ()
    kind: str = "text"
    unit: str = "s"
    milliseconds: bool = False
    notes: tuple[str, ...] = ()

    def read(self, cells: Sequence["pa.Array"]) -> Stamps:
        """The times in one batch of these columns."""
        if self.milliseconds:
            stamps = dataclasses.replace(self, milliseconds=False).read(cells[:-1])
            extra = np.nan_to_num(numbers(cells[-1]) * 1000, posinf=0, neginf=0).astype(np.int64)
            for times in {id(times): times for times in (stamps.day_first, stamps.month_first)}.values():
                times += np.where(times == NO_TIME, 0, extra)
            return stamps
        if self.kind == "fields":
            year, month, day, *clock = (pc.utf8_trim_whitespace(column) for column in cells)
            date = pc.binary_join_element_wise(year, month, day, "-")
            return parse_stamps(
                pc.binary_join_element_wise(date, pc.binary_join_element_wise(*clock, ":"), " ")
            )
        if self.kind == "text":
            return parse_stamps(cells[0] if len(cells) == 1 else _joined(*cells))
        return self._from_numbers(numbers(cells[0]))

    def _from_numbers(self, values: Array) -> Stamps:
        micros = (values - _SERIAL_1970 * (self.kind == "serial")) * _MICROS[self.unit]
        if self.unit in ("min", "h", "days"):  # Too few decimals leave whole seconds a little off.
            on_seconds = (np.abs((finite(micros) / SECOND + 0.5) % 1 - 0.5) < 0.045).all()
            micros = np.round(micros, -6 if on_seconds else -3)
        known = np.abs(micros) < 7e15
        times = np.where(known, np.rint(np.where(known, micros, 0)).astype(np.int64), NO_TIME)
        marks = {"elapsed"} if self.kind == "elapsed" else {"date"}
        return Stamps(times, times, np.full(len(times), self.kind == "epoch"), marks)


def _joined(date: "pa.Array", clock: "pa.Array") -> "pa.Array":
    """Dates and times of day as stamps, without the midnight or dummy day that a spreadsheet adds."""
    date = pc.replace_substring_regex(pc.utf8_trim_whitespace(date), r"[ T]00:00(:00(\.0+)?)?$", "")
    clock = pc.replace_substring_regex(pc.utf8_trim_whitespace(clock), r"^(1899|19[07]0)-\S+ |^0 days ", "")
    short = pc.match_substring_regex(clock, r"^\d{1,5}$")
    clock = pc.if_else(short, pc.utf8_lpad(clock, 6, "0"), clock)
    return pc.if_else(pc.equal(clock, ""), "", pc.binary_join_element_wise(date, clock, " "))


def time_columns(sheet: Sheet, options: ReadOptions) -> TimeColumns:
    """The columns whose cells, or failing that whose headings, say that they are the time."""
    kinds = [_kind(sheet, i) for i in range(len(sheet.header))]
    order = sorted(range(len(kinds)), key=lambda i: _preference(sheet, i))
    if (named := options.get("time_column")) is not None:
        chosen = sheet.index_of(named)
        partner = {"date": "clock", "clock": "date"}.get(kinds[chosen] or "")
        order = [chosen, *(i for i in order if partner and kinds[i] == partner)]
    stamps, dates, clocks = ([i for i in order if kinds[i] == kind] for kind in ("stamp", "date", "clock"))
    found = None
    if stamps or clocks:
        indices = stamps[:1] or dates[:1] + clocks[:1]
        several = len(stamps or clocks) > 1
        found = TimeColumns(tuple(indices), notes=(f"Time is read from {sheet.listing(indices)}.",) * several)
    found = found or (_fields(sheet) if named is None else None)
    numeric = [i for i in order if not kinds[i] and not dates]
    found = found or next(filter(None, (_numeric(sheet, i, options) for i in numeric)), None)
    if found is None:
        return TimeColumns(tuple(dates[:1]))
    for i, heading in enumerate(sheet.header):
        fractions = name_key(heading) in _UNIT_WORDS["ms"].split() and i not in found.indices
        if fractions and finite(numbers(sheet.sample[i])).max(initial=0) < 1000:
            return dataclasses.replace(found, indices=(*found.indices, i), milliseconds=True)
    return found


def _kind(sheet: Sheet, index: int) -> str | None:
    cells = [cell for cell in sheet.sample[index] if cell]
    said = set(words(sheet.header[index]))
    if cells and all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell) for cell in cells):
        return "date" if said & {"date", "datum", "day", "yyyymmdd"} or not said else None
    packed_clock = (
        cells and said & {"time", "hhmmss"} and all(re.fullmatch(r"\d{1,6}", cell) for cell in cells)
    )
    if packed_clock and index and re.fullmatch(r"\d{8}", sheet.sample[index - 1][0]):
        return "clock"
    counts = collections.Counter(map(stamp_kind, cells))
    if counts[None] >= len(cells) / 2:
        return None
    if all(re.search(r"[ T]00:00(:00(\.0+)?)?$", cell) for cell in cells):
        return "date"
    if all(re.match(r"(1899|1900)-", cell) for cell in cells):
        return "clock"
    return next(kind for kind in ("stamp", "clock", "date") if counts[kind])


def _preference(sheet: Sheet, index: int) -> tuple[bool, ...]:
    """Of several time columns, the best varies, starts its interval and gives its zone."""
    said, cells = set(words(sheet.header[index])), sheet.sample[index]
    coarse = len(set(cells)) <= len(cells) / 2
    zoned = bool(
        said & {"utc", "gmt", "epoch", "unix"} or parse_stamps(pa.array(cells[:1], pa.string())).zoned.any()
    )
    return coarse, bool(said & _SECONDARY), not zoned, not any(map(_TIME.fullmatch, said))


def _fields(sheet: Sheet) -> TimeColumns | None:
    keys = [name_key(heading) for heading in sheet.header]
    found = [next((i for i, key in enumerate(keys) if key in names.split()), None) for names in _FIELDS]
    indices = tuple(i for i in found if i is not None)
    return TimeColumns(indices, "fields") if None not in found[:5] else None


def _numeric(sheet: Sheet, index: int, options: ReadOptions) -> TimeColumns | None:
    """How to read a column of plain numbers as times, or None where it does not look like times."""
    values, said = finite(numbers(sheet.sample[index])), words(sheet.header[index])
    if len(values) < 2:
        return None
    label, middle, steps = sheet.labels[index], float(np.median(values)), np.diff(values)
    step = float(np.median(np.abs(steps[steps != 0]))) if steps.any() else 0.0
    steady = step > 0 and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.9
    said_unit = next((unit for unit, names in _UNIT_WORDS.items() if set(names.split()) & set(said)), None)
    timely = any(map(_TIME.fullmatch, said)) or (said_unit and len(said) == 1) or options.get("time_column")
    timely = timely and not {"hz", "mhz"} & set(said)
    unit = options.get("time_unit") or said_unit
    for epoch_unit in [unit] if unit and timely else ["s", "ms", "us", "ns"]:
        if (steady or timely) and _EPOCH_S[0] < middle * _MICROS[epoch_unit] / SECOND < _EPOCH_S[1]:
            return TimeColumns(
                (index,), "epoch", epoch_unit, notes=(f"{label!r} is read as {epoch_unit} since 1970.",)
            )
    unheaded = (
        not any(sheet.header)
        and len(sheet.header) > 1
        and steady
        and not 45 < values.min() <= values.max() < 66
    )
    if not (timely or unheaded):
        return None
    dated = any(word.startswith("dat") for word in said)
    if _SERIAL_DAYS[0] < middle < _SERIAL_DAYS[1] and (
        unit == "days" or (not unit and (step < 0.001 or dated))
    ):
        return TimeColumns(
            (index,), "serial", "days", notes=(f"{label!r} is read as a spreadsheet's dates.",)
        )
    if unit:
        return TimeColumns((index,), "elapsed", unit)
    if not (0.001 <= step * 1.001 and step <= 15) or (
        _SERIAL_DAYS[0] < middle < _SERIAL_DAYS[1] and step < 0.015
    ):
        raise InputError(
            f"{sheet.name}: the unit of the times in {label!r}, which are {step:g} apart, cannot be told. "
            "Give --time-unit (ns, us, ms, s, min, h or days)."
        )
    return TimeColumns(
        (index,), "elapsed", notes=(f"{label!r} is read as elapsed seconds (see --time-unit).",)
    )
