"""Blocks, diagrams, solvers and results. Nothing here knows about power systems."""

from .block import Block, Input, State
from .errors import FreqloopWarning, InputError, SimulationError
from .kernel import kernel
from .parameters import Fraction, NonNegative, Positive, Range

__all__ = [
    "Block",
    "Fraction",
    "FreqloopWarning",
    "Input",
    "InputError",
    "NonNegative",
    "Positive",
    "Range",
    "SimulationError",
    "State",
    "kernel",
]
