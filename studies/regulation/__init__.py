"""Stores that regulate frequency before any fault: on a record, or in closed loop with a grid."""

from .case import RegulationCase
from .closed_loop import GridRegulationReport, regulate_grid
from .study import RegulationReport, regulate

__all__ = ["GridRegulationReport", "RegulationCase", "RegulationReport", "regulate", "regulate_grid"]
