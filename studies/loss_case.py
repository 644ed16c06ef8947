"""Running one loss, and the figures that describe it."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import numpy as np

from ..controllers import DemandDisconnection
from ..core import Block, Diagram, Range, Result, SimulationError
from ..core.parameters import Array, checked
from ..services import GridLimits, Service, score_response
from ..systems.grids import get_grid, swing_of
from ..systems.loss import LOSS_AT_S, loss_loop

FREQUENCY, ROCOF = "grid.frequency_hz", "grid.rocof_hz_per_s"
_SAMPLES_PER_S = 100
_LossMw = Annotated[float, Range(at_least=-1e7, at_most=1e7)]
_WINDOW_S = 0.5
_IMMOVABLE_GWS = 1e12
_STILL_HZ = 1e-3
"""Frequency that moves less than this in the last tenth of a run has stopped falling."""


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False)
class LossCase:
    """One run of a loss. For a loss of demand, the nadir is the peak.

    Attributes
    ----------
    nadir_hz, nadir_after_s
        The furthest frequency [Hz], and its time from the loss [s].
    rocof_max_hz_per_s, rocof_500ms_hz_per_s
        The steepest ROCOF, and the steepest over any 500 ms, with their signs [Hz/s].
    settled_hz
        Frequency at the end of the run [Hz].
    recovered_after_s
        From the loss until frequency is in the statutory band for good [s]. None if it never is.
    disconnected_mw
        The demand that relays cut [MW].
    spm, idle_spm, tracking_error_pu, outside_limits_s
        The `Score` of stores and tanks together, over the run. None where it does not apply.
    breaches
        The limits that were broken, among ``"nadir"``, ``"recovery"`` and ``"rocof"``. The first
        counts too where frequency is still falling at the end, and too little response comes to stop it.
    secure
        Whether none was.
    result
        The signals.
    """

    nadir_hz: float
    nadir_after_s: float
    rocof_max_hz_per_s: float
    rocof_500ms_hz_per_s: float
    settled_hz: float
    recovered_after_s: float | None
    disconnected_mw: float
    spm: float | None
    idle_spm: float | None
    tracking_error_pu: float | None
    outside_limits_s: int | None
    breaches: tuple[str, ...]
    secure: bool
    result: Result = dataclasses.field(repr=False)


@dataclasses.dataclass(frozen=True)
class Loss:
    """A loss on a grid, to be run with one set of responders after another."""

    loss_mw: float
    grid: Diagram
    duration_s: float
    limits: GridLimits
    solver: str

    @classmethod
    def on(
        cls, grid: str | Diagram, inertia_gws: float | None, loss_mw: float, limits: GridLimits, solver: str
    ) -> "Loss":
        """The paper's grid settles within seconds, and any other is given five minutes."""
        loss_mw = checked("loss_mw", loss_mw, _LossMw)
        duration_s = max(60.0 if grid == "gb2025" else 300.0, limits.recovery_s)
        return cls(loss_mw, get_grid(grid, inertia_gws), duration_s, limits, solver)

    @property
    def nominal_hz(self) -> float:
        return swing_of(self.grid)[1].nominal_hz

    def run(
        self,
        responders: Mapping[str, Block | Diagram],
        service: Service | None = None,
        capacity_mw: float = 0.0,
    ) -> LossCase:
        loop = loss_loop(self.loss_mw, grid=self.grid, responders=responders)
        cuts = [f"{name}.power_mw" for name, b in loop.blocks.items() if isinstance(b, DemandDisconnection)]
        powers = [signal for signal in loop.outputs if _is_shown(signal, responders)]
        result = self._simulate(loop, [FREQUENCY, ROCOF, *powers, *cuts])
        after = slice(round(LOSS_AT_S * _SAMPLES_PER_S), None)
        deviation_hz = result[FREQUENCY][after] - self.nominal_hz
        score = None
        if service is not None and capacity_mw:
            response_pu = (
                np.sum([result[f"{name}.power_mw"][after] for name in responders], axis=0) / capacity_mw
            )
            score = score_response(service, deviation_hz[::_SAMPLES_PER_S], response_pu[::_SAMPLES_PER_S])

        nadir = result.maximum(FREQUENCY) if self.loss_mw < 0 else result.minimum(FREQUENCY)
        window_rocof = rocof_over_500ms(result, FREQUENCY)
        recovered_s = _recovered_after_s(deviation_hz, self.limits.statutory_hz)
        allowed_hz = self.limits.statutory_hz if self.loss_mw < 0 else self.limits.fall_hz
        broken = {
            "nadir": abs(nadir.value - self.nominal_hz) > allowed_hz
            or (still_departing(result) and self._would_pass(loop, allowed_hz)),
            "recovery": recovered_s is None or recovered_s > self.limits.recovery_s,
            "rocof": abs(window_rocof) > self.limits.rocof_hz_per_s,
        }
        return LossCase(
            nadir_hz=nadir.value,
            nadir_after_s=max(nadir.time_s - LOSS_AT_S, 0.0),
            rocof_max_hz_per_s=steepest_rocof(result, ROCOF),
            rocof_500ms_hz_per_s=window_rocof,
            settled_hz=float(result[FREQUENCY][-1]),
            recovered_after_s=recovered_s,
            disconnected_mw=float(sum(result[cut][-1] for cut in cuts)),
            spm=score.spm if score else None,
            idle_spm=score.idle_spm if score else None,
            tracking_error_pu=score.tracking_error_pu if score else None,
            outside_limits_s=score.outside_limits_s if score else None,
            breaches=tuple(name for name, breached in broken.items() if breached),
            secure=not any(broken.values()),
            result=result,
        )

    def _simulate(self, loop: Diagram, signals: list[str], **options: Any) -> Result:
        options |= {"solver": self.solver, "signals": signals, "interval_s": 1 / _SAMPLES_PER_S}
        with surviving(loop, f"a loss of {self.loss_mw:,.10g} MW", "a smaller loss, or more inertia"):
            return loop.simulate(LOSS_AT_S + self.duration_s, **options)

    def _would_pass(self, loop: Diagram, allowed_hz: float) -> bool:
        """Great inertia puts the nadir off beyond the run. So hold frequency at the limit, and see
        whether the response that comes there makes up for the loss.
        """
        swing, limit_hz = f"grid.{swing_of(self.grid)[0]}", math.copysign(allowed_hz, -self.loss_mw)
        held = loop.replace({f"{swing}.inertia_gws": _IMMOVABLE_GWS})
        result = self._simulate(held, [ROCOF], initial={f"{swing}.deviation_hz": limit_hz})
        return bool(result[ROCOF][-1] * limit_hz > 0)


