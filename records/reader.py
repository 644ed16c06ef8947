"""Reading records and logs from files."""

import os
from typing import Any

from .record import Record


def read_record(paths: Any, *, start: Any = None, hours: float | None = None, **options: Any) -> Record:
    """Read frequency from files of ISO times and Hz."""
    import pandas as pd

    paths = [paths] if isinstance(paths, str | os.PathLike) else paths
    frames = [pd.read_csv(path, index_col=0, parse_dates=True) for path in paths]
    return Record.from_series(pd.concat(frames).iloc[:, 0]).slice(start, hours=hours)
