"""Finding the measured frequency that some rows need, in a folder of the user's files."""

import contextlib
import warnings
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from ...core.errors import FreqloopWarning, InputError
from ...records import Record, read_record

_LEAST_SHARE = 0.99


class Span(NamedTuple):
    """A stretch of GB frequency at 1 s."""

    name: str
    start: datetime
    hours: float


FOUR_DAYS = Span("22 to 25 June 2026", datetime(2026, 6, 22, tzinfo=UTC), 96.0)
EVENT = Span("9 August 2019 from 15:50 to 16:00 UTC", datetime(2019, 8, 9, 15, 50, tzinfo=UTC), 1 / 6)


def find_span(folder: Path, span: Span) -> Record | None:
    """The span, from the first file that holds it whole. Files named with its year come first."""
    for path in sorted(folder.iterdir(), key=lambda path: (str(span.start.year) not in path.name, path.name)):
        with (
            contextlib.suppress(InputError),
            warnings.catch_warnings(action="ignore", category=FreqloopWarning),
        ):
            record = read_record(path).slice(span.start, hours=span.hours) if path.is_file() else None
            if record and record.step_s == 1 and len(record) >= _LEAST_SHARE * 3600 * span.hours:
                return record
    return None
