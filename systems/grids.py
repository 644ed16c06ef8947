"""Grids. Each has the input ``power_mw`` and the outputs ``frequency_hz`` and ``rocof_hz_per_s``."""

from ..blocks import Governor, SwingEquation, Turbine
from ..controllers import DemandDisconnection
from ..core import Diagram, InputError
from ..core.errors import unknown
from ..core.parameters import Fraction, NonNegative, Positive, checked


def _area(swing: SwingEquation) -> Diagram:
    grid = Diagram()
    grid.add("swing", swing)
    grid.expose_input("power_mw", "swing.power_mw")
    grid.expose_output("frequency_hz", "swing.frequency_hz")
    grid.expose_output("rocof_hz_per_s", "swing.rocof_hz_per_s")
    return grid


def _add_plant(
    grid: Diagram, governor_name: str, governor: Governor, turbine_name: str, lag_s: float
) -> None:
    grid.add(governor_name, governor)
    grid.add(turbine_name, Turbine(lag_s=lag_s))
    grid.connect("swing.frequency_hz", f"{governor_name}.frequency_hz")
    grid.connect(f"{governor_name}.valve_mw", f"{turbine_name}.valve_mw")
    grid.connect(f"{turbine_name}.power_mw", "swing.power_mw")


def gb2025_grid(*, inertia_gws: float = 70.0) -> Diagram:
    """The storage paper's single-machine model of GB in 2025, with its published parameters.

    On a base of 30 GW: load damping 1,500 MW/Hz, droop 15,000 MW/Hz, governor 0.08 s, turbine 0.3 s.
    That governor is far faster and larger than the real grid's; for planning, use `gb_grid`.
    Its blocks are ``swing``, ``governor`` and ``turbine``.

    Parameters
    ----------
    inertia_gws
        The stored kinetic energy [GW s].
    """
    grid = _area(SwingEquation(inertia_gws=inertia_gws, damping_mw_per_hz=1500.0))
    _add_plant(grid, "governor", Governor(gain_mw_per_hz=15000.0, lag_s=0.08), "turbine", 0.3)
    return grid
