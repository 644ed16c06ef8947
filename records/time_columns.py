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
from .number_times import SERIAL_1970, TIME_WORD, UNIT_WORDS, in_micros, number_times
from .options import ReadOptions
from .sheet import Sheet
from .stamps import DAY, NO_TIME, ZONE_HOURS, Stamps, parse_stamps, stamp_kind

_SECONDARY = {"end", "to", "until", "stop", "bis", "publish", "published", "created", "updated", "received"}
_FIELDS = (
    "year yyyy yr",
    "month mon",
    "day dd",
    "hour hours hh hr",
    "minute minutes min",
    "second seconds sec ss",
)
_ZONE_HEADING = re.compile(r"(time)?zone(name|id)?|tz(name|offset)?|(utc|gmt|time(zone)?)offset.*|zeitzone")
_SUFFIX = re.compile(
    rf"{'|'.join(ZONE_HOURS).upper()}|(?i:[ap]m|(utc|gmt)?[-+]\d\d:\d\d|utc[-+]\d\d?)|[-+]\d{{4}}"
)
_MIDNIGHT = r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$"
_SERIAL_DATE = r"^[345]\d{4}$"
_SHORT_CLOCK = r"\d\d?:\d\d([.,]\d+)?"


@dataclasses.dataclass(frozen=True)
class TimeColumns:
    """Where the time is. With no columns, the readings are only counted.

    Attributes
    ----------
    kind
        ``text`` (a stamp, or a date and a time of day), ``minutes`` (mm:ss), ``fields`` (year to second),
        or for plain numbers ``epoch``, ``serial`` (a spreadsheet's days) or ``elapsed``.
    suffixed
        The next column holds what would end a stamp: its zone, or AM or PM.
    added_unit
        The last column holds time to add to the others in this unit, as milliseconds to a stamp.
    zone_name
        The zone that another column names.
    """

    indices: tuple[int, ...] = ()
    kind: str = "text"
    unit: str = "s"
    suffixed: bool = False
    added_unit: str | None = None
    zone_name: str = ""
    notes: tuple[str, ...] = ()

    def read(self, cells: Sequence["pa.Array"]) -> Stamps:
        """The times in one batch of these columns."""
        if self.added_unit:
            stamps = dataclasses.replace(self, added_unit=None).read(cells[:-1])
            extra = in_micros(numbers(cells[-1]), "elapsed", self.added_unit)
            extra = np.rint(np.where(np.abs(extra) <= DAY, extra, 0)).astype(np.int64)
            for times in {id(times): times for times in (stamps.day_first, stamps.month_first)}.values():
                times += np.where(times == NO_TIME, 0, extra)
            return stamps
        if self.kind in ("epoch", "serial", "elapsed"):
            return self._from_numbers(numbers(cells[0]))
        if not self.suffixed:
            return parse_stamps(self._text(cells))
        suffixes = pc.utf8_trim_whitespace(cells[-1])
        return parse_stamps(pc.binary_join_element_wise(self._text(cells[:-1]), suffixes, " "))

    def _text(self, cells: Sequence["pa.Array"]) -> "pa.Array":
        if self.kind == "fields":
            fields = [pc.utf8_trim_whitespace(column) for column in cells]
            date = pc.binary_join_element_wise(*fields[:3], "-") if len(fields) > 4 else fields[0]
            clock = fields[3:] if len(fields) > 4 else fields[1:]
            return _joined(date, pc.binary_join_element_wise(*clock, ":"))
        if self.kind == "minutes":
            return pc.replace_substring_regex(cells[0], rf"^\s*({_SHORT_CLOCK})", r"0:\1")
        return cells[0] if len(cells) == 1 else _joined(*cells)

    def _from_numbers(self, values: Array) -> Stamps:
        micros = in_micros(values, self.kind, self.unit)
        known = np.abs(micros) < 7e15
        times = np.where(known, np.rint(np.where(known, micros, 0)).astype(np.int64), NO_TIME)
        marks = {"elapsed"} if self.kind == "elapsed" else {"date"}
        return Stamps(times, times, np.full(len(times), self.kind == "epoch"), marks)


