import pickle

import numpy as np
import pytest

from freqloop.blocks import TankPopulation
from freqloop.core import InputError
from freqloop.studies import plan_tender

AT_ONCE_S = 1e-6


def replay(tanks, start_c, schedule):
    """The first-order model itself, and not the tender's coefficients."""
    model, history = tanks._first_order(), [start_c]
    for heating in schedule.T:
        history.append(model.after(history[-1], heating, 60.0))
    return np.array(history).T


def assert_keeps_the_rules(report, method):
    tanks = report.tanks
    temperature_c = replay(tanks, tanks.start_c, report.methods[method].schedule)
    np.testing.assert_allclose(report.temperatures_c(method), temperature_c)
    assert np.all((tanks.low_c <= temperature_c.T) & (tanks.high_c >= temperature_c.T))
    assert method == "thermostat" or np.abs(temperature_c[:, -1] - tanks.start_c).max() <= 0.5


@pytest.fixture(scope="module")
def deliverable():
    """Unlike tanks, of which the first cools too quickly to keep a reserve."""
    tanks = TankPopulation.draw(4)
    return plan_tender(tanks.replace(off_s=np.r_[1500, tanks.off_s[1:]]), deliverable=True)


@pytest.mark.parametrize("method", ["thermostat", "energy", "joint"])
def test_a_deliverable_tender_sustains_a_call_at_every_half_hour(deliverable, method):
    assert_keeps_the_rules(deliverable, method)
    tanks, plan = deliverable.tanks, deliverable.methods[method]
    tendered = deliverable.tables()["tanks"]["tendered"].to_numpy(bool)
    for minute in range(0, 1440, 30):
        planned = plan.schedule[:, minute : minute + 30]
        start_c = deliverable.temperatures_c(method)[:, minute]
        for heating, sold_mw in ((False, plan.low_mw), (True, plan.high_mw)):
            called = np.where(tendered[:, None], heating, planned)
            temperature_c = replay(tanks, start_c, called)
            assert 150 <= temperature_c.min() < temperature_c.max() <= 180
            assert (tanks.rating_kw @ (called != planned)).min() / 1000 >= sold_mw - 1e-12


def test_the_reserve_has_a_cost_and_a_tank_without_one_is_not_sold(deliverable):
    assert deliverable.methods["joint"].high_mw > 0
    assert 0 < deliverable.deliverable_cost_gbp < deliverable.methods["joint"].net_gbp
    assert deliverable.tables()["tanks"]["tendered"].tolist() == [0, 1, 1, 1]
    assert "1 of 4 tanks cannot keep that reserve" in str(deliverable)
    assert pickle.loads(pickle.dumps(deliverable)).summary() == deliverable.summary()


def test_the_papers_tank_holds_the_reserve_that_its_equation_needs():
    temperature_c = plan_tender(20, deliverable=True, time_limit_s=AT_ONCE_S).temperatures_c()
    off_c, on_c = 0.9688 / 0.0067, 1.3195 / 0.0067
    assert temperature_c.min() == pytest.approx(off_c + (150 - off_c) / 0.9933**30, abs=0.01)
    assert temperature_c.min() >= off_c + (150 - off_c) / 0.9933**30
    assert temperature_c.max() <= on_c + (180 - on_c) / 0.9933**30


def test_minimum_times_hold_over_midnight_too():
    tanks = TankPopulation.draw(4, seed=1).replace(low_c=[150, 150, 60, 60], high_c=[180, 180, 70, 90])
    report = plan_tender(tanks, tariff="e10", min_on_minutes=4, min_off_minutes=9)
    for method in ("energy", "joint"):
        assert_keeps_the_rules(report, method)
        for day in report.methods[method].schedule:
            starts = np.flatnonzero(day != np.roll(day, 1))
            assert np.all(np.diff(starts, append=starts[0] + 1440) >= np.where(day[starts], 4, 9))
    assert report.bound_gbp < report.methods["joint"].net_gbp < report.methods["energy"].net_gbp


def test_a_time_limit_is_told_and_leaves_a_feasible_schedule_with_its_gap():
    report = plan_tender(20, deliverable=True, time_limit_s=AT_ONCE_S)
    assert_keeps_the_rules(report, "joint")
    assert "time limit" in str(report)
    assert report.gap > 0
    assert report.deliverable_cost_gbp is None


def test_the_seed_decides():
    first, same, other = (plan_tender(1, seed=seed).summary() for seed in (1, 1, 2))
    assert first == same != other


def test_a_tank_may_start_on_a_limit():
    tanks = TankPopulation(rating_kw=40, on_s=9000, off_s=16000, start_c=[150, 180])
    report = plan_tender(tanks, time_limit_s=AT_ONCE_S)
    assert report.tanks.start_c.tolist() == [150, 180]
    assert_keeps_the_rules(report, "joint")


@pytest.mark.parametrize(
    ("tanks", "options", "message"),
    [
        (5, {"min_off_minutes": 300}, "minimum OFF time of 300 minutes cannot be met"),
        (5, {"min_on_minutes": 150, "min_off_minutes": 270}, "returns it to within 0.5 C.*Shorten"),
        (TankPopulation(rating_kw=40, on_s=[9000, 60], off_s=9000), {}, "one-minute steps, but tank 2"),
        (TankPopulation(rating_kw=40, on_s=1200, off_s=9000), {"deliverable": True}, "deliverable tender"),
        (5, {"high_fee": 4.74}, "high_fee must be a ResponseFee"),
        (5, {"time_limit_s": 0}, "time_limit_s must be above 0"),
        (2.5, {}, "whole number"),
    ],
)
def test_what_cannot_be_met_is_named(tanks, options, message):
    with pytest.raises(InputError, match=message):
        plan_tender(tanks, **options)
