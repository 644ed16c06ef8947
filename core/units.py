"""Units, read from the endings of names."""

import functools

_UNITS = {
    "_hz_per_s": "Hz/s",
    "_mw_per_hz": "MW/Hz",
    "_mw_per_s": "MW/s",
    "_pu_per_s": "pu/s",
    "_per_s": "1/s",
    "_hz": "Hz",
    "_mhz": "mHz",
    "_gw": "GW",
    "_mw": "MW",
    "_kw": "kW",
    "_mwh": "MWh",
    "_kwh": "kWh",
    "_gws": "GW s",
    "_pu": "pu",
    "_gbp": "GBP",
    "_rpm": "rpm",
    "_nm": "N m",
    "_s": "s",
    "_c": "°C",
    "_v": "V",
    "_current_a": "A",
    "_soc": "fraction",
}


@functools.lru_cache(maxsize=2**16)
def unit_of(name: str) -> str | None:
    """The unit that a port's or signal's name ends in, or None where it has none."""
    port = name.rpartition(".")[2].lower()
    if len(port) == 1:
        return None
    return next((unit for ending, unit in _UNITS.items() if f"_{port}".endswith(ending)), None)
