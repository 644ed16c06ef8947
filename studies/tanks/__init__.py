"""Frequency response from a fleet of heated tanks."""

from .efr import TanksReport, simulate_tanks
from .ffr import FfrReport, simulate_ffr
from .sensitivity import ffr_sweep_test, vary_ffr_level, vary_tank_count, vary_tank_delay
from .spread import SensitivityReport

__all__ = [
    "FfrReport",
    "SensitivityReport",
    "TanksReport",
    "ffr_sweep_test",
    "simulate_ffr",
    "simulate_tanks",
    "vary_ffr_level",
    "vary_tank_count",
    "vary_tank_delay",
]
