import datetime as dt
import pickle

import numpy as np
import pandas as pd
import pytest

from freqloop.core import InputError
from freqloop.records import Record, read_record, synthetic_record

RAMP = Record.from_arrays(
    [0, 1, 2, 3, 4, 8, 9], [50, 50.1, 0, 50.3, 50.4, 50.8, 50.9], start="2021-03-17T10:00+01:00"
)


def test_dropouts_and_missing_rows_are_gaps():
    assert (len(RAMP), RAMP.step_s, RAMP.nominal_hz, RAMP.gaps.tolist()) == (6, 1, 50, [[1, 3], [4, 8]])
    assert RAMP.end == dt.datetime(2021, 3, 17, 9, 0, 9, tzinfo=dt.UTC)


def test_a_record_goes_to_pandas_and_pickle_and_back():
    series = RAMP.to_series()
    assert series[pd.Timestamp("2021-03-17 09:00:08Z")] == 50.8
    assert Record.from_series(series.tz_convert("Asia/Tokyo")) == RAMP.replace(notes=())
    assert pickle.loads(pickle.dumps(RAMP)) == RAMP
    undated = Record.from_series(pd.Series([60.1, 59.9], index=pd.to_timedelta([5, 7], unit="ms")))
    assert (undated.start, undated.step_s, undated.nominal_hz) == (None, 0.002, 60)


def test_a_slice_counts_from_its_own_first_reading():
    part = RAMP.slice("2021-03-17T09:00:02", hours=7 / 3600)
    assert (part.time_s.tolist(), part.gaps.tolist(), part.start.second) == ([0, 1, 5], [[1, 5]], 3)
    assert part == RAMP.slice(2, hours=7 / 3600)


def test_resampling_interpolates_but_not_across_gaps():
    finer = RAMP.resample(0.5)
    assert finer.time_s.tolist() == [0, 0.5, 1, 3, 3.5, 4, 8, 8.5, 9]
    assert finer.frequency_hz == pytest.approx(50 + finer.time_s / 10)


def test_scaling_sets_the_mean_and_spread_and_says_so():
    scaled = RAMP.scaled(0.06)
    assert (scaled.frequency_hz.mean(), scaled.frequency_hz.std()) == pytest.approx((50, 0.06))
    assert "scaled" in scaled.notes[-1]


def test_the_trace_is_broken_at_gaps():
    assert np.isnan(RAMP.plot().axes[0].lines[0].get_ydata()).sum() == 2


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: Record.from_arrays([0, 2, 1], [50] * 3), "rise"),
        (lambda: Record.from_arrays([0, 1], [50] * 3), "equally long"),
        (lambda: Record.from_arrays([0, 1], [0.01, 0.02]), "50 or 60"),
        (lambda: Record.from_series([50, 50]), "Series"),
        (lambda: RAMP.slice("2022-01-01"), "runs from 2021-03-17"),
        (lambda: RAMP.resample(1e-9), "step_s"),
        (lambda: RAMP.scaled(61.5), "mHz"),
        (lambda: synthetic_record(0), "hours"),
        (lambda: read_record("a.csv", time_zone="UTC"), "timezone"),
        (lambda: read_record("a.csv", timezone="Europe/Londn"), "Europe/London"),
        (lambda: read_record([]), "path"),
    ],
)
def test_bad_input_is_refused(call, named):
    with pytest.raises(InputError, match=named):
        call()


@pytest.mark.parametrize("hours", [6, 24, 100])
@pytest.mark.parametrize("seed", range(3))
def test_the_synthetic_record_has_the_statistics_of_june_2026(hours, seed):
    record = synthetic_record(hours, seed=seed)
    hz = record.frequency_hz
    correlation = [np.corrcoef(hz[:-lag], hz[lag:])[0, 1] for lag in (60, 300, 900)]
    assert correlation == pytest.approx([0.942, 0.651, 0.256], abs=0.1)
    assert (hz.std(), np.diff(hz).std()) == pytest.approx((0.0867, 0.0025), rel=0.1)
    assert len(record) == 3600 * hours


def test_a_synthetic_record_is_seeded_and_always_says_what_it_is():
    record = synthetic_record(1, seed=1)
    assert record == synthetic_record(1, seed=1)
    assert not np.array_equal(record.frequency_hz, synthetic_record(1, seed=2).frequency_hz)
    derived = record.slice(60).resample(2).scaled(0.06)
    assert all("synthetic" in text for text in (repr(derived), derived.source, derived.notes[0]))
