"""Reading a month in NESO's layout, against pandas; and how the cost grows to ten months."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from freqloop.records import read_record, synthetic_record

from .timing import in_new_process, ratio, seconds, show

ROWS = 31 * 86400
_SETUP = "import freqloop.records.loading\nfrom freqloop.records import read_record"


def write_months(folder, count):
    """Files of 31 days each, end to end, and the readings in each."""
    frequency_hz = synthetic_record(ROWS / 3600).frequency_hz
    readings = pa.array(frequency_hz).cast(pa.string())
    paths = [str(Path(folder) / f"fnew-{month}.csv") for month in range(count)]
    for month, path in enumerate(paths):
        stamps = pa.array(np.datetime64("2021-01-01", "s") + month * ROWS + np.arange(ROWS)).cast(pa.string())
        lines = pc.binary_join_element_wise(stamps, ",", readings, "\r\n", "")
        Path(path).write_bytes(b"dtm,f\r\n" + lines.buffers()[2].to_pybytes())
    return paths, frequency_hz


def run():
    with tempfile.TemporaryDirectory() as folder:
        paths, frequency_hz = write_months(folder, 10)

        def theirs():
            return pd.read_csv(paths[0], parse_dates=["dtm"])

        def ours():
            return read_record(paths[0])

        frame, series = theirs(), ours().to_series()
        np.testing.assert_array_equal(series, frequency_hz)
        np.testing.assert_allclose(frame["f"], frequency_hz, rtol=1e-14)
        assert (series.index.tz_localize(None) == frame["dtm"]).all()
        del frame, series
        peer, month = seconds(theirs, ours, rounds=3)
        jobs = f"read_record({paths[0]!r})", f"assert len(read_record({paths!r})) == {10 * ROWS}"
        rounds = np.array([[in_new_process(job, _SETUP) for job in jobs] for _ in range(5)])
        (one_s, one_mb), (ten_s, ten_mb) = rounds.transpose(1, 2, 0)

    show("pandas.read_csv with date parsing, 2.7 million rows", peer, " s")
    show("read_record", month, " s")
    ratio("Time against pandas", month, peer, "at most 1.5x")
    show("Peak memory of the process, one month", one_mb, " MB", "under 1,000 MB")
    ratio("Time of ten months against one", ten_s, one_s, "about 10x")
    show("Peak memory of the process, ten months", ten_mb, " MB")
