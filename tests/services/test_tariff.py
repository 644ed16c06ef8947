import numpy as np
import pytest

from freqloop.core import InputError
from freqloop.services import ResponseFee, Tariff


def test_a_period_may_run_over_midnight_or_all_day():
    prices = Tariff.from_periods([(1380, 60, 0.1), (60, 1380, 0.2)]).gbp_per_kwh
    assert prices[[0, 59, 60, 1379, 1380]].tolist() == [0.1, 0.1, 0.2, 0.2, 0.1]
    assert Tariff.from_periods([(0, 1440, 0.1)]) == Tariff(gbp_per_kwh=np.full(1440, 0.1))


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([(0, 420, 0.1)], "hole.* 07:00 to 24:00"),
        ([(0, 421, 0.1), (420, 0, 0.2)], "overlap.* 07:00 to 07:01"),
        ([], "hole.* 00:00 to 24:00"),
        ([(0, 1441, 0.1)], "at most 1,440"),
        ([(0, 1440, np.nan)], "finite"),
    ],
)
def test_periods_must_cover_the_day_once(periods, message):
    with pytest.raises(InputError, match=message):
        Tariff.from_periods(periods)


def test_a_tariff_has_a_price_a_minute():
    with pytest.raises(InputError, match="from_periods"):
        Tariff(gbp_per_kwh=np.ones(48))


def test_the_nomination_fee_is_paid_for_the_share_that_is_used():
    fee = ResponseFee(availability_gbp_per_mw_h=3, nomination_gbp_per_mw_h=8, utilisation=0.25)
    assert fee.gbp_per_mw_h == 5
