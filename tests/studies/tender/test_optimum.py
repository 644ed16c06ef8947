"""The bound and the search against HiGHS on the whole problem, written out afresh and cut short."""

import itertools

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from freqloop.studies.tender.bound import lower_bound_gbp, relax
from freqloop.studies.tender.path import first_day
from freqloop.studies.tender.problem import Dwell, Market, Tanks
from freqloop.studies.tender.relaxed_day import relaxed_day
from freqloop.studies.tender.search import joint_schedule


def random_case(seed, count, minutes):
    """Unlike tanks in a band so narrow that both limits bind, at prices that are sometimes negative."""
    random = np.random.default_rng(seed)
    decay, heat_c = random.uniform(0.98, 0.995, count), random.uniform(0.3, 0.6, count)
    rise_off_c = 151 * (1 - decay) - heat_c * random.uniform(0.3, 0.6, count)
    limits_c = np.full(count, 150.0), np.full(count, 152.0)
    start_c, tendered = random.uniform(150, 152, count), np.ones(count, dtype=bool)
    rating_kw = random.uniform(20, 60, count)
    tanks = Tanks(rating_kw, decay, rise_off_c, rise_off_c + heat_c, *limits_c, start_c, tendered)
    price = np.repeat(random.uniform(-0.2, 2, 4), minutes // 4)
    return tanks, Market(price, 0.4 * minutes, 0.2 * minutes)


def responses(tanks, j, minutes):
    """One tank's temperatures with no heat, what each minute's heat adds to them, and their limits."""
    steps = np.arange(minutes)
    carried = np.tril(tanks.decay[j] ** (steps[:, None] - steps))
    unheated_c = tanks.start_c[j] * tanks.decay[j] ** (steps + 1) + tanks.rise_off_c[j] * carried.sum(axis=1)
    low_c, high_c = np.full(minutes, 150.0), np.full(minutes, 152.0)
    low_c[-1], high_c[-1] = max(150, tanks.start_c[j] - 0.5), min(152, tanks.start_c[j] + 0.5)
    return carried * (tanks.rise_on_c[j] - tanks.rise_off_c[j]), low_c - unheated_c, high_c - unheated_c


def optimum_gbp(tanks, market, whole):
    """The unknowns are every heater's states, then the least load and the greatest."""
    count, minutes = len(tanks.rating_kw), len(market.energy_gbp_per_kw)
    offered_kw, ones = tanks.rating_kw * tanks.tendered, np.ones((minutes, 1))
    load = np.kron(offered_kw, np.eye(minutes))
    rules = [
        LinearConstraint(np.hstack([load, -ones, 0 * ones]), lb=0),
        LinearConstraint(np.hstack([load, 0 * ones, -ones]), ub=0),
    ]
    for j in range(count):
        heat, low, high = responses(tanks, j, minutes)
        rules.append(LinearConstraint(np.pad(np.kron(np.eye(count)[j], heat), [(0, 0), (0, 2)]), low, high))
    energy, heaters = np.kron(tanks.rating_kw, market.energy_gbp_per_kw), np.ones(count * minutes)
    result = milp(
        np.r_[energy, -market.low_gbp_per_kw, market.high_gbp_per_kw],
        constraints=rules,
        integrality=np.r_[whole * heaters, 0, 0],
        bounds=Bounds(0, np.r_[heaters, np.inf, np.inf]),
        options={"mip_rel_gap": 1e-9},
    )
    return result.fun - market.high_gbp_per_kw * offered_kw.sum()


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_optimum_lies_between_the_bound_and_the_schedule(seed):
    tanks, market = random_case(seed, count=3, minutes=8)
    relaxation, schedule = relax(tanks, market), np.zeros((3, 8), dtype=bool)
    assert all(first_day(tanks.take(j), market.energy_gbp_per_kw, Dwell(), schedule[j]) for j in range(3))
    schedule = joint_schedule(tanks, market, Dwell(), relaxation, schedule, np.inf, lambda done: None)
    exact_gbp = optimum_gbp(tanks, market, whole=True)
    assert lower_bound_gbp(tanks, market, relaxation) < exact_gbp <= market.net_gbp(tanks, schedule) + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_the_relaxation_and_grouping_only_loosens_it(seed):
    tanks, market = random_case(seed, count=6, minutes=60)
    tanks.tendered[0] = seed % 2
    relaxations = relax(tanks, market), relax(tanks, market, groups=2), None
    tight, grouped, unsolved = (lower_bound_gbp(tanks, market, relaxation) for relaxation in relaxations)
    assert tight == pytest.approx(optimum_gbp(tanks, market, whole=False), rel=1e-6)
    assert max(grouped, unsolved) <= tight + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_a_relaxed_day_keeps_the_limits_at_the_least_cost(seed):
    tanks, market = random_case(seed, count=1, minutes=120)
    price = market.energy_gbp_per_kw
    cost, duty = relaxed_day(tanks.take(0), price)
    heat, low, high = responses(tanks, 0, 120)
    assert np.all((low - 1e-9 <= heat @ duty) & (heat @ duty <= high + 1e-9))
    assert cost == pytest.approx(price @ duty)
    assert cost * tanks.rating_kw[0] == pytest.approx(optimum_gbp(tanks, Market(price), whole=False))


@pytest.mark.parametrize("dwell", [Dwell(1, 1), Dwell(3, 2), Dwell(1, 4), Dwell(4, 4)])
def test_a_day_is_one_of_those_that_keep_every_rule(dwell):
    days = np.array(list(itertools.product([False, True], repeat=12)))
    long_enough = np.ones(len(days), dtype=bool)
    for state, least in enumerate(dwell):  # The day repeats, so runs go over midnight.
        begins = (days == state) & (np.roll(days, 1, axis=1) != state)
        for later in range(least):
            long_enough &= ~(begins & (np.roll(days, -later, axis=1) != state)).any(axis=1)
    for seed in range(20):
        tanks, market = random_case(seed, count=1, minutes=12)
        heat, low, high = responses(tanks, 0, 12)
        allowed = days[long_enough & ((low <= days @ heat.T) & (days @ heat.T <= high)).all(axis=1)]
        day = np.zeros(12, dtype=bool)
        assert first_day(tanks.take(0), market.energy_gbp_per_kw, dwell, day) == bool(len(allowed))
        assert not len(allowed) or day.tolist() in allowed.tolist()
