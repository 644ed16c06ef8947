import numpy as np
import pytest

from freqloop.core import FreqloopWarning, InputError
from freqloop.records import Record, read_record
from freqloop.studies import fit_loop, replay_event
from freqloop.systems import august_2019_loop

FITTED = {
    "grid.primary.lag_s": (0.5, 20),
    "grid.secondary.lag_s": (5, 200),
    "grid.swing.damping_mw_per_hz": (200, 1500),
}


@pytest.fixture(scope="module")
def blackout(shared):
    return read_record(shared / "data" / "gb-2019-08-09-blackout.csv")


def test_the_replay_follows_the_measurement(blackout):
    report = replay_event(blackout)
    time_s, measured_hz = np.arange(90) + 0.51, blackout.frequency_hz[154:244]  # From 15:52:34.
    errors_hz = np.interp(time_s, report.result.time_s, report.result["grid.frequency_hz"]) - measured_hz
    assert report.rms_error_hz == pytest.approx(np.sqrt(np.mean(errors_hz**2)))
    assert report.rms_error_hz < 0.06


def test_the_fit_gives_the_grids_own_constants_from_a_false_minimum(blackout):
    loop = august_2019_loop()
    own = [getattr(loop.blocks[block], name) for block, _, name in (path.rpartition(".") for path in FITTED)]
    astray = loop.replace(dict(zip(FITTED, (8, 100, 400), strict=True)))
    fit = fit_loop(blackout, astray, FITTED, offset_s=-153.49, duration_s=90, starts=4)
    assert list(fit.values.values()) == pytest.approx(own, rel=0.005)


def test_the_relay_cuts_demand_and_enough_storage_would_have_spared_it():
    report = replay_event(storage_mw=500)
    real = report.as_it_happened
    assert (real.first_nadir_hz, real.nadir_hz) == (
        pytest.approx(49.083, abs=0.07),
        pytest.approx(48.787, abs=0.03),
    )
    below_s = real.result.time_s[real.result["grid.frequency_hz"] < 48.8][0]
    assert real.disconnected_after_s == pytest.approx(below_s + 0.2, abs=0.011)
    assert real.result["grid.disconnection.power_mw"][-1] == pytest.approx(350)
    assert report.disconnected_after_s is None
    assert report.nadir_hz > 49.0
    assert "still falling" in str(report)
    assert "still falling" not in str(real)


def test_a_record_of_another_time_is_refused_or_doubted():
    def flat(start, count=600):
        return Record.from_arrays(np.arange(count), np.full(count, 50.0), start=start)

    for record in (flat(None), flat("2019-08-09T16:50")):
        with pytest.raises(InputError, match="--timezone"):
            replay_event(record)
    with pytest.warns(FreqloopWarning, match="no deep fall"):
        replay_event(flat("2019-08-09T15:50"))
    with pytest.warns(FreqloopWarning, match="only 2 readings"):
        replay_event(flat("2019-08-09T15:53", 2))


def test_a_what_if_warns_of_a_coarse_record_once(blackout):
    with pytest.warns(FreqloopWarning, match="readings in the 90 s") as warned:
        report = replay_event(blackout.resample(15), storage_mw=500)
    assert len(warned) == 1
    assert report.as_it_happened.inputs["storage_mw"] == 0
    assert report.as_it_happened.nadir_hz < 48.8 < report.nadir_hz
