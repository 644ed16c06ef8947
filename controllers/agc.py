"""Automatic generation control."""

import math

import numpy as np

from ..blocks.grid import FREQUENCY
from ..blocks.signals import rate_within
from ..core.block import Block, Equations, Input, State, Values
from ..core.parameters import NonNegative, Positive


class Agc(Block):
    """Tie-line bias control: ``d(setpoint)/dt = -gain ACE``, with ``ACE = B (f - f0) - import``.

    Inputs ``frequency_hz``, and ``import_mw`` (0 by default), which sums what the tie lines bring
    into the area. Outputs ``setpoint_mw`` for a `Governor`, and ``error_mw``, the area control error.
    At its limit the integrator stops, so it does not wind up.

    Parameters
    ----------
    bias_mw_per_hz
        B [MW/Hz]. The usual choice is the area's governor gain plus its load damping.
    gain_per_s
        The integral gain [1/s].
    limit_mw
        The most that it moves the set point, either way [MW]. No limit by default.
    nominal_hz
        f0 [Hz].
    """

    bias_mw_per_hz: NonNegative
    gain_per_s: NonNegative
    limit_mw: NonNegative | None = None
    nominal_hz: Positive = 50.0

    inputs = (FREQUENCY, Input("import_mw", default=0.0, sums=True))
    outputs = ("setpoint_mw", "error_mw")
    states = (State("setpoint_mw", scale=100.0),)

    @property
    def _limits(self) -> tuple[float, float]:
        return (-math.inf, math.inf) if self.limit_mw is None else (-self.limit_mw, self.limit_mw)

    def output(self, t: float, x: Values, u: Values) -> Equations:
        error_mw = self.bias_mw_per_hz * (u.frequency_hz - self.nominal_hz) - u.import_mw
        return {"setpoint_mw": np.clip(x.setpoint_mw, *self._limits), "error_mw": error_mw}

    def derivative(self, t: float, x: Values, u: Values) -> Equations:
        rate = -self.gain_per_s * self.output(t, x, u)["error_mw"]
        return {"setpoint_mw": rate_within(x.setpoint_mw, rate, *self._limits)}
