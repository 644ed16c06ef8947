import numpy as np
import pytest

from freqloop import blocks
from freqloop.blocks import Ramp, Series, Step
from freqloop.core import InputError
from freqloop.records import Record


@pytest.fixture
def through(wired, solver):
    def run(source, block, duration_s, interval_s=1.0):
        loop = wired("source.out > block.in", source=source, block=block)
        return loop.simulate(duration_s, solver=solver, interval_s=interval_s)["block.out"]

    return run


@pytest.mark.parametrize(
    ("block", "expected"),
    [
        (blocks.Gain(-2.0), [4, 2, 0, -2, -4]),
        (blocks.Deadband(half_width=0.5), [-1.5, -0.5, 0, 0.5, 1.5]),
        (blocks.Deadband(half_width=1.0, centre=0.5), [-1.5, -0.5, 0, 0, 0.5]),
        (blocks.Saturation(low=-1.5, high=0.5), [-1.5, -1, 0, 0.5, 0.5]),
        (blocks.Saturation(low=0.0), [0, 0, 0, 1, 2]),
        (blocks.Lag(lag_s=0.0), [-2, -1, 0, 1, 2]),
        (blocks.Delay(delay_s=0.0), [-2, -1, 0, 1, 2]),
        (blocks.Delay(delay_s=1.5), [-2, -2, -1.5, -0.5, 0.5]),
        (blocks.Integrator(initial=1.0), [1, -0.5, -1, -0.5, 1]),
        (blocks.Integrator(low=-1.0), [0, -1, -1, -0.5, 1]),
    ],
)
def test_a_ramp_through_each_block(through, block, expected):
    assert through(Ramp(initial=-2.0, value=2.0, duration_s=4.0), block, 4.0) == pytest.approx(
        expected, abs=1e-5
    )


def test_a_lag_is_exponential(through):
    assert through(Step(value=1.0), blocks.Lag(lag_s=2.0, initial=3.0), 4.0) == pytest.approx(
        1 + 2 * np.exp(-np.arange(5) / 2), abs=1e-5
    )


def test_a_rate_limit_rises_and_falls_at_its_own_rates(through):
    pulse = Series(time_s=[0, 3], values=[2, 0], hold=True)
    limit = blocks.RateLimit(rise_per_s=0.8, fall_per_s=1.5)
    assert through(pulse, limit, 5.0) == pytest.approx([0, 0.8, 1.6, 2, 0.5, 0], abs=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_governor_has_a_deadband_and_a_limit_on_both_sides(wired, solver, sign):
    governor = blocks.Governor(
        gain_mw_per_hz=1000.0, lag_s=0.0, deadband_hz=0.1, headroom_mw=250.0, footroom_mw=150.0
    )
    ramp = Ramp(initial=50.0, value=50 + 0.4 * sign, duration_s=4.0)
    result = wired("ramp.out > governor.frequency_hz", ramp=ramp, governor=governor).simulate(
        4.0, solver=solver, interval_s=1.0
    )
    expected = [0, 0, -100, -150, -150] if sign > 0 else [0, 0, 100, 200, 250]
    assert result["governor.valve_mw"] == pytest.approx(expected, abs=1e-6)


def test_the_meter_trails_a_ramp_and_reads_its_slope(wired, solver):
    ramp = Ramp(initial=50.0, value=49.0, duration_s=4.0)
    result = wired("ramp.out > meter.frequency_hz", ramp=ramp, meter=blocks.FrequencyMeter()).simulate(
        3.0, solver=solver
    )
    assert result["meter.rocof_hz_per_s"] == pytest.approx(
        -0.25 * (1 - np.exp(-10 * result.time_s)), abs=1e-5
    )
    assert result["meter.measured_hz"][-1] == pytest.approx(50 - 0.25 * 2.9)


def test_a_record_is_a_source(wired, solver):
    record = Record.from_arrays(time_s=[0.0, 1.0, 2.0], frequency_hz=[50.0, 49.9, 50.1])
    result = wired(grid=blocks.RecordedFrequency(record)).simulate(2.5, solver=solver, interval_s=0.5)
    assert result["grid.frequency_hz"] == pytest.approx([50, 49.95, 49.9, 50, 50.1, 50.1])
    assert result["grid.rocof_hz_per_s"] == pytest.approx([-0.1, -0.1, 0.2, 0.2, 0, 0])


def test_noise_has_its_spread_and_correlation_and_repeats_for_a_seed(wired):
    loop = wired(a=blocks.Noise(sd=3.0, correlation_s=5.0), b=blocks.Noise(sd=1.0, seed=1))
    result = loop.simulate(200_000.0, solver="compiled", interval_s=1.0)
    a, b = result["a.out"], result["b.out"]
    assert (a.std(), b.std(), b.mean(), np.mean(b**4)) == pytest.approx((3, 1, 0, 3), abs=0.05)
    pairs = (a[5:], a[:-5]), (b[1:], b[:-1]), (a, b)
    assert [np.corrcoef(*pair)[0, 1] for pair in pairs] == pytest.approx([np.exp(-1), 0, 0], abs=0.015)
    assert loop.simulate(20.0, interval_s=1.0)["a.out"] == pytest.approx(a[:21])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Series(time_s=[0, 2, 1], values=[0, 0, 0]), "1 follows 2"),
        (lambda: Series(time_s=[0, 1], values=[0]), "one value for each time"),
        (lambda: Series(time_s=[0, 1], values=[0, np.nan]), "values must be finite"),
        (lambda: blocks.Saturation(low=1.0, high=0.0), "must not be above"),
        (lambda: blocks.Integrator(low=1.0), "initial"),
        (lambda: blocks.Sum("+*"), "signs"),
        (lambda: blocks.SwingEquation(inertia_gws=0.0), "inertia_gws must be above 0"),
    ],
)
def test_bad_parameters_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
