import numpy as np
import pytest
from numpy.testing import assert_allclose

from freqloop.core import InputError
from freqloop.services import ffr_required_kw, nrmse

LEVELS = {"primary_kw": 1000, "secondary_kw": 2000, "high_kw": 1400}


@pytest.mark.parametrize("per_s", [1, 10, 100])
def test_primary_gives_way_to_secondary_which_ends_after_half_an_hour(per_s):
    deviation = np.repeat([0.25, -0.8, 0.0, -0.1], np.array([5, 1900, 1, 40]) * per_s)
    expected = np.repeat([-700, 1000, 2000, 0, 200, 400], np.array([5, 30, 1800, 71, 30, 10]) * per_s)
    assert_allclose(ffr_required_kw(deviation, step_s=1 / per_s, **LEVELS), expected)


def test_nrmse_is_the_rms_error_over_the_capacity():
    found = nrmse([10, 10, 10], [13, 6, np.nan], capacity_kw=50, valid=[True, True, False])
    assert found == pytest.approx(12.5**0.5 / 50)


def test_bad_capacities_are_refused():
    with pytest.raises(InputError, match="high_kw"):
        ffr_required_kw([0.0], **LEVELS | {"high_kw": -1})
    with pytest.raises(InputError, match="capacity_kw"):
        nrmse([0.0], [0.0], capacity_kw=0)
