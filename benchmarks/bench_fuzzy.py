"""One evaluation of the 25-rule fuzzy controller, against scikit-fuzzy."""

import warnings

import numpy as np
from skfuzzy.control import ControlSystemSimulation

from freqloop.controllers import FuzzyController

from .timing import ratio, seconds, show

POINTS = 201
"""In each of scikit-fuzzy's universes: few, to be quick, but enough to agree within 0.1% of the range."""


def run():
    controller = FuzzyController()
    rng = np.random.default_rng(0)
    deviation_hz, soc_error = rng.uniform(-0.25, 0.25, 20_000), rng.normal(0, 0.1, 20_000)
    pairs = list(zip(deviation_hz.tolist(), soc_error.tolist(), strict=True))
    simulation = ControlSystemSimulation(controller.to_skfuzzy(points=POINTS))
    unseen = iter(pairs)  # It would answer a repeated input from its cache.

    def theirs():
        simulation.input["deviation_hz"], simulation.input["soc_error"] = next(unseen)
        simulation.compute()
        return simulation.output["bias"]

    def one_by_one():
        return [controller(deviation, error) for deviation, error in pairs]

    def as_array():
        return controller(deviation_hz, soc_error)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        np.testing.assert_array_equal(one_by_one(), as_array())
        np.testing.assert_allclose([theirs() for _ in range(100)], as_array()[:100], atol=2e-3)
        peer, single, array = seconds(theirs, one_by_one, as_array, rounds=7, at_least_s=0.3)

    single, array = np.divide([single, array], len(pairs))
    show("scikit-fuzzy", np.multiply(peer, 1e3), " ms")
    show("freqloop, one call from Python", single * 1e9, " ns")
    show("freqloop, one evaluation in an array", array * 1e9, " ns")
    ratio("Speed-up of one call from Python", peer, single, "5,000x")
    ratio("Speed-up of one evaluation in an array", peer, array, "5,000x")
