"""One tank's cheapest day, exactly, if its heater could run at any share of its rating."""

import numpy as np

from ...core.kernel import kernel
from ...core.parameters import Array
from .problem import Tanks, ending_c, minute_earlier_c, minute_later_c


@kernel()
def relaxed_day(tank: Tanks, price: Array) -> tuple[float, Array]:
    """The day's least cost per kW, and the share of each minute for which it heats.

    The cost of reaching each temperature is convex and piecewise linear. It is kept as its value at the
    coldest temperature that can be reached, and the widths and slopes of its pieces, dearest first.
    Each minute shrinks the pieces, adds one for that minute's heat, and trims them to the limits.
    """
    minutes, heat_c = len(price), tank.rise_on_c - tank.rise_off_c
    width_c, slope, heats_above_c = np.empty(minutes), np.empty(minutes), np.empty(minutes)
    first = last = 0
    cost, coldest_c, hottest_c = 0.0, tank.start_c, tank.start_c
    for minute in range(minutes):
        for piece in range(np.uintp(first), np.uintp(last)):  # Unsigned indices let the loop vectorise.
            width_c[piece] *= tank.decay
            slope[piece] *= 1 / tank.decay
        coldest_c, hottest_c = minute_later_c(tank, coldest_c, 0.0), minute_later_c(tank, hottest_c, 1.0)
        place, heats_above_c[minute] = last, coldest_c
        while place > first and slope[place - 1] < price[minute] / heat_c:
            width_c[place], slope[place] = width_c[place - 1], slope[place - 1]
            heats_above_c[minute] += width_c[place]
            place -= 1
        width_c[place], slope[place] = heat_c, price[minute] / heat_c
        last += 1

        low_c, high_c = ending_c(tank) if minute == minutes - 1 else (tank.low_c, tank.high_c)
        while coldest_c < low_c and first < last:
            cut_c = min(low_c - coldest_c, width_c[last - 1])
            cost += cut_c * slope[last - 1]
            width_c[last - 1] -= cut_c
            coldest_c = low_c if width_c[last - 1] > 0 else coldest_c + cut_c
            last -= width_c[last - 1] <= 0
        while hottest_c > high_c and first < last:
            cut_c = min(hottest_c - high_c, width_c[first])
            width_c[first] -= cut_c
            hottest_c = high_c if width_c[first] > 0 else hottest_c - cut_c
            first += width_c[first] <= 0

    temperature_c, duty = coldest_c, np.empty(minutes)
    for piece in range(first, last):
        if slope[piece] < 0:
            cost += slope[piece] * width_c[piece]
            temperature_c += width_c[piece]
    for minute in range(minutes - 1, -1, -1):
        duty[minute] = min(max((temperature_c - heats_above_c[minute]) / heat_c, 0.0), 1.0)
        temperature_c = minute_earlier_c(tank, temperature_c, duty[minute])
    return cost, duty
