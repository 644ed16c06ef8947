"""Plant and signal blocks."""

from .tank_population import TankPopulation

__all__ = [
    "TankPopulation",
]
