"""Grids. Each has the input ``power_mw`` and the outputs ``frequency_hz`` and ``rocof_hz_per_s``."""

from collections.abc import Callable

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
    grid.add("governor", Governor(gain_mw_per_hz=15000.0, lag_s=0.08))
    grid.add("turbine", Turbine(lag_s=0.3))
    grid.connect("swing.frequency_hz", "governor.frequency_hz")
    grid.connect("governor.valve_mw", "turbine.valve_mw")
    grid.connect("turbine.power_mw", "swing.power_mw")
    return grid


def gb_grid(
    *,
    inertia_gws: float = 210.0,
    demand_mw: float = 29_000.0,
    primary_mw: float = 1022.0,
    secondary_mw: float = 1314.0,
    delivered_share: float = 0.89,
    disconnected_share: float = 1.0,
) -> Diagram:
    """GB with limited, slow response and staged demand disconnection, as on 9 August 2019.

    Response is proportional from 0.015 Hz to full at 0.5 Hz, alike in both directions. Secondary
    response takes over from primary, so only what is held beyond the primary adds to it.

    The arguments' defaults are second-hand, from the ESO's and Ofgem's reports on that day. Three
    constants are fitted to its measured frequency: the primary lag (2.82 s), the secondary lag (48.4 s)
    and the load damping (1.92% of demand per Hz). Its blocks are ``swing``, ``primary``,
    ``secondary`` and ``disconnection``.

    Parameters
    ----------
    inertia_gws
        The stored kinetic energy [GW s].
    demand_mw
        Demand [MW], which sets the load damping and the size of each disconnection stage.
    primary_mw, secondary_mw
        The response that is held [MW].
    delivered_share
        The share of it that comes.
    disconnected_share
        The share of each stage that the grid gains, net of the generation that is cut off with it.
    """
    demand_mw = checked("demand_mw", demand_mw, Positive)
    primary_mw = checked("primary_mw", primary_mw, NonNegative)
    further_mw = max(checked("secondary_mw", secondary_mw, NonNegative) - primary_mw, 0.0)
    delivered_share = checked("delivered_share", delivered_share, Fraction)

    grid = _area(SwingEquation(inertia_gws=inertia_gws, damping_mw_per_hz=0.0192 * demand_mw))
    for name, held_mw, lag_s in (("primary", primary_mw, 2.82), ("secondary", further_mw, 48.4)):
        most_mw = delivered_share * held_mw
        limits = {"headroom_mw": most_mw, "footroom_mw": most_mw}
        grid.add(name, Governor(gain_mw_per_hz=most_mw / 0.485, deadband_hz=0.015, lag_s=lag_s, **limits))
        grid.connect("swing.frequency_hz", f"{name}.frequency_hz")
        grid.connect(f"{name}.valve_mw", "swing.power_mw")
    cut_mw = demand_mw * checked("disconnected_share", disconnected_share, Fraction)
    grid.add("disconnection", DemandDisconnection(demand_mw=cut_mw))
    grid.connect("swing.frequency_hz", "disconnection.frequency_hz")
    grid.connect("disconnection.power_mw", "swing.power_mw")
    return grid


_GRIDS: dict[str, Callable[[], Diagram]] = {"gb2025": gb2025_grid, "gb": gb_grid}


def get_grid(grid: str | Diagram, inertia_gws: float | None = None) -> Diagram:
    """The grid of that name, or a user's own, with its inertia changed where one is given."""
    if not isinstance(grid, Diagram):
        if not isinstance(grid, str) or grid not in _GRIDS:
            raise unknown("grid", grid, _GRIDS)
        grid = _GRIDS[grid]()
    name, _ = swing_of(grid)
    if "power_mw" not in grid.inputs or not {"frequency_hz", "rocof_hz_per_s"} <= {*grid.outputs}:
        raise InputError(
            "A grid needs the input power_mw and the outputs frequency_hz and rocof_hz_per_s. "
            "Give it them with expose_input and expose_output."
        )
    return grid if inertia_gws is None else grid.replace({f"{name}.inertia_gws": inertia_gws})


def swing_of(grid: Diagram) -> tuple[str, SwingEquation]:
    """A grid's first swing equation, and its name."""
    for name, block in grid.blocks.items():
        if isinstance(block, SwingEquation):
            return name, block
    raise InputError("A grid needs a SwingEquation block.")
