"""Protection that trips once, and stays tripped."""

from typing import Any

import numpy as np

from ..blocks.grid import FREQUENCY
from ..core.block import Block, Equations, State, Values
from ..core.errors import InputError
from ..core.parameters import Fraction, NonNegative, Positive

GB_STAGES = (
    *((48.8, 0.05), (48.75, 0.05), (48.7, 0.10), (48.6, 0.075), (48.5, 0.075)),
    *((48.4, 0.075), (48.2, 0.075), (48.0, 0.05), (47.8, 0.05)),
)


def _timer_rate(timer: Any, picked_up: Any, delay_s: float) -> Any:
    """A relay's timer counts to 1 over its delay, and runs back if the relay drops off.

    Past 1 it has tripped, and settles at 2 whatever happens. It needs no ticks, so it trips on time.
    """
    return np.where(timer >= 1, 2 - timer, np.where(picked_up, 1.0, -10 * timer)) / delay_s


class DemandDisconnection(Block):
    """Low-frequency demand disconnection. A stage trips after `delay_s` below its frequency, and latches.

    Input ``frequency_hz``. Output ``power_mw``, the demand that has been cut.

    Parameters
    ----------
    demand_mw
        The demand that the stages share [MW].
    stages
        Pairs of a frequency [Hz] and a share of demand. By default GB's nine (second-hand), which
        begin with 5% at 48.8 Hz.
    delay_s
        The time of relay and breaker [s] (chosen).
    nominal_hz
        The grid's nominal frequency [Hz].
    """

    demand_mw: NonNegative
    stages: tuple[tuple[Positive, Fraction], ...] = GB_STAGES
    delay_s: Positive = 0.2
    nominal_hz: Positive = 50.0

    inputs = (FREQUENCY,)
    outputs = ("power_mw",)

    @property
    def states(self) -> list[State]:
        return [State(f"timer{i + 1}", scale=100.0) for i in range(len(self.stages))]

    def check(self) -> None:
        if sum(share for _, share in self.stages) > 1 + 1e-9:
            raise InputError(
                "DemandDisconnection.stages cut more than all the demand. Give shares, not percent."
            )
        for stage_hz, _ in self.stages:
            if not 0.85 * self.nominal_hz < stage_hz < self.nominal_hz:
                raise InputError(
                    f"DemandDisconnection has a stage at {stage_hz:g} Hz. Give stages that lie a little "
                    f"below nominal_hz ({self.nominal_hz:g})."
                )

    def output(self, t: float, x: Values, u: Values) -> Equations:
        stages = zip(self.states, self.stages, strict=True)
        return {"power_mw": sum((x[s.name] >= 1) * (share * self.demand_mw) for s, (_, share) in stages)}

    def derivative(self, t: float, x: Values, u: Values) -> Equations:
        stages = zip(self.states, self.stages, strict=True)
        return {s.name: _timer_rate(x[s.name], u.frequency_hz < hz, self.delay_s) for s, (hz, _) in stages}


class RocofTrip(Block):
    """Generation that is lost for good once ROCOF, of either sign, has been above a setting for `delay_s`.

    Input ``rocof_hz_per_s``, best from a `FrequencyMeter`. Output ``power_mw``: 0, then ``-generation_mw``.

    Parameters
    ----------
    generation_mw
        What trips [MW].
    setting_hz_per_s
        By default that of GB's old loss-of-mains relays [Hz/s] (second-hand). New ones have 1 Hz/s.
    delay_s
        The time of relay and breaker [s] (chosen).
    """

    generation_mw: NonNegative
    setting_hz_per_s: Positive = 0.125
    delay_s: Positive = 0.2

    inputs = ("rocof_hz_per_s",)
    outputs = ("power_mw",)
    states = (State("timer", scale=100.0),)

    def output(self, t: float, x: Values, u: Values) -> Equations:
        return {"power_mw": np.where(x.timer >= 1, -self.generation_mw, 0.0)}

    def derivative(self, t: float, x: Values, u: Values) -> Equations:
        return {"timer": _timer_rate(x.timer, abs(u.rocof_hz_per_s) > self.setting_hz_per_s, self.delay_s)}
