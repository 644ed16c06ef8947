import numpy as np
import pytest

from freqloop.blocks import Battery, RecordedFrequency, Step
from freqloop.controllers import FuzzyController, FuzzyManager, ProportionalManager
from freqloop.core import Diagram, InputError
from freqloop.records import Record
from freqloop.systems import storage_fleet


def bias_of(manager, frequency_hz, soc, solver):
    loop = Diagram()
    loop.add("frequency", Step(value=frequency_hz))
    loop.add("soc", Step(value=soc))
    loop.add("manager", manager)
    loop.connect("frequency.out", "manager.frequency_hz")
    loop.connect("soc.out", "manager.soc")
    return loop.simulate(2.0, solver=solver)["manager.bias"][-1]


@pytest.mark.parametrize("solver", ["LSODA", "compiled"])
def test_a_fuzzy_manager_discharges_a_full_store_within_a_quarter_hertz(solver):
    manager = FuzzyManager(controller=FuzzyController.even(), soc_target=0.3, nominal_hz=60)
    for frequency_hz, soc, bias in [(60, 0.8, 0.5), (60, 0.05, -0.25), (59.74, 0.8, 0), (60.26, 0.8, 0)]:
        assert bias_of(manager, frequency_hz, soc, solver) == pytest.approx(bias)


def test_a_bias_beyond_the_envelope_is_held_at_its_edge():
    even = FuzzyController.even()
    wide = even.replace(ranges={**even.ranges, "bias": (-3, 3)}).with_term("bias", "P", (1, 2, 3))
    assert bias_of(FuzzyManager(controller=wide), 50, 1.0, "LSODA") == 1


@pytest.mark.parametrize(
    ("frequency_hz", "soc", "bias"), [(50, 0.52, 0.4), (49.8, 0.1, -1), (50.2, 0.9, 1), (49.7, 0.1, 0)]
)
def test_the_proportional_manager(frequency_hz, soc, bias):
    assert bias_of(ProportionalManager(), frequency_hz, soc, "LSODA") == pytest.approx(bias)


def test_a_managed_store_goes_to_its_target_inside_the_envelope():
    record = Record.from_arrays([0, 600], [50, 50])
    store = Battery(rating_mw=1, capacity_mwh=0.05)
    loop = Diagram()
    loop.add("grid", RecordedFrequency(record))
    loop.add("fleet", storage_fleet({"site": store}, managers={"site": FuzzyManager(soc_target=0.6)}))
    for port in ("frequency_hz", "rocof_hz_per_s"):
        loop.connect(f"grid.{port}", f"fleet.{port}")
    result = loop.simulate(600.0, solver="compiled", interval_s=1.0)
    assert result["fleet.site.soc"][-1] == pytest.approx(0.6, abs=1e-3)
    assert -0.09 < np.min(result["fleet.power_mw"]) < -0.085


def test_a_target_outside_the_store_is_refused():
    with pytest.raises(InputError, match="soc_target"):
        FuzzyManager(soc_target=50)
