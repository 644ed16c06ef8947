import json

import numpy as np
import pandas as pd
import pytest

from freqloop.cli.options import SERVICES
from freqloop.core import FreqloopWarning, InputError
from freqloop.records import Record, synthetic_record
from freqloop.services import get_service
from freqloop.studies import score_log

HOUR = synthetic_record(1)


def logged(time_s, service="efr-narrow", delay_s=0.0):
    """The record and the power of a 10 MW asset that follows the reference."""
    now_hz, earlier_hz = (np.interp(time_s - lag, HOUR.time_s, HOUR.frequency_hz) for lag in (0, delay_s))
    return Record.from_arrays(time_s, now_hz), 10 * get_service(service).reference_pu(earlier_hz - 50)


def test_two_half_hours_worked_out_by_hand(tmp_path):
    """At 49.5 Hz all 10 MW are due. 10 MW score 1 and earn all; 8 MW score 0.8 and earn three quarters."""
    record = Record.from_arrays(np.arange(3600), np.full(3600, 49.5), start="2021-03-17T10:00+01:00")
    report = score_log(record, power_mw=np.repeat([10, 8], 1800), capacity_mw=10, price_gbp_per_mw_h=20)
    summary = report.summary()
    numbers = [summary[key] for key in ("spm", "availability", "idle_spm", "payment_gbp", "rolling_spm")]
    assert numbers == pytest.approx([0.9, 0.875, 0, 175, 0.9])
    assert (summary["periods"], summary["underperforming"], summary["terminable"]) == (2, True, False)
    assert "2021-03-17T09:30:00Z" in str(report)

    report.save(tmp_path)
    assert pd.read_csv(tmp_path / "periods.csv")["payment_gbp"].tolist() == [100, 75]
    assert json.loads((tmp_path / "summary.json").read_text())["inputs"]["capacity_mw"] == 10
    assert "09:30:00Z: SPM 0.800" in report.plot().axes[2].get_title("left")


@pytest.mark.parametrize("service", SERVICES)
@pytest.mark.parametrize("step_s", [0.05, 1, 2.5])
def test_a_perfect_asset_is_perfect_at_any_step_with_jitter_and_dropouts(service, step_s):
    rng = np.random.default_rng(0)
    time_s = np.arange(0, 3000, step_s)
    record, power_mw = logged(time_s + rng.uniform(0, 0.2 * step_s, len(time_s)), service)
    power_mw[rng.random(len(power_mw)) < 0.05] = np.nan
    report = score_log(record, power_mw=power_mw, capacity_mw=10, service=service)
    expected = (1, 0) if service.startswith("efr") else (None, None)
    assert (report.score.spm, report.score.ramp_violations) == expected
    assert (report.score.outside_limits_s, report.score.left_out_s, report.delay_s) == (0, 0, 0)


@pytest.mark.parametrize(("step_s", "delay_s"), [(0.02, 0.14), (0.1, 0.65), (1, 2)])
def test_the_delay_is_measured_at_the_logs_own_step(step_s, delay_s):
    record, power_mw = logged(np.arange(0, 1200, step_s), delay_s=delay_s)
    assert score_log(record, power_mw=power_mw, capacity_mw=10).delay_s == pytest.approx(delay_s, abs=0.005)


def test_long_gaps_in_either_column_are_left_out():
    record, power_mw = logged(np.delete(np.arange(3600.0), np.s_[100:400]))
    power_mw[1000:1200] = np.nan
    report = score_log(record, power_mw=power_mw, capacity_mw=10)
    assert (report.score.spm, report.score.left_out_s) == (1, 500)
    assert report.payment_gbp == pytest.approx(9.44 * 10 * 3100 / 3600)
    assert "200 s" in report.notes[-1]


def test_a_service_without_spm_prints_and_plots_its_tracking_error():
    record, power_mw = logged(np.arange(600.0), "dr")
    report = score_log(record, power_mw=0 * power_mw, capacity_mw=10, service="dr")
    assert "SPM" not in str(report)
    assert (report.payment_gbp, report.summary()["underperforming"], report.delay_s) == (None,) * 3
    assert report.plot().axes[1].get_ylabel() == "RMS tracking error [pu]"


@pytest.mark.parametrize(
    ("factor", "named"),
    [
        (-1, "--import-positive"),
        (1000, "--power-unit"),
        (0.001, "--power-unit"),
        (np.where(np.arange(3600) % 10, np.nan, 1), "every 10 s"),
    ],
)
def test_doubtful_power_gets_a_warning(factor, named):
    record, power_mw = logged(np.arange(3600.0))
    with pytest.warns(FreqloopWarning, match=named):
        assert named in str(score_log(record, power_mw=factor * power_mw, capacity_mw=10))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"capacity_mw": 0}, "capacity_mw"),
        ({"price_gbp_per_mw_h": float("nan")}, "price"),
        ({"power_mw": [1, 2]}, "3,600 readings"),
        ({"power_mw": np.full(3600, np.nan)}, "fewer than two"),
        ({"power_mw": np.full(3600, np.inf)}, "inf MW"),
        ({"service": "efr"}, "service"),
    ],
)
def test_bad_input_is_refused(changes, named):
    with pytest.raises(InputError, match=named):
        score_log(HOUR, **{"power_mw": np.zeros(3600), "capacity_mw": 10, **changes})


def test_a_loggers_code_for_no_reading_is_a_dropout_not_a_fault():
    record, power_mw = logged(np.arange(600.0))
    power_mw[[100, 300]] = -9999
    with pytest.warns(FreqloopWarning, match="-9999 MW"):
        assert score_log(record, power_mw=power_mw, capacity_mw=10).score.spm == 1


def test_times_of_day_without_a_date_place_the_half_hours():
    record = Record(frequency_hz=np.full(1200, 49.5), step_s=1, time_of_day_s=9 * 3600 + 25 * 60)
    periods = score_log(record, power_mw=np.repeat([10, 6], [300, 900]), capacity_mw=10).score.periods
    assert (periods["scored_s"].tolist(), periods["spm"]) == ([300, 900], pytest.approx([1, 0.6]))


def test_a_baseline_does_not_hide_the_wrong_sign():
    record, power_mw = logged(np.arange(3000))
    with pytest.warns(FreqloopWarning, match="--import-positive"):
        score_log(record, power_mw=6 - power_mw, capacity_mw=10)
