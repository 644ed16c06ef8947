"""One table's readings, with their times as it wrote them."""

import dataclasses
import re
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..core.errors import InputError, warn
from ..core.parameters import Array
from .cells import name_key, numbers, trimmed, words
from .options import ReadOptions
from .sheet import Sheet
from .sources import refusing_damage, require_rows
from .stamps import NO_TIME, Micros, Stamps
from .time_columns import time_columns
from .value_columns import frequency_column, power_column

_SITE = re.compile(
    r"(site|station|substation|location|area|region|zone|country|grid|meter|device|sensor|pmu|asset|unit|bus"
    r"|node|channel|series|dataset|tag|source|standort)(name|id|code|no)?"
)
_SITES_SHOWN = 6


@dataclasses.dataclass(kw_only=True)
class Part:
    """The rows of one table that have a time.

    Attributes
    ----------
    times
        Changed in place from the file's clock to UTC. Day first, until the order is settled.
    month_first
        The other way to read the dates, while it is open.
    values
        Frequency [Hz], and power [MW] where it was asked for.
    heading, title
        The text that may name the time zone.
    example
        A stamp to show in messages.
    """

    name: str
    times: Micros
    month_first: Micros | None
    zoned: NDArray[np.bool_]
    marks: set[str]
    values: list[Array]
    heading: str
    title: str
    example: str
    neso: bool
    notes: list[str]

    def warn(self, message: str) -> None:
        """Warn now, and keep the message for reports."""
        self.notes.append(f"{self.name}: {message}")
        warn(self.notes[-1])


def read_part(
    sheet: Sheet,
    options: ReadOptions,
    power: tuple[str | int | None, str | None] | None,
    advance: Callable[[float, int], None],
) -> Part:
    """Read a table in batches. `power` is that column's name and unit, each None to find it out.

    `advance` is told the fraction and the number of rows read.
    """
    time = time_columns(sheet, options)
    frequency = frequency_column(sheet, time.indices, options)
    if not time.indices and not options.get("step_s"):
        raise InputError(
            f"{sheet.name} has no time column among {sheet.listing()}. Name one with --time-column, or give "
            "the seconds between readings with --step-s."
        )
    wanted = [*time.indices, frequency.index]
    power_index, mw_per_unit = power_column(sheet, wanted, *power) if power else (frequency.index, 1.0)
    where = {sheet.index_of(name): str(value) for name, value in (options.get("where") or {}).items()}
    sites: dict[int, set[str]] = {
        i: set() for i, name in enumerate(sheet.header) if i in where or _SITE.fullmatch(name_key(name))
    }
    indices = sorted({*wanted, power_index, *sites})
    batches: list[tuple[Stamps, list[Array]]] = []
    rows, timeless, last_cells = 0, [], []
    with refusing_damage(sheet.name):
        for arrays, done in sheet.batches(indices):
            cells = dict(zip(indices, arrays, strict=True))
            values = [
                frequency.in_hz(
                    numbers(cells[frequency.index], "." * ("mhz" in frequency.unit and sheet.decimal == "."))
                )
            ]
            if power:
                values.append(
                    numbers(cells[power_index], _power_decimal(sheet, frequency.index)) * mw_per_unit
                )
            stamps = (
                time.read([cells[i] for i in time.indices]) if time.indices else _counted(values[0], rows)
            )
            timed = (stamps.day_first != NO_TIME) | (stamps.month_first != NO_TIME)
            lost = np.flatnonzero(~timed & (np.abs(values[0] - 55) < 10))
            timeless += [(len(lost), rows + i, cells[wanted[0]][i].as_py()) for i in lost[:1].tolist()]
            kept = _chosen(cells, timed, where, sites)
            batches.append(_only(stamps, values, kept))
            last_cells = [
                cells[i][-100:].filter(pa.array(kept[-100:])) for i in indices[-1:] if kept[-1:].any()
            ]
            rows += len(timed)
            require_rows(sheet.name, rows)
            advance(done, len(timed))
    _refuse_sites(sheet, sites, where)
    part = _joined(sheet, batches, time.indices, frequency.index)
    part.notes += [*time.notes, *frequency.notes]
    _report_timeless(sheet, part, timeless)
    if sheet.unterminated and last_cells and indices[-1] == len(sheet.header) - 1:
        _drop_cut_reading(part, last_cells[0].to_pylist())
    return part


def _power_decimal(sheet: Sheet, frequency_index: int) -> str | None:
    """The frequency shows the decimal mark, which tells what ``1,234`` kW means."""
    marks = {mark for mark in ".," if any(mark in cell for cell in sheet.sample[frequency_index])}
    return sheet.decimal or (marks.pop() if len(marks) == 1 else None)


