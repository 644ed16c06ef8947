import numpy as np
import pytest

from freqloop.studies import regulate


def test_until_a_bound_each_store_gives_the_integral_of_the_reference(measured):
    record = measured.slice(hours=3)
    deviation_hz = record.frequency_hz - 50
    reference_h = np.trapezoid(np.clip(deviation_hz, -0.015, 0.015) - deviation_hz) / 0.485 / 3600
    case = regulate(record).cases["unmanaged"]
    assert (case.spm, case.ramp_violations) == (1, 0)
    for name, parts in (("battery", 200), ("flywheel", 5), ("ultracapacitor", 1)):
        assert case.assets[name].energy_mwh == pytest.approx(1800 * parts / 206 * reference_h, rel=0.02)
