"""The true delay, and the record of the past that it reads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .block import Block, Equations, Values
from .kernel import kernel
from .parameters import Array, NonNegative

POINTS = 5
"""Each piece of the past is a quartic through this many evenly spaced points."""
START, END, ECHOES, VALUES = range(4)
"""A row's columns: its span, how many more delays its start should restart the solver after, its points."""
MOST_PIECES = 16
_PIECE_S = 0.05
LONGEST_STEP_S = MOST_PIECES * _PIECE_S


class Delay(Block):
    """A true delay: ``out(t) = in(t - delay_s)``.

    Ports ``in`` and ``out``. It breaks an algebraic loop, and a jump comes out of it as a jump.
    The solver's step is never longer than the delay, or than 0.8 s.

    Parameters
    ----------
    delay_s
        The delay [s].
    initial
        The output until `delay_s`. By default, the input's value just before time zero.
    """

    delay_s: NonNegative
    initial: float | None = None

    inputs = ("in",)
    outputs = ("out",)

    def output(self, t: Any, x: Values, u: Values) -> Equations:
        return {"out": t.tape.record("recall", t - self.delay_s) if self.delay_s else u["in"]}


class Past(NamedTuple):
    """The inputs of all delays, a row for each piece of time. Row 0 stands for all time before zero."""

    rows: Array
    used: NDArray[np.int64]
    delays_s: Array
    next_echo: NDArray[np.int64]
    """For each delay, the first row whose start has not yet come out of it."""


def new_past(delays_s: Array) -> Past:
    rows = np.zeros((256 if len(delays_s) else 1, VALUES + POINTS * len(delays_s)))
    rows[0, START] = -1.0
    return Past(rows, np.ones(1, np.int64), delays_s, np.ones(len(delays_s), np.int64))


def is_full(past: Past) -> bool:
    return len(past.delays_s) > 0 and past.used[0] + MOST_PIECES > len(past.rows)


def with_room(past: Past, t: float) -> Past:
    """A copy without the rows that no delay needs after time `t`, and at least half empty."""
    rows = past.rows[: past.used[0]]
    dropped = max(int(np.searchsorted(rows[:, END], t - past.delays_s.max())) - 1, 0)
    kept = len(rows) - dropped
    grown = np.zeros((max(2 * kept, len(past.rows)), rows.shape[1]))
    grown[:kept] = rows[dropped:]
    return Past(grown, np.array([kept]), past.delays_s, np.maximum(past.next_echo - dropped, 0))


def pieces_in(step_s: float) -> int:
    """How many rows a step is stored in. The solver's error control does not see a delay's input."""
    return min(int(step_s / _PIECE_S) + 1, MOST_PIECES)


def close_row(past: Past, start: float, end: float, echoes: int) -> None:
    """Take the next row, whose points are filled in, into the past. A jump at its start gets an echo."""
    row = past.used[0]
    for column in range(VALUES, past.rows.shape[1], POINTS):
        before, after = past.rows[row - 1, column + POINTS - 1], past.rows[row, column]
        if abs(after - before) > 1e-5 * (1e-3 + abs(after) + abs(before)):
            echoes = max(echoes, 1)
    past.rows[row, START], past.rows[row, END], past.rows[row, ECHOES] = start, end, echoes
    past.used[0] += 1


@kernel(plain=True, _nrt=False)
def recall(rows: Array, used: NDArray[np.int64], delay: NDArray[np.int64], t: float) -> float:
    """The input at time `t` of the delay whose number is in `delay`."""
    low, high = 0, used[0]
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if rows[middle, START] <= t else (low, middle)
    column = VALUES + POINTS * delay[0]
    s = min(max((t - rows[low, START]) / (rows[low, END] - rows[low, START]), 0.0), 1.0) * (POINTS - 1)
    total = first = rows[low, column]
    for i in range(1, POINTS):
        weight = 1.0
        for j in range(POINTS):
            if j != i:
                weight *= (s - j) / (i - j)
        total += weight * (rows[low, column + i] - first)
    return total
