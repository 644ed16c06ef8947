"""Controllers of stores, tanks and grids."""

from .fuzzy import FuzzyController
from .soc_manager import FuzzyManager, ProportionalManager

__all__ = [
    "FuzzyController",
    "FuzzyManager",
    "ProportionalManager",
]
