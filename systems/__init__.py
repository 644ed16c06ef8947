"""Loops that are wired and ready."""

from .fleet import default_stores, storage_fleet
from .grids import gb2025_grid, gb_grid
from .loss import august_2019_loop, loss_loop
from .tanks import TankFleet, tank_fleet

__all__ = [
    "TankFleet",
    "august_2019_loop",
    "default_stores",
    "gb2025_grid",
    "gb_grid",
    "loss_loop",
    "storage_fleet",
    "tank_fleet",
]