def _counted(values: Array, before: int) -> Stamps:
    times = np.arange(before, before + len(values))
    return Stamps(times, times, np.zeros(len(times), dtype=bool), {"counted"})


def _chosen(
    cells: dict[int, "pa.Array"], timed: NDArray[np.bool_], where: dict[int, str], sites: dict[int, set[str]]
) -> NDArray[np.bool_]:
    """Which timed rows `where` keeps. The labels met are added to `sites`."""
    kept = timed
    for index in sorted(sites, key=lambda index: index not in where):
        labels = pc.unique(cells[index].filter(pa.array(kept))).to_pylist()
        sites[index].update(filter(None, map(trimmed, labels[:100])))
        if index in where:
            same = [label for label in labels if trimmed(label).lower() == where[index].strip().lower()]
            kept = kept & np.asarray(pc.is_in(cells[index], pa.array(same, pa.string())))
            sites[index].update(map(trimmed, same))
    return kept


def _refuse_sites(sheet: Sheet, sites: dict[int, set[str]], where: dict[int, str]) -> None:
    for index, labels in sites.items():
        name, shown = sheet.labels[index], sorted(labels)[:_SITES_SHOWN]
        distinct = {label.lower() for label in labels}
        if index in where and where[index].strip().lower() not in distinct:
            raise InputError(f"{sheet.name}: no row has {name}={where[index]}. It has {', '.join(shown)}.")
        zones = "zone" in words(name) and distinct <= {"gmt", "bst", "cet", "cest", "utc"}
        if not where and len(distinct) > 1 and not zones:
            raise InputError(
                f"{sheet.name} has several sites or series in one column: {name!r} holds {', '.join(shown)}. "
                f"Keep one with --where '{name}={shown[0]}'."
            )


def _only(stamps: Stamps, values: list[Array], kept: NDArray[np.bool_]) -> tuple[Stamps, list[Array]]:
    if kept.all():
        return stamps, values
    day_first = stamps.day_first[kept]
    month_first = day_first if stamps.month_first is stamps.day_first else stamps.month_first[kept]
    return Stamps(day_first, month_first, stamps.zoned[kept], stamps.marks), [
        column[kept] for column in values
    ]


def _joined(
    sheet: Sheet, batches: list[tuple[Stamps, list[Array]]], time: tuple[int, ...], frequency: int
) -> Part:
    """The batches as one part. They are let go of on the way, to keep the peak of memory low."""
    stamps, values = (
        [batch[0] for batch in batches],
        [list(c) for c in zip(*(batch[1] for batch in batches), strict=True)],
    )
    batches.clear()
    joined = [np.concatenate(values.pop(0)) for _ in range(len(values))]
    two_ways = any(each.month_first is not each.day_first for each in stamps)
    heading = " ".join(sheet.header[i] for i in time)
    return Part(
        name=sheet.name,
        times=np.concatenate([each.day_first for each in stamps]),
        month_first=np.concatenate([each.month_first for each in stamps]) if two_ways else None,
        zoned=np.concatenate([each.zoned for each in stamps]),
        marks=set().union(*(each.marks for each in stamps)),
        values=joined,
        heading=heading,
        title=sheet.title,
        example=" ".join(sheet.sample[i][0] for i in time),
        neso=(name_key(heading), name_key(sheet.header[frequency])) == ("dtm", "f"),
        notes=[],
    )


def _report_timeless(sheet: Sheet, part: Part, timeless: list[tuple[int, int, str]]) -> None:
    """Speak of readings whose time cannot be read. Other such rows are footers or repeated headers."""
    if timeless:
        count, (_, row, cell) = sum(entry[0] for entry in timeless), timeless[0]
        problem = f"the time cannot be read in {count:,} of its rows, first {cell[:40]!r} in row {sheet.first_row + row}."
        if count > max(3, 0.05 * len(part.times)):
            raise InputError(
                f"{sheet.name}: {problem} Write times as 2021-03-17 09:00:00, or give --time-column."
            )
        part.warn(f"{problem} They are left out.")
    if not len(part.times):
        raise InputError(
            f"{sheet.name}: no time can be read, such as {part.example!r}. Write 2021-03-17 09:00:00."
        )


def _drop_cut_reading(part: Part, last_cells: list[str]) -> None:
    """A file cut short can end in ``49.`` for 49.991: a cell shorter than any before it, with a wild value."""
    *before, last = (len(trimmed(cell)) for cell in last_cells)
    recent = part.values[-1][-len(last_cells) :]
    steps = np.nan_to_num(np.abs(np.diff(recent)))
    if len(before) >= 3 and last < np.median(before) and steps[-1] > 2 * steps[:-1].max() > 0:
        part.values[-1][-1] = np.nan
        part.warn(f"the last line seems cut short, at {last_cells[-1]!r}. That value is left out.")