@contextlib.contextmanager
def surviving(loop: Diagram, disturbance: str, remedy: str) -> Iterator[None]:
    """Say in a study's own terms why a run of its grid failed, and what to try."""
    try:
        yield
    except SimulationError as error:
        responds = any(name.startswith(("storage.", "tanks")) for name in loop.blocks)
        caution = " A very large fleet can make it unstable, since response comes late." * responds
        raise SimulationError(
            f"The grid does not survive {disturbance}.{caution} Try {remedy}. {error}"
        ) from error


def still_departing(result: Result) -> bool:
    """Whether frequency ends at its furthest from the start, and is still moving away."""
    away_hz = abs(result[FREQUENCY] - result[FREQUENCY][0])
    return bool(away_hz[-1] - away_hz[: -len(away_hz) // 10].max() > _STILL_HZ)


def steepest_rocof(result: Result, rocof: str) -> float:
    """With its sign [Hz/s]."""
    return max(result.minimum(rocof).value, result.maximum(rocof).value, key=abs)


def rocof_over_500ms(result: Result, frequency: str) -> float:
    """The steepest over any window, with its sign [Hz/s]. Frequency is flat before the run."""
    time_s, frequency_hz = result.time_s, result[frequency]
    changes_hz = frequency_hz - np.interp(time_s - _WINDOW_S, time_s, frequency_hz)
    return float(max(changes_hz.min(), changes_hz.max(), key=abs)) / _WINDOW_S


def _is_shown(signal: str, responders: Mapping[str, object]) -> bool:
    """Each fleet's power, and each store's."""
    parts = signal.split(".")
    return parts[-1] == "power_mw" and len(parts) <= 3 and parts[0] in responders


def _recovered_after_s(deviation_hz: Array, band_hz: float) -> float | None:
    outside = np.flatnonzero(abs(deviation_hz) > band_hz)
    if not len(outside):
        return 0.0
    return None if outside[-1] == len(deviation_hz) - 1 else float(outside[-1] + 1) / _SAMPLES_PER_S
