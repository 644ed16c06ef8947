"""Signs, in the readings themselves, that a file does not hold what it seems to. All limits are chosen."""

from datetime import datetime, timedelta

import numpy as np

from ..core.parameters import Array
from .record import Record

_SPIKE_HZ = 1.0
_STUCK_S, _STUCK_READINGS = 300.0, 60
_STRETCH = _STUCK_READINGS // 2
"""Any run that counts covers a whole stretch, which is quick to look for."""
_MOST_SERIES = 6


def doubts_about(record: Record, rows: int) -> list[str]:
    """Warnings about a record that was made from so many rows."""
    changes_hz = np.diff(record.frequency_hz)
    doubts = [*_spikes(record, changes_hz), *_stuck(record, changes_hz), *_interleaved(record.frequency_hz)]
    doubts += _swapped_dates(record)
    if rows - len(record) > max(0.2 * rows, 3):
        doubts.append(f"only {len(record):,} of {rows:,} rows hold a frequency. Check --column and --unit.")
    return doubts


def _spikes(record: Record, changes_hz: Array) -> list[str]:
    leaps = np.flatnonzero((changes_hz > _SPIKE_HZ) | (changes_hz < -_SPIKE_HZ))
    spikes = leaps[1:][(np.diff(leaps) == 1) & (changes_hz[leaps[1:]] * changes_hz[leaps[:-1]] < 0)]
    return [
        f"{len(spikes):,} single readings leap over {_SPIKE_HZ:g} Hz and back, first to "
        f"{record.frequency_hz[at]:g} Hz at {record.time_s[at]:,.10g} s. They are kept: blank any false one."
        for at in spikes[:1]
    ]


def _stuck(record: Record, changes_hz: Array) -> list[str]:
    """A long run of one value, in a record that otherwise moves as a grid does and a test signal does not."""
    still = changes_hz == 0
    stretches = still[: len(still) // _STRETCH * _STRETCH].reshape(-1, _STRETCH)
    if not stretches.all(axis=1).any():
        return []
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False))
    runs = edges[1::2] - edges[::2] + 1
    long = runs >= max(_STUCK_S / record.step_s, _STUCK_READINGS)
    if not long.any() or len(runs) < 10 * np.count_nonzero(long):
        return []
    at = edges[2 * runs.argmax()]
    return [
        f"the frequency stays at {record.frequency_hz[at]:g} Hz for {runs.max():,} readings from "
        f"{record.time_s[at]:,.10g} s, as a stuck meter's does. They are kept: blank them if they are false."
    ]


def _swapped_dates(record: Record) -> list[str]:
    """A spreadsheet that took 01/04 and 02/04 for 4 January and 4 February has put a month between them."""
    if (start := record.start) is None:
        return []
    for from_s, to_s in record.gaps[np.diff(record.gaps).ravel() > 20 * 86400].tolist():
        before, after = start + timedelta(seconds=from_s), start + timedelta(seconds=to_s)
        if timedelta(0) < _swapped(after) - _swapped(before) <= timedelta(seconds=3 * record.step_s):
            return [
                f"the dates leap from {before:%d %B} to {after:%d %B}, as if a spreadsheet had swapped days "
                "and months. If so, read the original file."
            ]
    return []


def _swapped(moment: datetime) -> datetime:
    return moment.replace(month=moment.day, day=moment.month) if moment.day <= 12 else moment


def _interleaved(frequency_hz: Array) -> list[str]:
    """In one series a reading is nearest to its neighbour, and in several to one some rows away."""
    first = frequency_hz[:10_000]
    if len(first) < 5 * _MOST_SERIES:
        return []
    near, *further = (np.abs(first[lag:] - first[:-lag]).mean() for lag in range(1, _MOST_SERIES + 1))
    if not 0 < min(further) < near / 3:
        return []
    return [
        f"the readings alternate, as if {np.argmin(further) + 2} sites or grids shared the column. "
        "Keep one with --where COLUMN=VALUE."
    ]
