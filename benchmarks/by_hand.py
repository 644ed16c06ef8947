"""The storage loss loop as one would write it by hand: scalar equations, and one numba function.

The peers' models are wired from the same equations. None of this uses freqloop.
"""

import math

import numba
import numpy as np
from numba.extending import register_jitable

BATTERY_MW, FLYWHEEL_MW, CAPACITOR_MW = 1800 * 200 / 206, 1800 * 5 / 206, 1800 / 206
EFFICIENCY, LAG_S, DEADBAND_HZ = 0.98, 0.02, 0.015
SLOPE = 1 / (0.5 - DEADBAND_HZ)
TOP_RPM, RAD_PER_RPM = 16_000.0, math.pi / 30
THERMAL = 8.314462618 * 298.15
STERN_A, STERN_B = 18 * 4400 / 2975 * 1e-9 / 6.0208e-10, 36 * THERMAL / 96485.33212
STERN_K = 4400 / 2975 / math.sqrt(THERMAL * 6.0208e-10 / (6.02214076e23 * 1e-27))
FULL_V = STERN_A + STERN_B * math.asinh(STERN_K)
FULL_WH = (
    (STERN_A / 2 + STERN_B * (math.asinh(STERN_K) - (math.hypot(STERN_K, 1) - 1) / STERN_K)) * 4400 / 3600
)


@register_jitable
def clip(value, low, high):
    return min(max(value, low), high)


@register_jitable
def envelope(df):
    """EFR's reference, and the room to each side of it."""
    reference = SLOPE * (clip(df, -DEADBAND_HZ, DEADBAND_HZ) - clip(df, -0.5, 0.5))
    return reference, 0.09 * clip((0.25 - abs(df)) / (0.25 - DEADBAND_HZ), 0.0, 1.0)


@register_jitable
def limiter_rate(setpoint, request, df, rocof):
    reference, room = envelope(df)
    lower, upper = reference - room, reference + room
    moving = -SLOPE * rocof if DEADBAND_HZ < abs(df) <= 0.5 else 0.0
    closing = moving + clip(request, lower, upper) - setpoint
    back = (clip(setpoint, lower - 0.005, upper + 0.005) - setpoint) / 0.01
    distance = setpoint - clip(setpoint, lower, upper)
    if abs(distance) <= 0.01:
        return clip(closing, moving - 0.01, moving + 0.01) + back
    limit = 2.0 if abs(df) > DEADBAND_HZ and distance * df > 0 else 0.1
    return clip(
        closing + back, min(-limit, moving) if back < 0 else -limit, max(limit, moving) if back > 0 else limit
    )


@register_jitable
def converter(power, request, rating, soc, mwh_per_soc, reach, standing):
    """The rate of the delivered power, and the power drawn from the store."""
    given = min(1800 * mwh_per_soc * max(soc - 0.020001, 0.0) - standing, reach)
    taken = min(1800 * mwh_per_soc * max(0.999999 - soc, 0.0), reach)
    allowed = clip(
        clip(request, -rating, rating), -taken / EFFICIENCY, min(given * EFFICIENCY, given / EFFICIENCY)
    )
    return (allowed - power) / LAG_S, max(power / EFFICIENCY, power * EFFICIENCY)


@register_jitable
def amps(volts, ohms, watts):
    return 2 * watts / (volts + math.sqrt(max(volts * volts - 4 * ohms * watts, 0.0)))


@register_jitable
def battery(power, soc, setpoint):
    """The rates of a store's power, level and delivered energy."""
    cells = BATTERY_MW / (2.3 * 3.366)
    volts = 3.366 - 0.0076 * 2.3 / soc + 0.26422 * math.exp(26.5487 * 2.3 * (soc - 1))
    reach = cells * volts * volts / 0.08
    rate, drawn = converter(power, BATTERY_MW * setpoint, BATTERY_MW, soc, cells * 2.3 * volts, reach, 0.0)
    return rate, -amps(volts, 0.01, drawn / cells) / (3600 * 2.3), power / 3600


@register_jitable
def flywheel(power, rpm, setpoint):
    speed = rpm / TOP_RPM
    reach, friction = 2 * speed * FLYWHEEL_MW / EFFICIENCY, 0.02 * FLYWHEEL_MW * speed * speed
    rate, drawn = converter(
        power, FLYWHEEL_MW * setpoint, FLYWHEEL_MW, speed * speed, FLYWHEEL_MW, reach, friction
    )
    return rate, -(drawn + friction) * TOP_RPM / (7200 * FLYWHEEL_MW * speed), power / 3600


@register_jitable
def capacitor(power, soc, setpoint):
    modules, volts = CAPACITOR_MW / FULL_WH, STERN_A * soc + STERN_B * math.asinh(STERN_K * soc)
    reach = min(2 * CAPACITOR_MW / EFFICIENCY * volts / FULL_V, modules * volts * volts / 0.0712)
    mwh_per_soc, leak = modules * volts * 4400 / 3600, modules * volts * volts / 1e4
    rate, drawn = converter(power, CAPACITOR_MW * setpoint, CAPACITOR_MW, soc, mwh_per_soc, reach, leak)
    return rate, -(amps(volts, 0.0089, drawn / modules) + volts / 1e4) / 4400, power / 3600


STORES = {
    "battery": (battery, 0.5),
    "flywheel": (flywheel, TOP_RPM * 0.5**0.5),
    "capacitor": (capacitor, 0.5),
}
START = np.array([0.0] * 6 + [value for _, level in STORES.values() for value in (0.0, level, 0.0)])


@register_jitable
def _rates(x, loss_mw, out):
    df = x[0]
    rocof = (x[2] + x[6] + x[9] + x[12] - loss_mw - 1500 * df) / 2800
    out[0], out[1], out[2] = rocof, (-15000 * df - x[1]) / 0.08, (x[1] - x[2]) / 0.3
    for i in range(3, 6):
        out[i] = limiter_rate(x[i], envelope(df)[0], df, rocof)
    out[6], out[7], out[8] = battery(x[6], x[7], x[3])
    out[9], out[10], out[11] = flywheel(x[9], x[10], x[4])
    out[12], out[13], out[14] = capacitor(x[12], x[13], x[5])


@numba.njit(error_model="numpy")
def simulate(samples, substeps):
    """Frequency every 10 ms, by the classical Runge-Kutta method."""
    x, stage, k = START.copy(), START.copy(), np.zeros((4, len(START)))
    frequency_hz, h = np.empty(samples), 0.01 / substeps
    for sample in range(samples):
        frequency_hz[sample] = 50 + x[0]
        for _ in range(substeps):
            for j, ahead in enumerate((0.0, h / 2, h / 2, h)):
                for i in range(len(x)):
                    stage[i] = x[i] + ahead * k[j - 1, i]
                _rates(stage, 1800.0 if sample >= 100 else 0.0, k[j])
            for i in range(len(x)):
                x[i] += h / 6 * (k[0, i] + 2 * k[1, i] + 2 * k[2, i] + k[3, i])
    return frequency_hz