def _joined(date: "pa.Array", clock: "pa.Array") -> "pa.Array":
    """Dates and times of day as stamps, without the midnight or dummy day that a spreadsheet adds."""
    date = pc.replace_substring_regex(pc.utf8_trim_whitespace(date), _MIDNIGHT, "")
    serial = pc.match_substring_regex(date, _SERIAL_DATE)
    if pc.any(serial).as_py():
        days = pc.subtract(pc.if_else(serial, date, "0").cast(pa.int32()), pa.scalar(SERIAL_1970, pa.int32()))
        date = pc.if_else(serial, days.cast(pa.date32()).cast(pa.string()), date)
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
    indices = tuple(stamps[:1] or dates[:1] + clocks[:1])
    several = len(stamps or clocks) > 1
    found = TimeColumns(indices, notes=(f"Time is read from {sheet.listing(indices)}.",) * several)
    if not (stamps or clocks) or _is_coarse(sheet, indices[-1]):
        numeric = [i for i in order if not kinds[i]]
        fields = _fields(sheet, dates) if named is None and not stamps else None
        found = fields or _best_numeric(sheet, numeric, options, epoch_only=bool(indices)) or found
    if found.kind == "text" and not (stamps or dates):
        found = _minutes(sheet, clocks or order, options) or found
    if found.kind in ("text", "fields") and found.indices and not found.added_unit:
        found = _with_zone(sheet, found, options)
    for i, heading in enumerate(sheet.header):
        fractions = name_key(heading) in UNIT_WORDS["ms"].split() and i not in found.indices
        if (
            fractions
            and found.indices
            and not found.added_unit
            and finite(numbers(sheet.sample[i])).max(initial=0) < 1000
        ):
            return dataclasses.replace(found, indices=(*found.indices, i), added_unit="ms")
    return found


def _minutes(sheet: Sheet, columns: Sequence[int], options: ReadOptions) -> TimeColumns | None:
    """``12:30`` with no date may be hours and minutes, or minutes and seconds."""
    for index in columns:
        cells, heading = list(filter(None, sheet.sample[index])), sheet.header[index].lower()
        if not cells or not all(re.fullmatch(_SHORT_CLOCK, cell) for cell in cells):
            continue
        unit = options.get("time_unit") or ("s" if "m:s" in heading else "min" if "h:m" in heading else None)
        if unit == "s" or not all(map(stamp_kind, cells)):
            return TimeColumns((index,), "minutes", notes=("Times are read as minutes and seconds.",))
        if unit is None and not _is_coarse(sheet, index):
            raise InputError(
                f"{sheet.name}: the unit of times such as {cells[-1]!r} cannot be told. Give --time-unit s "
                "for minutes and seconds, or --time-unit min for hours and minutes."
            )
    return None


def _with_zone(sheet: Sheet, found: TimeColumns, options: ReadOptions) -> TimeColumns:
    """Add the column that says which clock the times are on, where there is one."""
    first = found.read([pa.array(sheet.sample[i][:9], pa.string()) for i in found.indices])
    if first.zoned.any() or {"utc", "gmt"} & set(words(sheet.header[found.indices[-1]])):
        return found
    for index, heading in enumerate(sheet.header):
        labels, headed = set(sheet.sample[index]) - {""}, _ZONE_HEADING.fullmatch(name_key(heading))
        expected = headed or not heading or name_key(heading) in ("offset", "ampm", "dst")
        if labels and expected and all(map(_SUFFIX.fullmatch, labels)) and labels != {"WEST"}:
            return dataclasses.replace(found, indices=(*found.indices, index), suffixed=True)
        if headed and len(labels) == 1 and "/" in min(labels):
            return dataclasses.replace(found, zone_name=f" {min(labels)}")
        if (
            headed
            and labels - {"0"}
            and not name_key(heading).startswith("zone")
            and not options.get("timezone")
        ):
            raise InputError(
                f"{sheet.name}: the zone {min(labels)!r} in {heading!r} cannot be told. Give --timezone."
            )
    return found


