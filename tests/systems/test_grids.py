import pytest

from freqloop.blocks import Gain, SwingEquation
from freqloop.core import Diagram, InputError
from freqloop.systems import default_stores, gb_grid, loss_loop, storage_fleet


def settled_hz(loss_mw, **grid):
    return loss_loop(loss_mw, grid=gb_grid(**grid)).simulate(900.0)["grid.frequency_hz"][-1]


def test_gb_settles_where_response_and_damping_meet_the_loss():
    grid = {"demand_mw": 20_000, "primary_mw": 600, "secondary_mw": 1000, "delivered_share": 0.97}
    damping = 0.0192 * 20_000
    assert settled_hz(500, **grid) == pytest.approx(50 - (500 + 2000 * 0.015) / (2000 + damping), abs=1e-4)
    assert settled_hz(1200, **grid) == pytest.approx(50 - (1200 - 970) / damping, abs=1e-4)
    assert settled_hz(-1200, **grid) == pytest.approx(50 + (1200 - 970) / damping, abs=1e-4)


def test_secondary_response_takes_over_from_primary_and_does_not_add_to_it():
    assert settled_hz(800, secondary_mw=0) == pytest.approx(settled_hz(800, secondary_mw=1022), abs=1e-6)


def test_disconnection_catches_a_loss_that_response_cannot():
    result = loss_loop(2200, grid="gb").simulate(60.0)
    assert 48.75 < result.minimum("grid.frequency_hz").value < 48.8
    assert result["grid.disconnection.power_mw"][-1] == pytest.approx(0.05 * 29_000)


def test_synthetic_inertia_acts_as_real_inertia_does():
    fleet = storage_fleet(default_stores(1000), service="efr-wide", inertia_gws=90.0)
    synthetic = loss_loop(300, grid="gb", responders={"storage": fleet}).simulate(1.5)
    real = loss_loop(300, grid="gb", inertia_gws=210 + 90).simulate(1.5)
    assert synthetic["grid.rocof_hz_per_s"][-1] == pytest.approx(real["grid.rocof_hz_per_s"][-1], rel=0.01)


@pytest.mark.parametrize(
    "name",
    ["inertia_gws", "demand_mw", "primary_mw", "secondary_mw", "delivered_share", "disconnected_share"],
)
@pytest.mark.parametrize("value", [-1.0, float("nan"), "many"])
def test_bad_parameters_are_named(name, value):
    with pytest.raises(InputError, match=name):
        gb_grid(**{name: value})


def test_a_grid_that_is_not_one_is_explained():
    for block, message in ((Gain(1.0), "SwingEquation"), (SwingEquation(inertia_gws=1), "expose_input")):
        grid = Diagram()
        grid.add("only", block)
        with pytest.raises(InputError, match=message):
            loss_loop(grid=grid)
    with pytest.raises(InputError, match="Did you mean 'gb2025'"):
        loss_loop(grid="gb2024")
