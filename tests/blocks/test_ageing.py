import math

import numpy as np
import pytest

from freqloop.blocks import Ageing
from freqloop.blocks.ageing import YEAR_S, Duty
from freqloop.core import InputError


def calendar(soc, seconds, kelvin=298.15):
    heat = math.exp(-(17126 / 8.314) * (1 / kelvin - 1 / 298.15))
    return 1.2571e-5 * heat * (2.8575 * (soc - 0.5) ** 3 + 0.60225) * math.sqrt(seconds)


def cycling(c_rate, depth, full_cycles):
    return 0.01 * (0.0630 * c_rate + 0.0971) * (4.0253 * (depth - 0.6) ** 3 + 1.0923) * math.sqrt(full_cycles)


def through(socs, c_rate):
    """A history, once a second, that goes from SOC to SOC at one rate."""
    times_s = np.append(0, np.abs(np.diff(socs)).cumsum()) * 3600 / c_rate
    return np.interp(np.arange(round(times_s[-1]) + 1), times_s, socs)


def test_a_year_on_the_shelf():
    fade = Ageing().fade([0.5, 0.5], step_s=YEAR_S)
    assert (fade.calendar, fade.cycling, fade.full_cycles) == (pytest.approx(0.0425, abs=5e-5), 0, 0)
    hot = Ageing(temperature_c=40).fade([0.9] * 11, step_s=100)
    assert hot.calendar == pytest.approx(calendar(0.9, 1000, 313.15))
    assert hot.first_year == pytest.approx(calendar(0.9, YEAR_S, 313.15))


def test_squares_add_under_changing_stress():
    fade = Ageing().fade([0.2] * 30_000 + [0.9] * 10_000)
    assert fade.calendar == pytest.approx(math.hypot(calendar(0.2, 30_000), calendar(0.9, 10_000)), rel=1e-4)


def test_rainflow_finds_the_small_cycle_within_a_large_one():
    fade = Ageing().fade(through([0.1, 0.6, 0.4, 0.9, 0.1], c_rate=0.5))
    assert fade.full_cycles == pytest.approx(0.8 + 0.2)
    assert fade.cycling == pytest.approx(math.hypot(cycling(0.5, 0.8, 0.8), cycling(0.5, 0.2, 0.2)))


def test_a_pause_does_not_lower_the_c_rate():
    soc = through([0.2, 0.8, 0.2], c_rate=2)
    paused = np.concatenate([[0.2] * 50, soc[:500], [soc[500]] * 5000, soc[500:]])
    assert Ageing().fade(paused).cycling == pytest.approx(cycling(2, 0.6, 0.6))


def test_pieces_give_what_the_whole_gives():
    soc = 0.5 + np.random.default_rng(0).normal(0, 1e-3, 5001).cumsum()
    duty = Duty()
    for first in range(0, 5000, 700):
        duty.add(soc[first : first + 701])
    assert vars(duty.fade(Ageing())) == pytest.approx(vars(Ageing().fade(soc)))


@pytest.mark.parametrize("soc", [[50, 60], [0.5], [[0.5, 0.5]] * 2, [0.5, np.nan]])
def test_a_history_that_is_not_of_fractions_is_refused(soc):
    with pytest.raises(InputError, match="soc must"):
        Ageing().fade(soc)
