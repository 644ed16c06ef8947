"""Sizing: the least storage, the largest loss or the least inertia that keeps a loss within limits."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ..core import Diagram, InputError, SimulationError
from ..core.figures import GREY, legend, new_figure
from ..core.parameters import NonNegative, Positive, checked
from ..services import Service, get_service
from ..services.limits import GB_LIMITS
from ..systems.grids import swing_of
from ..systems.responders import responders_of, stores_of
from .loss_case import Loss, LossCase
from .report import Report, cell

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_DIGITS = 4
_LABELS = {"storage_mw": "Storage [MW]", "loss_mw": "Loss [MW]", "inertia_gws": "Inertia [GW s]"}


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SizeReport(Report):
    """What `size_storage`, `largest_loss` and `least_inertia` return.

    Attributes
    ----------
    storage_mw, loss_mw, inertia_gws
        The one that was sought, to four digits on the safe side, and the two that were given.
        The sought one is None where no value holds the limits; the notes then say why.
    nadir_hz, rocof_500ms_hz_per_s
        What the loss gives there, or else at the most favourable value that was tried.
    """

    storage_mw: float | None
    loss_mw: float | None
    inertia_gws: float | None
    nadir_hz: float | None
    rocof_500ms_hz_per_s: float | None
    _tried: Mapping[float, tuple[float, float]]

    def _numbers(self) -> Mapping[str, Any]:
        return {name: getattr(self, name) for name in (*_LABELS, "nadir_hz", "rocof_500ms_hz_per_s")}

    def _rows(self) -> Sequence[Sequence[str]]:
        return [
            ["", self.inputs["service"]],
            *([label, cell(getattr(self, name), ",.6g")] for name, label in _LABELS.items()),
            ["Peak [Hz]" if self.inputs["loss_mw"] < 0 else "Nadir [Hz]", cell(self.nadir_hz, ".4f")],
            ["ROCOF over 500 ms [Hz/s]", cell(self.rocof_500ms_hz_per_s, ".4f")],
        ]

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """``search``: every value that was tried."""
        import pandas as pd

        rows = [(value, *figures) for value, figures in sorted(self._tried.items())]
        return {
            "search": pd.DataFrame(rows, columns=[self.inputs["sought"], "nadir_hz", "rocof_500ms_hz_per_s"])
        }

    def _plots(self) -> Mapping[str, Callable[[], "Figure"]]:
        return {"size": self._draw}

    def _draw(self) -> "Figure":
        figure, (axes,) = new_figure(height=4)
        sought, search = self.inputs["sought"], self.tables()["search"]
        axes.plot(search[sought], search["nadir_hz"], ".-", label="tried")
        axes.axhline(self.inputs["nadir_hz"], color=GREY, linestyle=":", label="limit")
        if (found := getattr(self, sought)) is not None:
            axes.plot([found], [self.nadir_hz], "o", label=f"{found:,g}")
        axes.set(xlabel=_LABELS[sought], ylabel="Furthest frequency [Hz]")
        legend(axes)
        return figure


@dataclasses.dataclass
class _Search:
    """Varies one of storage, loss and inertia. A larger store or inertia is safer, and a larger loss is not."""

    sought: str
    given: dict[str, Any]
    grid: str | Diagram
    service: Service
    nadir_hz: float
    rocof_hz_per_s: float | None
    tried: dict[float, tuple[float, float]] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        loss = self._loss(self.given)
        self.given["inertia_gws"], self.nominal_hz = swing_of(loss.grid)[1].inertia_gws, loss.nominal_hz
        self.allowed_hz = abs(checked("nadir_hz", self.nadir_hz, Positive) - self.nominal_hz)
        checked("rocof_hz_per_s", self.rocof_hz_per_s, Positive | None)
        if not 0 < self.allowed_hz < 0.1 * self.nominal_hz or (
            loss.loss_mw > 0 and self.nadir_hz > self.nominal_hz
        ):
            raise InputError(
                f"nadir_hz must lie below {self.nominal_hz:g} Hz, by less than 10%, not at {self.nadir_hz:g}. "
                "A limit above it goes with a negative loss."
            )
        self.nadir_hz = self.nominal_hz + (self.allowed_hz if loss.loss_mw < 0 else -self.allowed_hz)

    def _loss(self, values: Mapping[str, Any]) -> Loss:
        return Loss.on(
            self.grid, values["inertia_gws"], checked("loss_mw", values["loss_mw"]), GB_LIMITS, "compiled"
        )

    def _case(self, value: float) -> LossCase:
        values = self.given | {self.sought: value}
        fleet = responders_of(stores_of(values["storage_mw"]), 0.0, self.service, nominal_hz=self.nominal_hz)
        return self._loss(values).run(fleet)

    def holds(self, value: float) -> bool:
        try:
            case = self._case(value)
        except SimulationError:  # Frequency collapsed.
            return False
        self.tried[value] = nadir_hz, rocof = case.nadir_hz, case.rocof_500ms_hz_per_s
        return abs(nadir_hz - self.nominal_hz) <= self.allowed_hz and abs(rocof) <= (
            self.rocof_hz_per_s or math.inf
        )

    def boundary(self, guess: float, safer: float) -> float | None:
        """The value at which the limits just hold, within 128 times the guess. `safer` is 2 or 1/2."""
        safe = next((guess * safer**n for n in range(8) if self.holds(guess * safer**n)), None)
        if safe is None:
            return None
        unsafe = next((safe / safer**n for n in range(1, 21) if not self.holds(safe / safer**n)), None)
        if unsafe is None:
            return safe / safer**20
        safe = unsafe * safer
        while (middle := float(f"{(safe + unsafe) / 2:.{_DIGITS}g}")) not in (safe, unsafe):
            safe, unsafe = (middle, unsafe) if self.holds(middle) else (safe, middle)
        return safe

    def report(self, found: float | None, notes: Sequence[str] = ()) -> SizeReport:
        nearest = min(self.tried, key=lambda value: abs(self.tried[value][0] - self.nominal_hz), default=None)
        nadir_hz, rocof = self.tried.get(nearest if found is None else found, (None, None))  # type: ignore[arg-type]
        limits = {"nadir_hz": self.nadir_hz, "rocof_hz_per_s": self.rocof_hz_per_s}
        grid = self.grid if isinstance(self.grid, str) else "diagram"
        inputs = {"sought": self.sought, **self.given, "grid": grid, "service": self.service.name, **limits}
        rocof_limit = f" and {self.rocof_hz_per_s:g} Hz/s" if self.rocof_hz_per_s else ""
        notes = [f"Limit: {self.nadir_hz:g} Hz{rocof_limit}.", *notes]
        if found is None:
            notes.append(self._why_not(nearest))
        values = self.given | {self.sought: found}
        return SizeReport(
            inputs=inputs,
            notes=notes,
            nadir_hz=nadir_hz,
            rocof_500ms_hz_per_s=rocof,
            _tried=self.tried,
            **values,
        )

    def _why_not(self, nearest: float | None) -> str:
        tried = (
            f"No size is enough: {_LABELS[self.sought].lower()} was tried as far as {cell(nearest, ',.6g')}."
        )
        if nearest is None:
            return "No size is enough: frequency collapsed at every one that was tried."
        if abs(self.tried[nearest][0] - self.nominal_hz) <= self.allowed_hz:
            return (
                f"{tried} The nadir holds, but frequency moves too fast before the service's response comes."
            )
        share = abs(float(self.service.reference_pu(self.allowed_hz)))
        if not share:
            return (
                f"{tried} The limit lies in the deadband of {self.service.name}, where stores give nothing."
            )
        return f"{tried} At the limit, {self.service.name} gives only {share:.1%} of the stores' rating."


def size_storage(
    loss_mw: float = 1800.0,
    *,
    grid: str | Diagram = "gb",
    inertia_gws: float | None = None,
    service: str | Service = "dc",
    nadir_hz: float = 49.2,
    rocof_hz_per_s: float | None = None,
) -> SizeReport:
    """The least rating of `default_stores` that keeps a loss within limits, by bisection on `simulate_loss`'s run.

    It looks as far as 128 times the loss.

    Parameters
    ----------
    loss_mw, grid, inertia_gws
        As for `simulate_loss`.
    service
        What the stores sell.
    nadir_hz
        The lowest frequency allowed [Hz]. For a loss of demand it is the highest, or is mirrored to give that.
    rocof_hz_per_s
        The steepest ROCOF allowed over 500 ms [Hz/s], if any.
    """
    given = {"storage_mw": 0.0, "loss_mw": loss_mw, "inertia_gws": inertia_gws}
    search = _Search("storage_mw", given, grid, get_service(service), nadir_hz, rocof_hz_per_s)
    if search.holds(0.0):
        return search.report(0.0, ["The grid holds it with no storage."])
    return search.report(search.boundary(abs(loss_mw), safer=2.0))


def largest_loss(
    storage_mw: float = 0.0,
    *,
    grid: str | Diagram = "gb",
    inertia_gws: float | None = None,
    service: str | Service = "dc",
    nadir_hz: float = 49.2,
    rocof_hz_per_s: float | None = None,
) -> SizeReport:
    """The largest loss of generation that stays within limits, with so much storage [MW]. See `size_storage`."""
    given = {
        "storage_mw": checked("storage_mw", storage_mw, NonNegative),
        "loss_mw": 1.0,
        "inertia_gws": inertia_gws,
    }
    search = _Search("loss_mw", given, grid, get_service(service), nadir_hz, rocof_hz_per_s)
    return search.report(search.boundary(1000.0, safer=0.5))


def least_inertia(
    loss_mw: float = 1800.0,
    *,
    grid: str | Diagram = "gb",
    storage_mw: float = 0.0,
    service: str | Service = "dc",
    nadir_hz: float = 49.2,
    rocof_hz_per_s: float | None = None,
) -> SizeReport:
    """The least inertia that keeps a loss within limits, with so much storage [MW]. See `size_storage`.

    Inertia only slows a fall. Where the response is too small to end it within the limit, none is enough.
    """
    given = {
        "storage_mw": checked("storage_mw", storage_mw, NonNegative),
        "loss_mw": loss_mw,
        "inertia_gws": None,
    }
    search = _Search("inertia_gws", given, grid, get_service(service), nadir_hz, rocof_hz_per_s)
    return search.report(search.boundary(search.given["inertia_gws"], safer=2.0))
