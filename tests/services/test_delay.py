import numpy as np
import pytest

from freqloop.records import synthetic_record
from freqloop.services import get_service, response_delay_s

NARROW = get_service("efr-narrow")
DEVIATION = synthetic_record(12).frequency_hz - 50
SECONDS = np.arange(len(DEVIATION))


@pytest.mark.parametrize("delay_s", [0, 0.3, 1, 7.5, -2])
def test_a_known_delay_is_found_under_noise_drift_and_gaps(delay_s):
    response = np.interp(SECONDS - delay_s, SECONDS, NARROW.reference_pu(DEVIATION))
    response += 0.08 * np.sin(SECONDS / 700) + np.random.default_rng(0).normal(0, 0.002, len(SECONDS))
    valid = SECONDS % 5000 > 300
    found = response_delay_s(NARROW, DEVIATION, np.where(valid, response, np.nan), valid=valid)
    assert found == pytest.approx(delay_s, abs=0.03)


def test_a_fine_step_resolves_a_short_delay():
    time_s = np.arange(0, 600, 0.01)
    deviation, late = (np.interp(time_s - lag_s, SECONDS, DEVIATION) for lag_s in (0, 0.23))
    found = response_delay_s(NARROW, deviation, NARROW.reference_pu(late), step_s=0.01)
    assert found == pytest.approx(0.23, abs=0.002)


@pytest.mark.parametrize("period_s", [20, 120, 600])
def test_a_periodic_test_signal_gives_the_least_delay(period_s):
    deviation, late = (0.2 * np.sin(2 * np.pi * (SECONDS[:3600] - lag_s) / period_s) for lag_s in (0, 3))
    assert response_delay_s(NARROW, deviation, NARROW.reference_pu(late)) == pytest.approx(3, abs=0.01)


def test_there_is_no_delay_where_nothing_follows():
    noise = np.random.default_rng(0).normal(0, 0.05, len(SECONDS))
    assert response_delay_s(NARROW, DEVIATION, noise) is None
    assert response_delay_s(NARROW, DEVIATION, 0 * noise) is None
    assert response_delay_s(NARROW, 0 * noise, noise) is None
    assert response_delay_s(NARROW, DEVIATION, -NARROW.reference_pu(DEVIATION)) is None
    assert response_delay_s(NARROW, [0.1], [0.0]) is None
