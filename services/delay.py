"""The delay of a response, by cross-correlation."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from ..core.parameters import Array, Range, checked
from .catalogue import get_service
from .samples import PIECE, Samples
from .service import Service

_LONGEST_S = 60.0
_CHANCE_SD = 5.0
"""A correlation counts where it is this many standard deviations above what chance would give."""


def response_delay_s(
    service: str | Service,
    deviation_hz: ArrayLike,
    response_pu: ArrayLike,
    *,
    step_s: float = 1.0,
    valid: ArrayLike | None = None,
) -> float | None:
    """The delay [s] at which the response correlates best with the service's reference.

    Changes over one second are correlated, not levels, so that a drifting baseline or SOC management
    does not shift the peak. Delays within 60 s either way are tried, to a hundredth of a step, with
    the reference taken as straight between samples.

    Parameters
    ----------
    service, deviation_hz, response_pu, valid
        As for `score_response`.
    step_s
        The time between samples [s], at least a millisecond.

    Returns
    -------
    float or None
        None where the response does not follow the reference, or that never moves.
    """
    samples = Samples(valid, deviation_hz=deviation_hz, response_pu=response_pu)
    return delay_between(samples, step_s, get_service(service).reference_pu)


def delay_between(samples: Samples, step_s: float, asked: Callable[[Array], Array]) -> float | None:
    """The delay [s] of the second of two arrays behind what the first has `asked` for."""
    step_s = checked("step_s", step_s, Annotated[float, Range(at_least=1e-3)])
    changes = _Changes(asked, samples, span=max(round(1 / step_s), 1))
    lag = _best_whole_lag(changes, reach=min(math.ceil(_LONGEST_S / step_s), samples.count // 2))
    fraction = _best_fraction(changes, lag)
    return None if fraction is None else round((lag + fraction) * step_s, 9)


class _Changes:
    """The changes of the reference and of the response over `span` samples, NaN where unknown."""

    def __init__(self, reference: Callable[[Array], Array], samples: Samples, span: int) -> None:
        self.reference, self.samples, self.span = reference, samples, span

    def asked(self, first: int, last: int) -> Array:
        reference = self.reference(self.samples.between(first - self.span, last)[0])
        return reference[self.span :] - reference[: -self.span]

    def given(self, first: int, last: int) -> Array:
        response = self.samples.between(first - self.span, last)[1]
        return response[self.span :] - response[: -self.span]


def _best_whole_lag(changes: _Changes, reach: int) -> int:
    size = 1 << max(PIECE, 8 * reach).bit_length()
    spectrum = np.zeros(size // 2 + 1, complex)
    for first, last in changes.samples.pieces(size - 2 * reach):
        asked, given = changes.asked(first - reach, last + reach), changes.given(first, last)
        asked[np.isnan(asked)] = given[np.isnan(given)] = 0.0
        spectrum += np.fft.rfft(asked, size) * np.fft.rfft(given, size).conj()
    lags = reach - np.arange(2 * reach + 1)
    correlation = np.fft.irfft(spectrum)[: len(lags)]
    best = lags[correlation >= correlation.max() - 1e-9 * np.abs(correlation).max()]
    return int(best[np.abs(best).argmin()])  # A periodic test signal fits equally a period later.


def _best_fraction(changes: _Changes, lag: int) -> float | None:
    """The part of a sample to add to `lag`, or None where even the best fit could be chance."""
    products, count = np.zeros((4, 4)), 0
    for first, last in changes.samples.pieces():
        asked = changes.asked(first - lag - 1, last - lag + 1)
        rows = np.array([asked[2:], asked[1:-1], asked[:-2], changes.given(first, last)])
        unknown = np.isnan(rows.sum(axis=0))
        rows[:, unknown] = 0.0
        products += rows @ rows.T
        count += int(np.count_nonzero(~unknown))
    fractions = np.array(sorted(np.arange(-100, 101) / 100, key=abs))
    weights = np.maximum(1 - np.abs(fractions[:, None] - [-1, 0, 1]), 0.0)
    scale = np.sqrt(((weights @ products[:3, :3]) * weights).sum(axis=1) * products[3, 3])
    if not scale.any():
        return None
    correlation = np.divide(weights @ products[:3, 3], scale, out=np.zeros_like(scale), where=scale > 0)
    if correlation.max() < min(_CHANCE_SD / math.sqrt(count / changes.span), 0.9):
        return None
    return float(fractions[correlation.round(12).argmax()])
