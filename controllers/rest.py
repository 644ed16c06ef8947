"""The rest that storage may take after an extended frequency event."""

import numpy as np

from ..blocks.grid import FREQUENCY
from ..core.block import Block, Equations, Values
from ..core.parameters import NonNegative, Positive


class RestTimer(Block):
    """Says when a store may rest: from the moment that an event is extended, until `rest_s` after it ends.

    An event is frequency beyond `beyond_hz` on one side, without a break. It is extended once it has
    lasted `event_s`. An event that begins in a rest counts only from the end of that rest (chosen).

    Input ``frequency_hz``. Output ``resting``, 0 or 1.

    Parameters
    ----------
    beyond_hz
        The deviation that makes an event [Hz]. The default is EFR's narrow deadband (chosen). Give
        0.499 to count only service at full power, as Zhou, Cheng and Wu describe the rule.
    event_s
        How long the service must be given [s] (published).
    rest_s
        The rest after the event [s] (second-hand).
    nominal_hz
        The grid's nominal frequency [Hz].
    period_s
        The time between looks at the frequency [s] (chosen).
    """

    beyond_hz: NonNegative = 0.015
    event_s: Positive = 900.0
    rest_s: Positive = 1800.0
    nominal_hz: Positive = 50.0
    period_s: Positive = 1.0

    inputs = (FREQUENCY,)
    outputs = ("resting",)
    states = ("side", "lasted_s", "left_s")

    def update(self, t: float, x: Values, u: Values) -> Equations:
        deviation_hz = u.frequency_hz - self.nominal_hz
        beyond = abs(deviation_hz) > self.beyond_hz + 1e-9  # A reading of 50.015 Hz is not beyond 0.015.
        side = np.where(beyond, np.where(deviation_hz > 0, 1.0, -1.0), 0.0)
        counted = (side * x.side > 0) & ((x.left_s <= 0) | (x.lasted_s >= self.event_s))
        lasted_s = np.where(counted, x.lasted_s + self.period_s, 0.0)
        left_s = np.where(lasted_s >= self.event_s, self.rest_s + self.period_s, x.left_s - self.period_s)
        return {"side": side, "lasted_s": lasted_s, "left_s": np.maximum(left_s, 0.0)}

    def output(self, t: float, x: Values, u: Values) -> Equations:
        return {"resting": np.where(self.update(t, x, u)["left_s"] > 0, 1.0, 0.0)}


class RestGate(Block):
    """Shows a resting store's controllers nominal frequency, so that they give no response.

    An SOC manager then has the deadband's whole envelope in which to recover. Inputs ``resting``,
    ``frequency_hz`` and ``rocof_hz_per_s``. Outputs ``seen_hz`` and ``seen_hz_per_s``.
    """

    nominal_hz: Positive = 50.0

    inputs = ("resting", FREQUENCY, "rocof_hz_per_s")
    outputs = ("seen_hz", "seen_hz_per_s")

    def output(self, t: float, x: Values, u: Values) -> Equations:
        return {
            "seen_hz": np.where(u.resting > 0, self.nominal_hz, u.frequency_hz),
            "seen_hz_per_s": np.where(u.resting > 0, 0.0, u.rocof_hz_per_s),
        }
