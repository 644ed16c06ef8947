"""Checking long arrays of samples, and walking through them in pieces."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core.errors import InputError
from ..core.parameters import Array

PIECE = 16_000
"""Samples handled at once: few enough that the work stays in the processor's cache."""
_LARGEST = 1e100
"""Beyond this, sums of squares would overflow."""
_LARGEST_DEVIATION_HZ = 25.0
"""Beyond this, it is the frequency itself that was given."""


class Samples:
    """Named arrays of one length, and a mask of the samples that count. Nothing long is copied."""

    def __init__(self, valid: ArrayLike | None, **arrays: ArrayLike) -> None:
        self._arrays = {name: _numbers(name, values) for name, values in arrays.items()}
        self.count = len(next(iter(self._arrays.values())))
        self._valid = np.broadcast_to(True, self.count) if valid is None else _numbers("valid", valid)
        lengths = {name: len(values) for name, values in self._arrays.items()}
        if {*lengths.values(), len(self._valid)} != {self.count}:
            lengths |= {} if valid is None else {"valid": len(self._valid)}
            listing = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
            raise InputError(f"The arrays must have the same number of samples, but {listing}.")

    def between(self, first: int, last: int) -> Array:
        """Samples `first` up to `last`, a row an array. NaN stands for one that is left out or absent."""
        rows = np.full((len(self._arrays), last - first), np.nan)
        held = slice(min(max(first, 0), self.count), min(max(last, 0), self.count))
        valid = self._valid[held].astype(bool, copy=False)
        for row, (name, values) in zip(rows, self._arrays.items(), strict=True):
            largest = _LARGEST_DEVIATION_HZ if name == "deviation_hz" else _LARGEST
            if (bad := valid & ~(np.abs(values[held].astype(float, copy=False)) < largest)).any():
                raise _impossible(name, values, held.start + int(bad.argmax()))
            np.copyto(row[held.start - first :][: len(valid)], values[held], where=valid)
        return rows

    def pieces(self, size: int = PIECE) -> Iterator[tuple[int, int]]:
        """The first sample of each piece, and the one after its last."""
        return ((first, min(first + size, self.count)) for first in range(0, self.count, size))


def _impossible(name: str, values: NDArray[Any], index: int) -> InputError:
    remedy = "Give a finite number, or mark the sample False in `valid`."
    if name == "deviation_hz" and np.isfinite(values[index]):
        remedy = "Give the frequency less its nominal value, in Hz."
    return InputError(f"{name}[{index}] is {values[index]}. {remedy}")


def _numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:  # Rows of unequal length.
        array = np.empty(0)
    if array.ndim != 1 or not array.size or array.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a one-dimensional array of numbers, with at least one sample.")
    return array
