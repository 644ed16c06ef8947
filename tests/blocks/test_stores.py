"""One contract over every store, and then each store's own physics."""

import numpy as np
import pytest
from scipy.integrate import quad

from freqloop.blocks import Battery, CapacitorModule, Cell, Flywheel, Series, Step, Ultracapacitor
from freqloop.core import InputError

every_store = pytest.mark.parametrize("kind", [Battery, Flywheel, Ultracapacitor])


@pytest.fixture
def asked(wired):
    def run(store, request, duration_s, **options):
        source = Step(value=request) if isinstance(request, float) else request
        result = wired("request.out > store.request_mw", request=source, store=store).simulate(
            duration_s, **options
        )
        return result, lambda port: result[f"store.{port}"]

    return run


@every_store
@pytest.mark.parametrize("seed", range(3))
def test_the_contract_holds_under_random_requests(asked, solver, kind, seed):
    rng = np.random.default_rng(seed)
    rating_mw = 10 ** rng.uniform(-2, 3)
    store = kind(
        rating_mw=rating_mw,
        capacity_mwh=rating_mw / 6,
        soc_min=0.1,
        soc_max=0.9,
        soc_start=rng.uniform(0.1, 0.9),
    )
    drift = np.repeat([0.7, -0.7, 0.7], 12)
    requests = Series(time_s=np.arange(36) * 120.0, values=rating_mw * rng.normal(drift, 0.7), hold=True)
    result, signal = asked(store, requests, 4320.0, solver=solver, interval_s=0.025)

    given_mwh, lost_mwh = (
        np.trapezoid(signal(port), result.time_s) / 3600 for port in ("power_mw", "loss_mw")
    )
    close = {"abs": 5e-5 * store.capacity_mwh}  # The error of the trapezoid rule.
    assert signal("stored_mwh")[0] - signal("stored_mwh")[-1] == pytest.approx(given_mwh + lost_mwh, **close)
    assert signal("energy_mwh")[-1] == pytest.approx(given_mwh, **close)
    assert signal("loss_mw").min() >= 0
    assert abs(signal("power_mw")).max() <= rating_mw * (1 + 1e-5)
    assert 0.1 <= result.minimum("store.soc").value < 0.101
    assert 0.899 < result.maximum("store.soc").value <= 0.9


@every_store
@pytest.mark.parametrize(("request_mw", "bound"), [(5.0, 0.02), (-5.0, 1.0)])
def test_an_empty_or_full_store_stops_delivering(asked, solver, kind, request_mw, bound):
    _, signal = asked(kind(rating_mw=5.0, capacity_mwh=5.0), request_mw, 3 * 3600.0, solver=solver)
    assert signal("power_mw")[5] == pytest.approx(request_mw, rel=0.02)
    assert signal("soc")[-1] == pytest.approx(bound, abs=1e-4)
    assert 0.02 <= signal("soc").min() <= signal("soc").max() <= 1
    assert abs(signal("power_mw")[-1]) <= 1.001 * signal("loss_mw")[-1] + 1e-5  # Its standing loss.


@every_store
def test_the_capacity_is_the_energy_from_empty_to_full(kind):
    store = kind(rating_mw=2.0, capacity_mwh=7.0, soc_min=0.01)
    assert store.stored_mwh_at(np.array([0.01, 1.0])) == pytest.approx([0, 7.0], abs=0.25)


@every_store
@pytest.mark.parametrize(
    "bad", [{"soc_start": 0.95, "soc_max": 0.9}, {"soc_start": 0.0}, {"efficiency": 1.1}]
)
def test_an_impossible_store_is_refused(kind, bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        kind(rating_mw=1.0, capacity_mwh=1.0, **bad)


def test_the_battery_has_the_cells_voltage_and_current(asked):
    _, signal = asked(Battery(rating_mw=1.0, capacity_mwh=1.0, efficiency=1.0), 1.0, 1.0)
    volts, amps, soc = (signal(port)[-1] for port in ("cell_voltage_v", "cell_current_a", "soc"))
    no_load_v = 3.366 - 0.0076 * 2.3 / soc + 0.26422 * np.exp(-26.5487 * 2.3 * (1 - soc))
    assert volts == pytest.approx(no_load_v - 0.01 * amps)
    assert volts * amps == pytest.approx(2.3 * 3.366, rel=1e-6)
    assert 0.5 - soc == pytest.approx(amps * 0.98 / 3600 / 2.3, rel=1e-3)
    assert Cell().no_load_v(1.0) == pytest.approx(3.366 - 0.01748 + 0.26422)


def test_the_flywheel_slows_as_its_energy_goes_and_then_its_torque_saturates(asked):
    unit = Flywheel(rating_mw=0.1, capacity_mwh=0.025, soc_start=1.0, efficiency=1.0, standing_loss_per_h=0.0)
    result, signal = asked(unit, 0.1, 850.0, interval_s=50.0)
    speed = signal("speed_rpm") / 16_000
    assert speed[9] == pytest.approx(np.sqrt(1 - result.time_s[9] / 900), rel=1e-4)
    assert signal("torque_nm")[-3:] == pytest.approx(100e3 / (8000 * np.pi / 30), rel=1e-3)
    assert signal("power_mw")[-3:] == pytest.approx(0.2 * speed[-3:], rel=1e-3)


def test_an_idle_flywheel_runs_down_exponentially(asked):
    _, signal = asked(Flywheel(rating_mw=1.0, capacity_mwh=1.0), 0.0, 36_000.0)
    assert signal("soc")[-1] == pytest.approx(0.5 * np.exp(-0.2), rel=1e-5)


def test_the_ultracapacitor_has_sterns_voltage_and_leaks(asked):
    module = CapacitorModule()
    assert module.no_load_v(1.0) == pytest.approx(48.0, abs=0.05)
    _, signal = asked(Ultracapacitor(rating_mw=1.0, capacity_mwh=1.0, soc_start=1.0), 0.0, 86_400.0)
    seconds = quad(lambda soc: 4400 * module.leakage_ohm / module.no_load_v(soc), signal("soc")[-1], 1)[0]
    assert seconds == pytest.approx(86_400, rel=1e-4)
