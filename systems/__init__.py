"""Loops that are wired and ready."""

from .fleet import default_stores, storage_fleet
from .grids import gb2025_grid
from .tanks import TankFleet, tank_fleet

__all__ = [
    "TankFleet",
    "default_stores",
    "gb2025_grid",
    "storage_fleet",
    "tank_fleet",
]
