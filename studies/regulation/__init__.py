"""Stores that regulate frequency before any fault: on a record, or in closed loop with a grid."""

from .case import RegulationCase
from .study import RegulationReport, regulate

__all__ = ["RegulationCase", "RegulationReport", "regulate"]
