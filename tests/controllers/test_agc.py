import control as ct
import numpy as np
import pytest

from freqloop.blocks import Series, Step
from freqloop.controllers import Agc
from freqloop.core import Diagram
from freqloop.studies.validation.grid import SAADAT_AREAS, area, join, saadat_two_areas

solvers = pytest.mark.parametrize("solver", ["LSODA", "compiled"])


def test_two_areas_follow_saadats_per_unit_diagram():
    """The tie is his 2 / s on per-unit speed. Settled values do not depend on it, but the swings do."""
    s = ct.tf("s")
    areas = []
    for p in SAADAT_AREAS:
        droop = 1 / (p["r_pu"] * (1 + p["governor_s"] * s) * (1 + p["turbine_s"] * s))
        areas.append(ct.feedback(1 / (2 * p["h_s"] * s + p["d_pu"]), droop))
    flow_pu = -0.1875 * areas[0] * ct.feedback(2 / s, areas[0] + areas[1])
    result = saadat_two_areas().simulate(20.0)
    expected_mw = 1000 * ct.step_response(flow_pu, result.time_s).outputs
    np.testing.assert_allclose(result["tie.into_b_mw"], expected_mw, atol=0.01)


@solvers
def test_agc_returns_frequency_and_tie_flow_to_schedule(solver):
    result = saadat_two_areas(agc_per_s=0.3).simulate(150.0, solver=solver)
    assert result.minimum("tie.into_b_mw").value < -10
    for name, generation_mw in (("one", 187.5), ("two", 0.0)):
        assert result[f"{name}.swing.frequency_hz"][-1] == pytest.approx(60, abs=1e-5)
        assert result[f"{name}.turbine.power_mw"][-1] == pytest.approx(generation_mw, abs=0.01)
    assert result["tie.into_b_mw"][-1] == pytest.approx(0, abs=0.01)


def test_an_area_whose_agc_is_spent_leans_on_its_neighbour():
    result = saadat_two_areas(agc_per_s=0.3).replace({"one.agc.limit_mw": 100.0}).simulate(300.0)
    assert result["one.agc.setpoint_mw"][-1] == 100
    assert result["one.swing.deviation_hz"][-1] == pytest.approx(-60 * 0.0875 / (20.6 + 16.9), abs=1e-4)


@pytest.mark.parametrize("agc_per_s", [0.0, 0.2])
def test_three_areas_in_a_ring(agc_per_s):
    loop = Diagram()
    for name, parameters in zip("abc", (*SAADAT_AREAS, SAADAT_AREAS[0]), strict=True):
        loop.add(name, area(**parameters, agc_per_s=agc_per_s))
    for ends in ("ab", "bc", "ca"):
        join(loop, ends, *ends)
    loop.add("load", Step(value=-150.0))
    loop.connect("load.out", "b.power_mw")
    result = loop.simulate(200.0)
    fall_pu = 0.0 if agc_per_s else 0.15 / (20.6 + 16.9 + 20.6)
    for name in "abc":
        assert result[f"{name}.swing.frequency_hz"][-1] == pytest.approx(60 * (1 - fall_pu), abs=1e-5)
    flows_mw = [result[f"{ends}.into_b_mw"][-1] for ends in ("ab", "bc", "ca")]
    assert flows_mw == pytest.approx([20_600 * fall_pu, -20_600 * fall_pu, 0], abs=0.01)


@solvers
@pytest.mark.parametrize("sign", [1, -1])
def test_the_set_point_leaves_its_limit_as_soon_as_the_error_turns(solver, sign):
    loop = Diagram()
    loop.add("grid", Series(time_s=[0, 100], values=[50 - 0.1 * sign, 50 + 0.1 * sign], hold=True))
    loop.add("agc", Agc(bias_mw_per_hz=1000, gain_per_s=0.1, limit_mw=50))  # 10 MW/s.
    loop.connect("grid.out", "agc.frequency_hz")
    setpoint_mw = loop.simulate(120.0, solver=solver, interval_s=1.0)["agc.setpoint_mw"]
    np.testing.assert_allclose(sign * setpoint_mw[[2, 5, 100, 103, 120]], [20, 50, 50, 20, -50], atol=0.01)
