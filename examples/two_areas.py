"""Saadat's two areas at 60 Hz: a load in one draws on both, until AGC returns the tie line to schedule."""

import math

from freqloop.blocks import Governor, Step, SwingEquation, TieLine, Turbine
from freqloop.controllers import Agc
from freqloop.core import Diagram

MW_PER_HZ = 1000 / 60  # One per unit, on 1,000 MVA.


def area(inertia_gws, damping_pu, droop_pu, governor_s, turbine_s):
    damping, gain = damping_pu * MW_PER_HZ, MW_PER_HZ / droop_pu
    part = Diagram()
    part.add("swing", SwingEquation(inertia_gws=inertia_gws, damping_mw_per_hz=damping, nominal_hz=60))
    part.add("governor", Governor(gain_mw_per_hz=gain, lag_s=governor_s, nominal_hz=60))
    part.add("turbine", Turbine(lag_s=turbine_s))
    part.add("agc", Agc(bias_mw_per_hz=gain + damping, gain_per_s=0.3, nominal_hz=60))
    part.connect("swing.frequency_hz", "governor.frequency_hz")
    part.connect("swing.frequency_hz", "agc.frequency_hz")
    part.connect("agc.setpoint_mw", "governor.setpoint_mw")
    part.connect("governor.valve_mw", "turbine.valve_mw")
    part.connect("turbine.power_mw", "swing.power_mw")
    part.expose_input("import_mw", "swing.power_mw", "agc.import_mw")
    return part


loop = Diagram()
loop.add("a", area(5.0, 0.6, 0.05, 0.2, 0.5))
loop.add("b", area(4.0, 0.9, 0.0625, 0.3, 0.6))
# The book's 2 pu acts on the integral of per-unit speed, and one unit of that is 2 pi 60 radians.
loop.add("tie", TieLine(synchronising_mw_per_rad=2000 / (2 * math.pi * 60)))
loop.add("load", Step(at_s=1.0, value=-187.5))
loop.connect("load.out", "a.swing.power_mw")
for name in "ab":
    loop.connect(f"{name}.swing.frequency_hz", f"tie.{name}_hz")
    loop.connect(f"tie.into_{name}_mw", f"{name}.import_mw")

signals = ["a.swing.frequency_hz", "b.swing.frequency_hz", "a.turbine.power_mw", "b.turbine.power_mw"]
signals += ["tie.into_b_mw"]
without_agc = loop.replace({"a.agc.gain_per_s": 0, "b.agc.gain_per_s": 0})
print("Without AGC:", without_agc.simulate(60.0, signals=signals), end="\n\n")
result = loop.simulate(60.0, signals=signals)
print("With AGC:", result)
result.plot().savefig("two_areas.png")
