"""One tank's cheapest day of whole minutes ON and OFF, at given prices, by dynamic programming."""

import numpy as np

from ..core.kernel import kernel
from ..core.parameters import Array
from .tender_problem import Dwell, Schedule, Tanks, ending_c

_MOST_CELLS = 4096
_SLACK_C = 1e-6  # Kept from every limit, so that a replay from rounded figures keeps it too.


@kernel()
def cheapest_day(
    tank: Tanks, price: Array, dwell: Dwell, cell_c: float, reach_c: float, heating: Schedule
) -> bool:
    """Overwrite `heating` with a cheap day that keeps every rule. False, and no change, if none is found.

    Temperatures are cut into cells of `cell_c`, and the best way to each cell at each minute is kept with
    its exact temperature, so the cells cost a little optimality and no feasibility. Only temperatures
    within `reach_c` of the present day's are tried.
    """
    minutes = len(price)
    floor_c, ceiling_c = _corridor(tank, heating, reach_c)
    widest_c = np.max(ceiling_c - floor_c)
    cell_c = max(cell_c, widest_c / _MOST_CELLS)
    cells = int(widest_c * (1 / cell_c)) + 1
    states = 2 if max(dwell) > 1 else 1  # The heater's last state matters only if it has to dwell.
    cost = np.full((minutes + 1, states, cells), np.inf)
    temperature_c = np.empty(cost.shape)
    came_from = np.empty(cost.shape, dtype=np.int32)
    cost[0, :, 0], temperature_c[0, :, 0] = 0.0, tank.start_c

    for minute in range(minutes):
        for state in range(states):
            for on in range(2):
                end = minute + _run_minutes(dwell, state, on)
                if end > minutes or (minute == 0 and states == 2 and on == state):
                    continue
                decay, rise_c, charge = 1.0, 0.0, 0.0
                for step in range(minute, end):
                    decay *= tank.decay
                    rise_c = tank.decay * rise_c + (tank.rise_on_c if on else tank.rise_off_c)
                    charge += on * price[step]
                # Two ways to one cell are compared with their difference in heat valued at the latest price.
                worth = price[end - 1] / (tank.rise_on_c - tank.rise_off_c)
                low_c, high_c, after = floor_c[end], ceiling_c[end], on % states
                for cell in range(cells):
                    new_cost = cost[minute, state, cell] + charge
                    new_c = decay * temperature_c[minute, state, cell] + rise_c
                    if new_cost == np.inf or not low_c <= new_c <= high_c:
                        continue
                    to = end, after, np.uintp((new_c - low_c) * (1 / cell_c))
                    if cost[to] == np.inf or new_cost - cost[to] < worth * (new_c - temperature_c[to]):
                        cost[to], temperature_c[to], came_from[to] = (
                            new_cost,
                            new_c,
                            4 * cell + 2 * state + on,
                        )

    if cost[minutes].min() == np.inf:
        return False
    end = minutes
    state, cell = divmod(cost[minutes].argmin(), cells)
    while end > 0:
        move = came_from[end, state, cell]
        cell, state, on = move // 4, move // 2 % 2, move % 2
        start = end - _run_minutes(dwell, state, on)
        heating[start:end] = on
        end = start
    return True


def _run_minutes(dwell: Dwell, state: int, on: int) -> int:
    """A heater keeps its state a minute at a time, but a change commits it for the whole dwell."""
    return 1 if on == state else dwell[on]


def _corridor(tank: Tanks, heating: Schedule, reach_c: float) -> tuple[Array, Array]:
    """The temperatures worth trying at each minute: near the present day's, and able to end the day well."""
    floor_c, ceiling_c = np.full(len(heating) + 1, tank.start_c), np.full(len(heating) + 1, tank.start_c)
    present_c = tank.start_c
    for minute in range(len(heating)):
        present_c = tank.decay * present_c + (tank.rise_on_c if heating[minute] else tank.rise_off_c)
        coldest_c = tank.decay * floor_c[minute] + tank.rise_off_c - _SLACK_C
        hottest_c = tank.decay * ceiling_c[minute] + tank.rise_on_c + _SLACK_C
        floor_c[minute + 1] = max(coldest_c, present_c - reach_c, tank.low_c + _SLACK_C)
        ceiling_c[minute + 1] = min(hottest_c, present_c + reach_c, tank.high_c - _SLACK_C)
    low_c, high_c = ending_c(tank)
    low_c, high_c = low_c + _SLACK_C, high_c - _SLACK_C
    for minute in range(len(heating), 0, -1):
        floor_c[minute], ceiling_c[minute] = max(low_c, floor_c[minute]), min(high_c, ceiling_c[minute])
        low_c = (floor_c[minute] - tank.rise_on_c) / tank.decay
        high_c = (ceiling_c[minute] - tank.rise_off_c) / tank.decay
    return floor_c, ceiling_c
