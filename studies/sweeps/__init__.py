"""Sweeps and Monte Carlo over any parameters of any diagram."""

from .report import SweepReport
from .study import monte_carlo, sweep

__all__ = ["SweepReport", "monte_carlo", "sweep"]
