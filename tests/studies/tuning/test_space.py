import numpy as np
import pytest

from freqloop.controllers import FuzzyController
from freqloop.studies.tuning.space import Space


def odd(seed):
    """Any number of nested, lopsided triangles and trapezoids, on ranges that need not hold zero."""
    random = np.random.default_rng(seed)
    ranges, terms = {}, {}
    for variable in ("deviation_hz", "soc_error", "bias"):
        low, high = ranges[variable] = np.sort(random.uniform(-1, 1, 2)) * 10.0 ** random.integers(-2, 2)
        inside = [
            np.sort(random.uniform(low, high, random.integers(3, 5))) for _ in range(random.integers(4))
        ]
        wide = (low, low, high, high) if random.random() < 0.5 else (2 * low - high, low, 2 * high - low)
        terms[variable] = {f"t{i}": tuple(corners) for i, corners in enumerate([*inside, wide])}
    rules = {row: dict.fromkeys(terms["deviation_hz"], "t0") for row in terms["soc_error"]}
    return FuzzyController(terms=terms, ranges=ranges, rules=rules)


@pytest.mark.parametrize("start", [FuzzyController(), FuzzyController.even()])
def test_the_start_is_in_the_space_and_candidates_stay_symmetric_and_in_order(start):
    space = Space(start)
    assert space.controller(space.origin) == start
    for point in np.random.default_rng(0).random((30, len(space.origin))):
        for terms in space.controller(point).terms.values():
            corners = np.array(list(terms.values()))
            np.testing.assert_array_equal(corners, -corners[::-1, ::-1])
            assert (np.diff(corners[:, 1]) >= 0).all()


@pytest.mark.parametrize("start", [FuzzyController.even(), *map(odd, range(30))])
def test_every_candidate_is_valid(start):
    space = Space(start)
    assert ((space.origin >= 0) & (space.origin <= 1)).all()
    for point in [
        np.zeros_like(space.origin),
        np.ones_like(space.origin),
        *np.random.default_rng(0).random((8, len(space.origin))),
    ]:
        candidate = space.controller(point)  # It refuses what is not valid.
        assert (candidate.rules, candidate.corners.shape) == (start.rules, start.corners.shape)
