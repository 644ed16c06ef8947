"""The limits that frequency must keep after a loss."""

from ..core.parameters import Parameters, Positive


class GridLimits(Parameters):
    """Limits on the deviation from nominal. The defaults are GB's (second-hand), for an 1,800 MW loss.

    Attributes
    ----------
    fall_hz
        The deepest nadir [Hz]: 49.2 Hz.
    statutory_hz
        The statutory band to each side [Hz]: 49.5 to 50.5 Hz. A rise must stay within it.
    recovery_s
        How soon after the loss frequency must be back in that band for good [s].
    rocof_hz_per_s
        The steepest ROCOF over 500 ms [Hz/s]. This is the design limit; old loss-of-mains relays
        trip at 0.125 Hz/s, and new ones at 1 Hz/s.
    """

    fall_hz: Positive = 0.8
    statutory_hz: Positive = 0.5
    recovery_s: Positive = 60.0
    rocof_hz_per_s: Positive = 0.5


GB_LIMITS = GridLimits()
