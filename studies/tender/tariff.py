"""Reading a tariff from a user's table of prices by time of day."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...core.errors import InputError, warn
from ...core.files import PathLike
from ...core.parameters import Array
from ...records.table import column_numbers, read_table
from ...services.tariff import DAY_MINUTES, TARIFFS, Tariff

if TYPE_CHECKING:
    import pandas as pd

# Each column is known by a word of its name. Earlier words win.
_END = ("end", "to", "until", "finish", "stop")
_START = (
    "start",
    "from",
    "begin",
    "time",
    "timestamp",
    "datetime",
    "hour",
    "hours",
    "minute",
    "minutes",
    "period",
)
_PRICE = ("price", "kwh", "mwh", "pence", "gbp", "£", "p", "rate", "cost", "value", "tariff")

_TIME = re.compile(
    r"(?:.*\d{4}.*?[ t]|1 days?,? |\d\d?[-/.]\d\d?[-/.]\d\d )?"  # A date is ignored, and so is a zone.
    r"(?P<hour>\d\d?)(?:[:h](?P<minute>\d\d)(?::(?P<second>00|59)(?:\.\d+)?)?)?"
    r" ?(?P<half>[ap]m)?(?: ?z|[+-]\d\d:?\d\d)?"
)
_SPAN = re.compile(r"([\d:.h apm]+?) ?(?:-|\N{EN DASH}|to) ?([\d:.h apm]+)")
_LARGEST_POUNDS = 2.0


def get_tariff(tariff: Tariff | PathLike) -> Tariff:
    """A tariff from its name, its file or itself."""
    if isinstance(tariff, Tariff):
        return tariff
    if isinstance(tariff, str) and tariff.lower() in TARIFFS:
        return TARIFFS[tariff.lower()]
    if not Path(str(tariff)).exists():
        raise InputError(f"The tariff {str(tariff)!r} is not {', '.join(TARIFFS)} or a file that exists.")
    return read_tariff(tariff)


def read_tariff(path: PathLike) -> Tariff:
    """Read one day's prices from a table.

    A row has a start, an end and a price, and may run over midnight. Without ends, a price holds until
    the next start; without times, the rows share the day evenly. Times are as ``07:30``, ``7:30 pm``,
    ``0730`` or ``7.5``. The unit comes from the price's column or cells: pence or pounds a kWh, or
    pounds a MWh. Where neither states it, prices above 2 are taken for pence, with a warning.

    Raises
    ------
    InputError
        If a cell cannot be read, with its row; or if the day has a hole or an overlap, with the time.
    """
    table, name = read_table(path), Path(path).name
    start, end, price = _columns(table)
    prices = _gbp_per_kwh(table, price)
    if start is None:
        starts = _evenly(table)
        ends = np.roll(starts, -1)
    else:
        if end is None and table[start].str.lower().map(_SPAN.fullmatch).notna().all():
            end = f"{start} end"
            table[[start, end]] = table[start].str.lower().str.extract(_SPAN).to_numpy()
        starts = _minutes(table, start)
        if end is None and starts[0] == 0 and starts[-1] == DAY_MINUTES:  # A closing row, as for a graph.
            starts, prices = starts[:-1], prices[:-1]
        ends = _next_starts(starts) if end is None else _minutes(table, end)
        if end is not None and (ends % 5 == 4).all():  # Every period names its last minute, as in 06:59.
            ends += 1
    return Tariff.from_periods(zip(starts.tolist(), ends.tolist(), prices.tolist(), strict=True), name=name)


def _words(column: str) -> list[str]:
    return re.findall(r"[a-z]+|£", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", column).lower())


def _columns(table: "pd.DataFrame") -> tuple[str | None, str | None, str]:
    """The columns of the start, the end and the price. Those with no telling name go by their order."""
    left = list(table)

    def named(words: tuple[str, ...], among: list[str]) -> str | None:
        found = next((column for word in words for column in among if word in _words(column)), None)
        if found is not None:
            left.remove(found)
        return found

    with_digits = [column for column in table if table[column].str.contains(r"\d").any()]
    end, start, price = (
        named(words, [c for c in left if c in with_digits]) for words in (_END, _START, _PRICE)
    )
    unnamed = [column for column in left if column in with_digits]
    if price is None and 0 < len(unnamed) <= (1 if start else 3):
        price = unnamed.pop()
    if start is None and unnamed:
        start, end = unnamed[0], end or next(iter(unnamed[1:]), None)
    if price is None or (start is None and end is not None):
        raise InputError(
            f"{table.attrs['source']} has the columns {', '.join(table)}, and its times and prices cannot be "
            "told from them. Name them start, end and price_p_per_kwh, and give at least one row."
        )
    return start, end, price


def _gbp_per_kwh(table: "pd.DataFrame", column: str) -> Array:
    words = set(_words(f"{column} {' '.join(table[column])}"))
    table[column] = table[column].str.replace(r"(?i)£|gbp|pence|p|/[km]wh", "", regex=True).str.strip()
    prices = column_numbers(table, column)
    pence, pounds = words & {"p", "pence", "ppkwh", "pkwh"}, words & {"£", "gbp", "pound", "pounds"}
    if pence and pounds:
        raise InputError(f"{table.attrs['source']} has prices in both pence and pounds. Use one unit.")
    if "mwh" in words:
        return prices / (1e5 if pence else 1e3)
    if pence or pounds:
        return prices / (100 if pence else 1)
    unit, per_pound = ("pence", 100) if np.abs(prices).max() > _LARGEST_POUNDS else ("pounds", 1)
    warn(
        f"{table.attrs['source']} does not state the unit of {column!r}; by their size the prices are taken "
        f"for {unit} a kWh. To be sure, name it price_p_per_kwh, price_gbp_per_kwh or price_gbp_per_mwh."
    )
    return prices / per_pound


def _minutes(table: "pd.DataFrame", column: str) -> np.ndarray:
    """A column of times of day, as minutes from midnight."""
    words = set(_words(column))
    counted = table[column].str.fullmatch(r"\d+").all()
    if counted and "period" in words and not words & {*_END, "start"}:  # Settlement periods, from 1.
        return 30 * (table[column].astype(int).to_numpy() - 1)
    minutes = []
    for row, text in table[column].items():
        minute = _minute(text.lower(), in_minutes=bool(words & {"minute", "minutes", "min"}))
        if minute is None or not 0 <= minute <= DAY_MINUTES or abs(minute - round(minute)) > 0.01:
            raise InputError(
                f"{table.attrs['source']}, row {row}: {column} is {text!r}, which is not a time of day. "
                "Write whole minutes from 00:00 to 24:00."
            )
        minutes.append(round(minute))
    return np.array(minutes)


def _minute(text: str, in_minutes: bool) -> float | None:
    if in_minutes and re.fullmatch(r"\d+(\.0*)?", text):
        return float(text)
    if re.fullmatch(r"\d\d?[.,]\d+", text):
        return 60 * float(text.replace(",", "."))
    parts = _TIME.fullmatch(re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", text))
    if parts is None or int(parts["minute"] or 0) > 59:
        return None
    hour = int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"] == "pm")
    return 60 * hour + int(parts["minute"] or 0) + (parts["second"] == "59")


def _evenly(table: "pd.DataFrame") -> np.ndarray:
    """The starts of a bare list of prices."""
    if len(table) not in (1, 24, 48, 96, 288, DAY_MINUTES):
        raise InputError(
            f"{table.attrs['source']} has {len(table):,} prices and no times. Add a start column, or give a "
            "price for each hour or half hour of one day."
        )
    return np.arange(0, DAY_MINUTES, DAY_MINUTES // len(table))


def _next_starts(starts: np.ndarray) -> np.ndarray:
    """Where each price ends. In a regular list it lasts one step, so that a missing row shows as a hole."""
    ordered = np.unique(starts % DAY_MINUTES)
    steps = np.diff(ordered, append=ordered[0] + DAY_MINUTES)
    if steps.min() <= 60 and np.mean(steps == steps.min()) > 0.8:
        steps[:] = steps.min()
    return (starts + steps[np.searchsorted(ordered, starts % DAY_MINUTES)]) % DAY_MINUTES
