"""A fleet of stores that follows a service."""

from collections.abc import Mapping
from typing import Annotated

from ..blocks import Battery, Flywheel, Gain, Store, Ultracapacitor
from ..controllers import RampLimiter, ResponseController, SyntheticInertia
from ..controllers.rest import RestGate, RestTimer
from ..core import Block, Diagram, InputError
from ..core.errors import unknown
from ..core.parameters import NonNegative, Positive, Range, checked
from ..services import Service, get_service

_MIX = {"battery": (Battery, 200), "flywheel": (Flywheel, 5), "ultracapacitor": (Ultracapacitor, 1)}


def default_stores(rating_mw: float = 1800.0, *, hours: float = 1.0) -> dict[str, Store]:
    """The storage paper's battery, flywheel and ultracapacitor, half charged.

    The paper gives no sizes. The total, the split of 200 : 5 : 1 and the hour of energy are
    inferred from its results.

    Parameters
    ----------
    rating_mw
        Their total rating [MW].
    hours
        Each store's capacity over its rating [h].
    """
    each_mw = checked("rating_mw", rating_mw, Positive) / sum(parts for _, parts in _MIX.values())
    each_mwh = each_mw * checked("hours", hours, Positive)
    return {name: kind(rating_mw=n * each_mw, capacity_mwh=n * each_mwh) for name, (kind, n) in _MIX.items()}


def storage_fleet(
    stores: Mapping[str, Store] | None = None,
    *,
    service: str | Service = "efr-narrow",
    managers: Mapping[str, Block] | None = None,
    rest: RestTimer | None = None,
    inertia_gws: float = 0.0,
    nominal_hz: float = 50.0,
) -> Diagram:
    """Stores that each sell their whole rating as one service.

    Inputs ``frequency_hz`` and ``rocof_hz_per_s``. Output ``power_mw``, and for each store
    ``NAME.power_mw`` and ``NAME.soc``. A store's blocks are ``NAME.controller``, ``NAME.limiter``
    where the service has ramp limits, ``NAME.contract``, ``NAME.store``, and any ``NAME.manager``
    and ``NAME.rest``.

    Parameters
    ----------
    stores
        Any number and mix, by name. By default, `default_stores`.
    service
        A name or a `Service`.
    managers
        An SOC manager for some or all of the stores, by name: a block with the inputs
        ``frequency_hz`` and ``soc`` and the output ``bias``.
    rest
        When the stores rest after an extended event. By default they never do.
    inertia_gws
        Synthetic inertia [GW s], shared by rating.
    nominal_hz
        The grid's nominal frequency [Hz].
    """
    stores, managers = default_stores() if stores is None else stores, managers or {}
    if not isinstance(stores, Mapping) or not stores:
        raise InputError('stores must be a dict of at least one store by name, as {"site": Battery(...)}.')
    for name in managers.keys() - stores.keys():
        raise unknown("store", name, stores)
    total_mw = sum(checked(f"Store {name!r}", store, Store).rating_mw for name, store in stores.items())
    checked("The stores' total rating [MW]", total_mw, Annotated[float, Range(at_most=1e9)])
    gws_per_mw = checked("inertia_gws", inertia_gws, NonNegative) / total_mw

    fleet = Diagram()
    for name, store in stores.items():
        share_gws = gws_per_mw * store.rating_mw
        fleet.add(name, _unit(store, get_service(service), managers.get(name), rest, share_gws, nominal_hz))
    for port in ("frequency_hz", "rocof_hz_per_s"):
        fleet.expose_input(port, *(f"{name}.{port}" for name in stores))
    fleet.expose_output("power_mw", *(f"{name}.power_mw" for name in stores))
    return fleet


def _unit(
    store: Store,
    service: Service,
    manager: Block | None,
    rest: RestTimer | None,
    inertia_gws: float,
    nominal_hz: float,
) -> Diagram:
    unit = Diagram()
    unit.add("controller", ResponseController(service, nominal_hz=nominal_hz))
    unit.add("contract", Gain(store.rating_mw))
    unit.add("inertia", SyntheticInertia(inertia_gws=inertia_gws, nominal_hz=nominal_hz))
    unit.add("store", store)
    unit.connect("contract.out", "store.request_mw")
    unit.connect("inertia.request_mw", "store.request_mw")
    measuring, differentiating = ["controller"], ["inertia"]

    if service.ramp is None:
        unit.connect("controller.request_pu", "contract.in")
    else:
        unit.add("limiter", RampLimiter(service, nominal_hz=nominal_hz))
        unit.connect("controller.request_pu", "limiter.request_pu")
        unit.connect("limiter.setpoint_pu", "contract.in")
        measuring.append("limiter")
        differentiating.append("limiter")
    if manager is not None:
        unit.add("manager", manager)
        unit.connect("store.soc", "manager.soc")
        unit.connect("manager.bias", "controller.bias")
        measuring.append("manager")
    if rest is not None:
        unit.add("rest", checked("rest", rest, RestTimer).replace(nominal_hz=nominal_hz))
        unit.add("gate", RestGate(nominal_hz=nominal_hz))
        unit.connect("rest.resting", "gate.resting")
        for name in measuring:
            unit.connect("gate.seen_hz", f"{name}.frequency_hz")
        for name in differentiating:
            unit.connect("gate.seen_hz_per_s", f"{name}.rocof_hz_per_s")
        measuring, differentiating = ["rest", "gate"], ["gate"]

    unit.expose_input("frequency_hz", *(f"{name}.frequency_hz" for name in measuring))
    unit.expose_input("rocof_hz_per_s", *(f"{name}.rocof_hz_per_s" for name in differentiating))
    unit.expose_output("power_mw", "store.power_mw")
    unit.expose_output("soc", "store.soc")
    return unit
