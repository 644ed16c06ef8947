"""The published figures, recomputed."""

from .table import ValidationReport, validate

__all__ = ["ValidationReport", "validate"]
