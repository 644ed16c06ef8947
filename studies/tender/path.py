"""One tank's cheapest day of whole minutes ON and OFF, at given prices, by dynamic programming."""

from typing import NamedTuple

import numpy as np

from ...core.kernel import kernel
from ...core.parameters import Array
from .problem import Dwell, Schedule, Tanks, ending_c

_MOST_CELLS = 4096
_REACH_MINUTES = 5  # A nearby day differs in temperature by at most so many minutes of heat (chosen).
_SLACK_C = 1e-6  # Kept from every limit, so that a replay from rounded figures keeps it too.


class Overnight(NamedTuple):
    """A run that is too short on one side of midnight: its state, and its fewest minutes before midnight.

    Zero minutes means that there is none, and the day's first and last runs are each long enough.
    """

    on: int = 0
    minutes: int = 0


def first_day(tank: Tanks, price: Array, dwell: Dwell, heating: Schedule) -> bool:
    """Write a tank's cheapest day into `heating`, looking harder if none is found. False if that fails too."""
    splits = [
        Overnight(on, least * quarters // 4)
        for quarters in (2, 1, 3)
        for on, least in enumerate(dwell)
        if least > 1
    ]
    return any(
        _cheapest_day(tank, price, dwell, overnight, _cell_c(tank, dwell) / finer, np.inf, heating)
        for finer in (1, 4, 16)
        for overnight in (Overnight(), *splits)
    )


def improve_day(tank: Tanks, price: Array, dwell: Dwell, heating: Schedule, *, nearby: bool) -> None:
    """Replace a tank's day if a cheaper one is found. Looking only `nearby` is several times as quick."""
    reach_c = _REACH_MINUTES * max(dwell) ** 0.5 * (tank.rise_on_c - tank.rise_off_c) if nearby else np.inf
    trial = heating.copy()
    _cheapest_day(tank, price, dwell, _overnight(dwell, heating), _cell_c(tank, dwell), reach_c, trial)
    if price @ trial <= price @ heating:
        heating[:] = trial


def _overnight(dwell: Dwell, heating: Schedule) -> Overnight:
    """The run that this day carries over midnight, if it needs to."""
    on = int(heating[0])
    first, last = (int(np.argmax(day != on)) for day in (heating, heating[::-1]))
    return Overnight(on, min(last, dwell[on] - 1)) if min(first, last) < dwell[on] else Overnight()


def _cell_c(tank: Tanks, dwell: Dwell) -> float:
    """A temperature step fine enough to tell a minute ON from one OFF. With a dwell, the state tells."""
    step_c = min(tank.rise_on_c - tank.rise_off_c, (tank.high_c - tank.low_c) / 64)
    return step_c if max(dwell) > 1 else step_c / 2


@kernel()
def _cheapest_day(
    tank: Tanks,
    price: Array,
    dwell: Dwell,
    overnight: Overnight,
    cell_c: float,
    reach_c: float,
    heating: Schedule,
) -> bool:
    """Overwrite `heating` with a cheap day that keeps every rule. False, and no change, if none is found.

    Temperatures are cut into cells of `cell_c`, and the best way to each cell at each minute is kept with
    its exact temperature, so the cells cost a little optimality and no feasibility. Only temperatures
    within `reach_c` of the present day's are tried.
    """
    minutes = len(price)
    floor_c, ceiling_c = _corridor(tank, heating, reach_c)
    widest_c = np.max(ceiling_c - floor_c)
    per_c = 1 / max(cell_c, widest_c / _MOST_CELLS)
    cells = int(widest_c * per_c) + 1
    states = 2 if max(dwell) > 1 else 1  # The heater's last state matters only if it has to dwell.
    cost = np.full((minutes + 1, states, cells), np.inf)
    temperature_c = np.empty(cost.shape)
    came_from = np.empty(cost.shape, dtype=np.int32)
    cost[0, :, 0], temperature_c[0, :, 0] = 0.0, tank.start_c

    for minute in range(minutes):
        for move in range(2 * states):
            state, on = divmod(move, 2)
            end = minute + 1 if states == 1 else _run_end(dwell, overnight, minute, state, on, minutes)
            if end > minutes:
                continue
            decay, rise_c, charge = _run(tank, on, price[minute:end])
            # Two ways to one cell are compared with their difference in heat valued at the latest price.
            worth = price[end - 1] / (tank.rise_on_c - tank.rise_off_c)
            low_c, high_c, after = floor_c[end], ceiling_c[end], on % states
            for cell in range(cells):
                new_cost = cost[minute, state, cell] + charge
                new_c = decay * temperature_c[minute, state, cell] + rise_c
                if new_cost == np.inf or not low_c <= new_c <= high_c:
                    continue
                to = end, after, np.uintp((new_c - low_c) * per_c)
                if cost[to] == np.inf or new_cost - cost[to] < worth * (new_c - temperature_c[to]):
                    cost[to], temperature_c[to] = new_cost, new_c
                    came_from[to] = (minute * cells + cell) * 4 + move

    if overnight.minutes:
        cost[minutes, 1 - overnight.on] = np.inf
    if cost[minutes].min() == np.inf:
        return False
    end = minutes
    state, cell = divmod(cost[minutes].argmin(), cells)
    while end > 0:
        place, move = divmod(came_from[end, state, cell], 4)
        (start, cell), (state, on) = divmod(place, cells), divmod(move, 2)
        heating[start:end] = on
        end = start
    return True


def _run_end(dwell: Dwell, overnight: Overnight, minute: int, state: int, on: int, minutes: int) -> int:
    """Until when a choice commits a heater: a minute if it keeps its state, else its dwell.

    A choice that is not allowed ends after the day does.
    """
    carried = overnight.minutes if on == overnight.on else 0
    if minute == 0:
        return dwell[on] - carried if on != state and carried == overnight.minutes else minutes + 1
    if on == state:
        return minute + 1
    return min(minute + dwell[on], minutes) if 0 < carried <= minutes - minute else minute + dwell[on]


def _run(tank: Tanks, on: int, price: Array) -> tuple[float, float, float]:
    """The decay, the rise and the cost of several minutes in one state."""
    decay, rise_c, cost = 1.0, 0.0, 0.0
    for minute_price in price:
        decay *= tank.decay
        rise_c = tank.decay * rise_c + (tank.rise_on_c if on else tank.rise_off_c)
        cost += on * minute_price
    return decay, rise_c, cost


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
