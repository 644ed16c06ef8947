"""Blocks, diagrams, solvers and results. Nothing here knows about power systems."""

from .block import Block, Input, State
from .diagram import Diagram
from .errors import FreqloopWarning, InputError, SimulationError
from .kernel import kernel
from .parameters import Fraction, NonNegative, Positive, Range
from .result import Result

__all__ = [
    "Block",
    "Diagram",
    "Fraction",
    "FreqloopWarning",
    "Input",
    "InputError",
    "NonNegative",
    "Positive",
    "Range",
    "Result",
    "SimulationError",
    "State",
    "kernel",
]
