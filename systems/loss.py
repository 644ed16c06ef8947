"""Loops in which a grid is disturbed."""

import datetime
from collections.abc import Mapping

import numpy as np

from ..blocks import Series, Step
from ..core import Block, Diagram
from ..core.parameters import checked
from .grids import gb_grid, get_grid

LOSS_AT_S = 1.0
AUGUST_2019 = datetime.datetime(2019, 8, 9, 15, 52, 33, 490_000, tzinfo=datetime.UTC)
AUGUST_2019_LOSSES_MW = {0.0: 150.0, 0.35: 737.0, 0.5: 594.0, 57.5: 210.0, 61.5: 200.0, 84.5: 187.0}
_AUGUST_2019_NET_CUT_MW, _FIRST_STAGE_MW = 350.0, 0.05 * 29_000.0

Responders = Mapping[str, Block | Diagram]


def disturbed(grid: Diagram, name: str, source: Block, responders: Responders | None) -> Diagram:
    """A grid, named ``grid``, with a source of power on it and whatever responds to its frequency."""
    loop = Diagram()
    loop.add(name, source)
    loop.add("grid", grid)
    loop.connect(f"{name}.out", "grid.power_mw")
    for responder, part in (responders or {}).items():
        loop.add(responder, part)
        loop.connect("grid.frequency_hz", f"{responder}.frequency_hz")
        if f"{responder}.rocof_hz_per_s" in loop.inputs:
            loop.connect("grid.rocof_hz_per_s", f"{responder}.rocof_hz_per_s")
        loop.connect(f"{responder}.power_mw", "grid.power_mw")
    return loop


def loss_loop(
    loss_mw: float = 1800.0,
    *,
    grid: str | Diagram = "gb2025",
    inertia_gws: float | None = None,
    responders: Responders | None = None,
) -> Diagram:
    """A grid that loses generation at t = 1 s. Its parts are ``loss``, a `Step`, and ``grid``.

    Parameters
    ----------
    loss_mw
        The generation lost [MW]. A negative one is a loss of demand.
    grid
        ``"gb2025"``, ``"gb"``, or a diagram with their ports.
    inertia_gws
        In place of the grid's own [GW s].
    responders
        Fleets or blocks by name, each with the input ``frequency_hz``, perhaps ``rocof_hz_per_s``,
        and the output ``power_mw``.
    """
    loss = Step(at_s=LOSS_AT_S, value=-checked("loss_mw", loss_mw))
    return disturbed(get_grid(grid, inertia_gws), "loss", loss, responders)


def august_2019_loop(*, responders: Responders | None = None) -> Diagram:
    """`gb_grid` under the six losses of 9 August 2019 (second-hand). Time zero is 15:52:33.49 UTC.

    Demand is disconnected by the relay, when it trips. Its first stage gives the grid the 350 MW net
    that it gave on the day. `responders` are as in `loss_loop`.
    """
    lost_mw = np.cumsum([0.0, *AUGUST_2019_LOSSES_MW.values()])
    losses = Series(time_s=np.array([-1.0, *AUGUST_2019_LOSSES_MW]), values=-lost_mw, hold=True)
    grid = gb_grid(disconnected_share=_AUGUST_2019_NET_CUT_MW / _FIRST_STAGE_MW)
    return disturbed(grid, "loss", losses, responders)
