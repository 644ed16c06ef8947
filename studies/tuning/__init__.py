"""Tuning the fuzzy manager's membership functions on a record."""

from .cost import TuningCost
from .report import TuningReport
from .search import tune_manager

__all__ = ["TuningCost", "TuningReport", "tune_manager"]
