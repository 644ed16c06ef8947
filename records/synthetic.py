"""A seeded stand-in for measured GB frequency."""

import itertools
import math
from typing import Annotated

import numpy as np

from ..core.parameters import Array, Positive, Range, Seed, checked
from .readings import MAX_READINGS, frozen
from .record import Record

_SD_HZ = 0.0867
_LAGS_S = (720.0, 1.8)
_SHORTEST_S, _LONGEST_S = 3600, 12 * 3600
_Hours = Annotated[float, Range(at_least=0.001, at_most=MAX_READINGS // 3600)]


def synthetic_record(hours: float, *, seed: int = 0, nominal_hz: float = 50.0) -> Record:
    """A GB-like record at 1 s, rounded to 1 mHz. It has no dates, faults or daily pattern.

    The deviation has the spectrum of white noise through two first-order lags, of 720 s and 1.8 s,
    and a standard deviation of 0.0867 Hz. All three are inferred from NESO's data for 22 to 25 June
    2026. Only the phases are random, so every seed gives those statistics: the standard deviation
    from one hour up, and the autocorrelation from six.

    Parameters
    ----------
    hours
        Its length, up to 11,111 [h].
    seed
        The same seed and length give the same record.
    nominal_hz
        Its mean [Hz].
    """
    count = round(3600 * checked("hours", hours, _Hours))
    nominal_hz = checked("nominal_hz", nominal_hz, Positive)
    random = np.random.default_rng(checked("seed", seed, Seed))
    frequency_hz = np.empty(count)
    edges = np.linspace(0, count, math.ceil(count / _LONGEST_S) + 1).astype(int)
    for first, last in itertools.pairwise(edges):
        deviation_hz = _cycle(max(last - first, _SHORTEST_S), random)[: last - first]
        frequency_hz[first:last] = np.round(nominal_hz + deviation_hz, 3)
    return Record(
        frequency_hz=frozen(frequency_hz),
        step_s=1.0,
        nominal_hz=nominal_hz,
        synthetic=True,
        source=f"synthetic, seed {seed}",
        notes=(f"The frequency is synthetic (GB-like, seed {seed}), not measured.",),
    )


def _cycle(count: int, random: np.random.Generator) -> Array:
    """One period of deviation, turned to start and end at a zero crossing so that periods join smoothly."""
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(count))
    gain = 1 / np.prod([np.abs(1 - np.exp(-1 / lag_s) * delay) for lag_s in _LAGS_S], axis=0)
    gain[0] = 0
    wave = np.fft.irfft(gain * np.exp(2j * np.pi * random.random(len(gain))), count)
    crossings = np.flatnonzero(wave * np.roll(wave, 1) <= 0)
    return np.roll(wave, -random.choice(crossings)) * (_SD_HZ / wave.std())