def _kind(sheet: Sheet, index: int) -> str | None:
    cells = [cell for cell in sheet.sample[index] if cell]
    said = set(words(sheet.header[index]))
    if cells and all(re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", cell) for cell in cells):
        return "date" if said & {"date", "datum", "day", "yyyymmdd"} or not said else None
    if cells and said & {"date", "datum"} and all(re.match(_SERIAL_DATE, cell) for cell in cells):
        return "date"
    packed = cells and all(re.fullmatch(r"\d{0,4}[0-5]\d|\d", cell) for cell in cells)
    if (
        packed
        and said in ({"time"}, {"hhmmss"}, {"time", "hhmmss"})
        and index
        and _kind(sheet, index - 1) == "date"
    ):
        in_seconds = (
            max(map(len, cells)) < 5 and "hhmmss" not in said and not sheet.sample[index - 1][0].isdigit()
        )
        return None if in_seconds else "clock"
    counts = collections.Counter(map(stamp_kind, cells))
    if counts[None] >= len(cells) / 2:
        return None
    if all(re.search(_MIDNIGHT, cell) for cell in cells):
        return "date"
    if all(re.match(r"(1899|1900)-", cell) for cell in cells):
        return "clock"
    return next(kind for kind in ("stamp", "clock", "date") if counts[kind])


def _is_coarse(sheet: Sheet, index: int) -> bool:
    return len(set(sheet.sample[index])) <= len(sheet.sample[index]) / 2


def _preference(sheet: Sheet, index: int) -> tuple[bool, ...]:
    """Of several time columns, the best varies, starts its interval and gives its zone."""
    said, cells = set(words(sheet.header[index])), sheet.sample[index]
    zoned = bool(
        said & {"utc", "gmt", "epoch", "unix"} or parse_stamps(pa.array(cells[:1], pa.string())).zoned.any()
    )
    return (
        _is_coarse(sheet, index),
        bool(said & _SECONDARY),
        not zoned,
        not any(map(TIME_WORD.fullmatch, said)),
    )


def _fields(sheet: Sheet, dates: Sequence[int]) -> TimeColumns | None:
    """A column for each of year to second; or a date, with hour to second or with the second of the day."""
    keys = [name_key(heading) for heading in sheet.header]
    found = [next((i for i, key in enumerate(keys) if key in names.split()), None) for names in _FIELDS]
    if None not in found[:5]:
        return TimeColumns(tuple(i for i in found if i is not None), "fields")
    if dates and None not in found[3:5]:
        return TimeColumns((dates[0], *(i for i in found[3:] if i is not None)), "fields")
    seconds = [i for i, key in enumerate(keys) if re.fullmatch(r"sec.*(midnight|ofday)", key)]
    return TimeColumns((dates[0], seconds[0]), added_unit="s") if dates and seconds else None


def _best_numeric(
    sheet: Sheet, columns: Sequence[int], options: ReadOptions, *, epoch_only: bool
) -> TimeColumns | None:
    """Numbers that give dates are preferred to those that only count."""
    plain = [(i, reading) for i in columns if (reading := number_times(sheet, i, options))]
    dated = [(i, reading) for i, reading in plain if reading.kind != "elapsed"]
    if not dated and len(plain) > 1 and not any(sheet.header):
        raise InputError(
            f"{sheet.name}: the time may be in any of {sheet.listing([i for i, _ in plain])}. "
            "Choose one with --time-column."
        )
    for index, reading in dated if dated or epoch_only else plain:
        if reading.unit is None:
            raise InputError(f"{sheet.name}: {reading.note}")
        return TimeColumns((index,), reading.kind, reading.unit, notes=(reading.note,) * bool(reading.note))
    return None
