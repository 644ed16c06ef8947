"""One tank's cheapest day of whole minutes ON and OFF, at given prices, by dynamic programming."""

from typing import NamedTuple

import numpy as np

from ...core.kernel import kernel
from ...core.parameters import Array
from .problem import Dwell, Schedule, Tanks, ending_c, minute_earlier_c, minute_later_c
from .relaxed_day import relaxed_day

_MOST_CELLS = 4096
_REACH_MINUTES = 4  # A day strays from its guide by one run's heat and so many minutes' more (chosen).
_SLACK_C = 1e-6  # Kept from every limit, so that a replay from rounded figures keeps it too.


class _Overnight(NamedTuple):
    """A run that is too short on one side of midnight: its state, and its fewest minutes before midnight.

    Zero minutes means that there is none, and the day's first and last runs are each long enough.
    """

    on: int = 0
    minutes: int = 0


def first_day(tank: Tanks, price: Array, dwell: Dwell, heating: Schedule) -> bool:
    """Write a tank's cheapest day into `heating`, looking harder if none is found. False if that fails."""
    guide, cell_c = relaxed_day(tank, price)[1], _cell_c(tank, dwell)
    splits = [
        _Overnight(on, least * quarters // 4)
        for quarters in (2, 1, 3)
        for on, least in enumerate(dwell)
        if least > 1
    ]
    return any(
        _cheapest_day(tank, price, dwell, overnight, cell_c / finer, *_corridor(tank, guide, reach), heating)
        for finer, reach in ((1, _reach(dwell)), (1, np.inf), (4, np.inf), (16, np.inf))
        for overnight in (_Overnight(), *splits)
    )


def improve_day(tank: Tanks, price: Array, dwell: Dwell, heating: Schedule, *, afresh: bool) -> None:
    """Replace a tank's day if a cheaper one is found near it or, `afresh`, near its relaxed optimum."""
    present, trial = heating.astype(float), heating.copy()
    corridor = _corridor(tank, relaxed_day(tank, price)[1] if afresh else present, _reach(dwell))
    _cheapest_day(tank, price, dwell, _overnight(dwell, heating), _cell_c(tank, dwell), *corridor, trial)
    if price @ trial <= price @ present:
        heating[:] = trial


def _overnight(dwell: Dwell, heating: Schedule) -> _Overnight:
    """The run that this day carries over midnight, if it needs to."""
    on = int(heating[0])
    if heating[-1] != on or dwell[on] == 1:
        return _Overnight()
    first, last = (int(np.argmax(day != heating[0])) for day in (heating, heating[::-1]))
    return _Overnight(on, min(last, dwell[on] - 1)) if min(first, last) < dwell[on] else _Overnight()


def _reach(dwell: Dwell) -> float:
    return float(max(dwell) + _REACH_MINUTES)


def _cell_c(tank: Tanks, dwell: Dwell) -> float:
    """A temperature step fine enough to tell a minute ON from one OFF. With a dwell, the state tells."""
    step_c = min(tank.rise_on_c - tank.rise_off_c, (tank.high_c - tank.low_c) / 64)
    return step_c if max(dwell) > 1 else step_c / 2


@kernel()
def _corridor(tank: Tanks, guide: Array, reach_minutes: float) -> tuple[Array, Array]:
    """The temperatures to try at each minute: near what the duties `guide` give, and able to end well."""
    floor_c, ceiling_c = np.empty(len(guide) + 1), np.empty(len(guide) + 1)
    floor_c[0] = ceiling_c[0] = guide_c = tank.start_c
    reach_c = reach_minutes * (tank.rise_on_c - tank.rise_off_c)
    for minute in range(len(guide)):
        guide_c = minute_later_c(tank, guide_c, guide[minute])
        floor_c[minute + 1] = max(guide_c - reach_c, tank.low_c + _SLACK_C)
        ceiling_c[minute + 1] = min(guide_c + reach_c, tank.high_c - _SLACK_C)
    low_c, high_c = ending_c(tank)
    low_c, high_c = low_c + _SLACK_C, high_c - _SLACK_C
    for minute in range(len(guide), 0, -1):
        floor_c[minute], ceiling_c[minute] = max(low_c, floor_c[minute]), min(high_c, ceiling_c[minute])
        low_c = minute_earlier_c(tank, floor_c[minute], 1.0)
        high_c = minute_earlier_c(tank, ceiling_c[minute], 0.0)
    return floor_c, ceiling_c


@kernel()
def _cheapest_day(
    tank: Tanks,
    price: Array,
    dwell: Dwell,
    overnight: _Overnight,
    cell_c: float,
    floor_c: Array,
    ceiling_c: Array,
    heating: Schedule,
) -> bool:
    """Overwrite `heating` with a cheap day that keeps every rule. False, and no change, if none is found.

    The corridor is cut into cells of `cell_c`, and the best way to each cell at each minute is kept with
    its exact temperature, so the cells cost a little optimality and no feasibility.
    """
    minutes, widest_c = len(price), 0.0
    for minute in range(minutes + 1):
        widest_c = max(widest_c, ceiling_c[minute] - floor_c[minute])
    per_c = 1 / max(cell_c, widest_c / _MOST_CELLS)
    cells = int(widest_c * per_c) + 1
    states = 2 if dwell.on + dwell.off > 2 else 1  # The heater's last state matters only if it has to dwell.
    cost = np.full((minutes + 1, states, cells), np.inf)
    temperature_c, came_from = np.empty(cost.shape), np.empty(cost.shape, dtype=np.int32)
    for state in range(states):
        cost[0, state, 0], temperature_c[0, state, 0] = 0.0, tank.start_c

    for minute in range(minutes):
        for move in range(2 * states):
            state, on = move // 2, move % 2
            end = minute + 1 if states == 1 else _run_end(dwell, overnight, minute, state, on, minutes)
            if end > minutes:
                continue
            decay, rise_c, charge = 1.0, 0.0, 0.0
            for during in range(minute, end):
                decay, rise_c = decay * tank.decay, minute_later_c(tank, rise_c, float(on))
                charge += on * price[during]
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

    least, end = np.inf, minutes
    for last in range(states):
        for final in range(cells):
            if cost[end, last, final] < least and (overnight.minutes == 0 or last == overnight.on):
                least, state, cell = cost[end, last, final], last, final
    while least < np.inf and end > 0:
        place, move = came_from[end, state, cell] // 4, came_from[end, state, cell] % 4
        for minute in range(place // cells, end):
            heating[minute] = move % 2
        end, state, cell = place // cells, move // 2, place % cells
    return least < np.inf


def _run_end(dwell: Dwell, overnight: _Overnight, minute: int, state: int, on: int, minutes: int) -> int:
    """Until when a choice commits a heater: a minute if it keeps its state, else its dwell.

    A choice that is not allowed ends after the day does.
    """
    carried = overnight.minutes if on == overnight.on else 0
    if minute == 0:
        return dwell[on] - carried if on != state and carried == overnight.minutes else minutes + 1
    if on == state:
        return minute + 1
    return min(minute + dwell[on], minutes) if 0 < carried <= minutes - minute else minute + dwell[on]
