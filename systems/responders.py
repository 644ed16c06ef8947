"""The stores and tanks that a study adds to a grid."""

from collections.abc import Mapping

from ..blocks import Store
from ..core import Block, Diagram
from ..core.parameters import NonNegative, checked
from ..services import Service
from .fleet import default_stores, storage_fleet
from .tanks import tank_fleet


def stores_of(storage_mw: float) -> dict[str, Store]:
    """The default mix at that total rating, which may be zero."""
    return default_stores(storage_mw) if checked("storage_mw", storage_mw, NonNegative) else {}


def responders_of(
    stores: Mapping[str, Store],
    tanks_mw: float,
    service: Service,
    *,
    manager: Block | None = None,
    nominal_hz: float = 50.0,
    seed: int = 0,
) -> dict[str, Block | Diagram]:
    """A ``storage`` fleet and a ``tanks`` fleet that sell one service. An empty one is left out."""
    responders: dict[str, Block | Diagram] = {}
    if stores:
        managers = {} if manager is None else dict.fromkeys(stores, manager)
        responders["storage"] = storage_fleet(
            stores, service=service, managers=managers, nominal_hz=nominal_hz
        )
    if checked("tanks_mw", tanks_mw, NonNegative):
        responders["tanks"] = tank_fleet(tanks_mw, service=service, nominal_hz=nominal_hz, seed=seed)
    return responders
