"""The four zones, with the published limits."""

import numpy as np
import pytest

from freqloop.blocks import Gain, Series, Step
from freqloop.controllers import RampLimiter, ResponseController
from freqloop.core import InputError

K = 0.5 - 0.015


@pytest.fixture
def follow(wired, solver):
    def run(deviations_hz, start_pu, bias=0.0, duration_s=1.0):
        frequency = Series(time_s=[0.0, duration_s], values=50 + np.array(deviations_hz))
        loop = wired(
            "frequency.out > controller.frequency_hz",
            "frequency.out > limiter.frequency_hz",
            "frequency.slope_per_s > rocof.in",
            "rocof.out > limiter.rocof_hz_per_s",
            "bias.out > controller.bias",
            "controller.request_pu > limiter.request_pu",
            frequency=frequency,
            rocof=Gain(1.0),
            bias=Step(value=bias),
            controller=ResponseController("efr-narrow"),
            limiter=RampLimiter("efr-narrow"),
        )
        return loop.simulate(duration_s, solver=solver, initial={"limiter.setpoint_pu": start_pu})

    return run


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("deviations_hz", "start_pu", "bias", "rate_pu_per_s"),
    [
        pytest.param((0, 0), 0.0, 1.0, 0.01, id="A"),
        pytest.param((-0.1, -0.12), 0.085 / K, 1.0, 0.02 / K + 0.01, id="B-up"),
        pytest.param((-0.1, -0.12), 0.085 / K, -1.0, 0.02 / K - 0.01, id="B-down"),
        pytest.param((-0.1, -0.1), 0.8, 0.0, -0.1, id="C"),
        pytest.param((-0.5, -0.5), -1.0, 0.0, 2.0, id="D"),
    ],
)
def test_each_zone_ramps_at_its_limit(follow, sign, deviations_hz, start_pu, bias, rate_pu_per_s):
    result = follow(sign * np.array(deviations_hz), sign * start_pu, sign * bias)
    rates = np.diff(result["limiter.setpoint_pu"][:900]) / 0.001
    assert rates == pytest.approx(sign * rate_pu_per_s, abs=1e-3)


@pytest.mark.parametrize("bias", [1.0, -1.0])
def test_the_envelope_prevails_in_a_fast_fall(follow, bias):
    result = follow((0, -0.6), 0.09 * bias, bias)
    setpoint = result["limiter.setpoint_pu"]
    assert (setpoint <= result["controller.upper_pu"] + 0.0101).all()
    assert (setpoint >= result["controller.lower_pu"] - 0.0101).all()
    assert setpoint[-1] == pytest.approx(1, abs=0.01)


def test_a_service_without_zones_has_no_limiter():
    with pytest.raises(InputError, match="no ramp limits"):
        RampLimiter("dc")
