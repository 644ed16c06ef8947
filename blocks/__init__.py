"""Plant and signal blocks."""

from ..core.delay import Delay
from .ageing import Ageing
from .battery import Battery, Cell
from .flywheel import Flywheel
from .generation import Governor, ReheatTurbine, Turbine
from .grid import FrequencyMeter, SwingEquation, TieLine
from .signals import Deadband, Gain, Integrator, Lag, RateLimit, Saturation, Sum
from .sources import Noise, Ramp, RecordedFrequency, Series, Step
from .store import Store
from .tank_population import TankPopulation
from .ultracapacitor import CapacitorModule, Ultracapacitor

__all__ = [
    "Ageing",
    "Battery",
    "CapacitorModule",
    "Cell",
    "Deadband",
    "Delay",
    "Flywheel",
    "FrequencyMeter",
    "Gain",
    "Governor",
    "Integrator",
    "Lag",
    "Noise",
    "Ramp",
    "RateLimit",
    "RecordedFrequency",
    "ReheatTurbine",
    "Saturation",
    "Series",
    "Step",
    "Store",
    "Sum",
    "SwingEquation",
    "TankPopulation",
    "TieLine",
    "Turbine",
    "Ultracapacitor",
]
