"""What a tuning makes small."""

from ...core import InputError
from ...core.parameters import NonNegative, Parameters
from ..regulation import RegulationCase


class TuningCost(Parameters):
    """``soc_error x RMS SOC error + lost_score x (1 - SPM) + wear x the batteries' fade in a year``.

    Call it with a `RegulationCase`. The default weights are chosen: they put 0.01 of SOC error level
    with 0.002 of SPM, and with 2% of a battery's capacity.

    Parameters
    ----------
    soc_error
        The weight of the mean of the stores' RMS errors from their targets.
    lost_score
        The weight of 1 less the SPM.
    wear
        The weight of the batteries' mean ``fade.first_year``.
    """

    soc_error: NonNegative = 1.0
    lost_score: NonNegative = 5.0
    wear: NonNegative = 0.5

    def check(self) -> None:
        if not (self.soc_error or self.lost_score or self.wear):
            raise InputError("Every weight of the cost is zero, so there is nothing to tune. Raise one.")

    def __call__(self, case: RegulationCase) -> float:
        lost = 0.0 if case.spm is None else 1 - case.spm
        return self.soc_error * case.soc_rms_error + self.lost_score * lost + self.wear * wear_of(case)


def wear_of(case: RegulationCase) -> float:
    """The share of capacity that a year of this duty takes from a new battery: the mean of the batteries."""
    fades = [asset.fade.first_year for asset in case.assets.values() if asset.fade is not None]
    return sum(fades) / max(len(fades), 1)
