"""One function a question. Each returns a report that prints, plots and exports itself."""

from .ffr import FfrReport, simulate_ffr
from .tank_sensitivity import (
    SensitivityReport,
    ffr_sweep_test,
    vary_ffr_level,
    vary_tank_count,
    vary_tank_delay,
)
from .tanks import TanksReport, simulate_tanks
from .tender import plan_tender
from .tender_report import TenderPlan, TenderReport
from .tender_tariff import read_tariff

__all__ = [
    "FfrReport",
    "SensitivityReport",
    "TanksReport",
    "TenderPlan",
    "TenderReport",
    "ffr_sweep_test",
    "plan_tender",
    "read_tariff",
    "simulate_ffr",
    "simulate_tanks",
    "vary_ffr_level",
    "vary_tank_count",
    "vary_tank_delay",
]
