"""How much response 100 bitumen tanks should sell on a tariff with an evening peak."""

from freqloop.services import Tariff
from freqloop.studies import plan_tender

tariff = Tariff.from_periods(
    [(23 * 60, 7 * 60, 0.09), (7 * 60, 16 * 60, 0.18), (16 * 60, 19 * 60, 0.31), (19 * 60, 23 * 60, 0.18)],
    name="three rates",
)
print(plan_tender(100, tariff=tariff))
