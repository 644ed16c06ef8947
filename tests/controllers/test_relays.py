import numpy as np
import pytest

from freqloop.blocks import FrequencyMeter, Series, Step, SwingEquation
from freqloop.controllers import DemandDisconnection, RocofTrip
from freqloop.core import Diagram, InputError


@pytest.fixture(params=["LSODA", "RK45", "compiled"])
def solver(request):
    return request.param


def driven(relay, port, points, solver, duration_s=10.0):
    loop = Diagram()
    loop.add("source", Series(time_s=list(points), values=list(points.values())))
    loop.add("relay", relay)
    loop.connect("source.out", f"relay.{port}")
    result = loop.simulate(duration_s, solver=solver, interval_s=1e-3)
    power_mw = result["relay.power_mw"]
    changes = np.flatnonzero(np.diff(power_mw)) + 1
    return result.time_s[changes].tolist(), power_mw[changes].tolist()


def test_stages_trip_after_their_delay_and_latch(solver):
    points = {0: 49.0, 4: 48.62, 5: 50.0}  # It passes 48.8, 48.75 and 48.7 Hz at 0.095 Hz/s.
    relay = DemandDisconnection(demand_mw=20_000, delay_s=0.3)
    times_s, cut_mw = driven(relay, "frequency_hz", points, solver)
    assert times_s == pytest.approx(np.array([0.2, 0.25, 0.3]) / 0.095 + 0.3, abs=2e-3)
    assert cut_mw == pytest.approx([1000, 2000, 4000])


def test_dips_shorter_than_the_delay_do_not_add_up(solver):
    points = {t + at: hz for t in range(8) for at, hz in ((0, 48.82), (0.15, 48.78), (0.3, 48.82))}
    assert driven(DemandDisconnection(demand_mw=1000), "frequency_hz", points, solver) == ([], [])


def test_a_short_dip_between_the_points_of_a_long_run_trips(solver):
    points = {0: 49.8, 50: 48.795, 100: 49.8}  # Below 48.8 Hz for half a second.
    times_s, _ = driven(DemandDisconnection(demand_mw=1000), "frequency_hz", points, solver, 100.0)
    assert times_s == pytest.approx([50 / 1.005 + 0.2], abs=2e-3)


@pytest.mark.parametrize(("peak", "trips"), [(0.25, True), (-0.25, True), (0.12, False)])
def test_generation_trips_on_rocof_of_either_sign(solver, peak, trips):
    times_s, lost_mw = driven(RocofTrip(generation_mw=350), "rocof_hz_per_s", {0: 0, 2: peak, 4: 0}, solver)
    assert (times_s, lost_mw) == ((pytest.approx([1.2], abs=2e-3), [-350]) if trips else ([], []))


def test_a_rocof_trip_deepens_the_fall(solver):
    loop = Diagram()
    loop.add("loss", Step(value=-1000.0))
    loop.add("swing", SwingEquation(inertia_gws=100.0))  # 0.25 Hz/s, twice the setting.
    loop.add("meter", FrequencyMeter(lag_s=0.1))
    loop.add("relay", RocofTrip(generation_mw=400))
    loop.connect("loss.out", "swing.power_mw")
    loop.connect("swing.frequency_hz", "meter.frequency_hz")
    loop.connect("meter.rocof_hz_per_s", "relay.rocof_hz_per_s")
    loop.connect("relay.power_mw", "swing.power_mw")
    tripped_s = 0.1 * np.log(2) + 0.2
    end_hz = loop.simulate(2.0, solver=solver)["swing.frequency_hz"][-1]
    assert end_hz == pytest.approx(50 - 0.25 * 2 - 0.1 * (2 - tripped_s), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stages": [(48.8, 0.6), (48.5, 0.6)]}, "more than all the demand"),
        ({"stages": [(48.8, 5)]}, "at most 1"),
        ({"stages": [(50.2, 0.05)]}, "below nominal_hz"),
        ({"nominal_hz": 60}, "below nominal_hz"),
        ({"delay_s": 0}, "delay_s"),
    ],
)
def test_bad_stages_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        DemandDisconnection(demand_mw=1000, **options)
