"""The tender: the time for all three methods and the bound, and its growth with the fleet."""

import numpy as np

from freqloop.studies import plan_tender

from .timing import ratio, seconds, show


def timed(count, tariff):
    """Plan a tender, check that its schedule keeps the rules, and return the time taken and the gap."""
    reports = []
    (took_s,) = seconds(lambda: reports.append(plan_tender(count, tariff=tariff)), rounds=1)
    temperature_c = reports[0].temperatures_c()
    assert 150 <= temperature_c.min() < temperature_c.max() <= 180
    assert np.abs(temperature_c[:, -1] - temperature_c[:, 0]).max() <= 0.5
    return took_s, [100 * reports[0].gap]


def run():
    plan_tender(1)  # Compile.
    taken_s = {}
    for count, tariff in ((1000, "e10"), (1000, "e7"), (10_000, "e7")):
        taken_s[count], gap = timed(count, tariff)
        show(f"{count:,} tanks on {tariff.upper()}", taken_s[count], " s", "30 s" if count == 1000 else "")
        show("  its gap to the bound", gap, "%", "5%")
    ratio("Time for 10,000 tanks over that for 1,000", taken_s[10_000], taken_s[1000], "10x at most")
