"""The cases of a sweep: an array for each parameter, with an entry a case."""

import math
import numbers
import sys
import zlib
from collections.abc import Mapping, Sized
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from ...core import InputError, Range
from ...core.parameters import Seed, checked

Cases = dict[str, NDArray[Any]]
MOST_CASES = 10_000_000
_CaseCount = Annotated[int, Range(at_least=1, at_most=MOST_CASES)]


def count_of(cases: Cases) -> int:
    return len(next(iter(cases.values())))


def listed(parameters: Any) -> Cases:
    """The rows of a DataFrame, or every combination of a dict's values with the last changing fastest."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(parameters, pandas.DataFrame):
        if parameters.empty or not parameters.columns.is_unique:
            raise InputError("A table of cases needs at least one row, and one column for each parameter.")
        return {str(name): _column(name, values) for name, values in parameters.items()}
    _require_dict(parameters, '{"grid.swing.inertia_gws": [100, 200, 300]}')
    axes = {str(name): _column(name, values) for name, values in parameters.items()}
    shape = [len(values) for values in axes.values()]
    count = checked("The number of cases", math.prod(shape), _CaseCount)
    places = np.unravel_index(np.arange(count), shape)
    return {name: values[place] for (name, values), place in zip(axes.items(), places, strict=True)}


def drawn(distributions: Any, count: int, seed: int) -> Cases:
    """Random cases. Each parameter has its own stream, so that adding one leaves the others as they were."""
    _require_dict(distributions, '{"grid.swing.inertia_gws": (100, 300)}')
    count, seed = checked("cases", count, _CaseCount), checked("seed", seed, Seed)
    cases = {}
    for name, distribution in distributions.items():
        rng = np.random.default_rng([seed, zlib.crc32(str(name).encode())])
        values = cases[str(name)] = _column(name, _draw(name, distribution, rng, count))
        if len(values) != count:
            raise InputError(f"The distribution of {name} must give {count:,} values, not {len(values):,}.")
    return cases


def _draw(name: str, distribution: Any, rng: np.random.Generator, count: int) -> Any:
    if hasattr(distribution, "rvs"):
        return distribution.rvs(size=count, random_state=rng)
    if hasattr(distribution, "icdf"):  # SciPy's newer distributions, such as ``scipy.stats.Normal``.
        return distribution.sample(count, rng=rng)
    if callable(distribution):
        return distribution(rng, count)
    if not isinstance(distribution, tuple):
        raise InputError(
            f"The distribution of {name} must be a tuple (low, high), one from scipy.stats, or a "
            f"function of a generator and a count, not a {type(distribution).__name__}."
        )
    low, high = checked(f"The range of {name}", distribution, tuple[float, float])
    if not 0 <= high - low < math.inf:
        raise InputError(f"The range of {name} must rise, not go from {low:g} to {high:g}.")
    return rng.uniform(low, high, count)


def _require_dict(parameters: Any, example: str) -> None:
    if not isinstance(parameters, Mapping) or not parameters:
        raise InputError(f"Give at least one parameter to vary, in a dict such as {example}.")


def _column(name: Any, values: Any) -> NDArray[Any]:
    """Numbers as an array of numbers, and anything else untouched in an array of objects."""
    if isinstance(values, str | Mapping | set | frozenset) or not np.iterable(values):
        raise InputError(f"The values of {name} must be a list or an array, not {values!r}.")
    if isinstance(values, Sized):
        checked(f"The number of values of {name}", len(values), _CaseCount)
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "biuf":
        return np.array(values)
    items = list(values)
    if all(isinstance(item, numbers.Real) and not isinstance(item, bool) for item in items):
        return np.array(items)
    return np.fromiter(items, dtype=object, count=len(items))
