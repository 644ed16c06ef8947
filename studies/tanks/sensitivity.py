"""The papers' sensitivity studies of tanks, each with its spread over seeds.

They default to the papers' own control and thermal model.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from ...blocks.tank_population import TankCount, TankPopulation
from ...blocks.thermal import Thermal
from ...controllers.tank_control import TankControl
from ...core.errors import InputError, unknown
from ...core.figures import COLOURS, legend, new_figure
from ...core.parameters import Array, Range, Seed, checked
from ...core.progress import progress_bar
from ...records import Record
from ...services import Service
from ..prepared import prepare
from ..report import Report, cell
from .efr import simulate_tanks
from .ffr import FfrReport, simulate_ffr

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_LABELS = {
    "count": "Tanks",
    "mean_delay_s": "Mean delay [s]",
    "level": "Contracted level",
    "spm": "SPM",
    "availability": "Availability",
    "tracking_error_pu": "RMS error [pu]",
    "delay_s": "Measured delay [s]",
    "nrmse": "nRMSE",
    "doubling": "Secondary / primary",
}
_EFR_FIGURES = ("spm", "availability", "tracking_error_pu")

_SWEEP = {
    0: 50.0,
    30: 50.0,
    60: 50.4,
    90: 50.4,
    120: 50.0,
    125: 50.0,
    145: 49.6,
    190: 49.6,
    220: 50.0,
    240: 50.0,
}
"""Frequency [Hz] by time [s]. The paper gives the spells above and below 50 Hz; their shape is chosen."""
_SWEEP_PRIMARY, _SWEEP_SECONDARY = slice(148, 155), slice(159, 166)


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class SensitivityReport(Report):
    """Figures of a fleet of tanks as one thing is varied, over several seeds.

    Attributes
    ----------
    varied, values
        The name of what was varied, and its values.
    seeds
        Each draws its own tanks. All see the same record.
    figures
        By name, an array with a row a value and a column a seed.
    """

    varied: str
    values: Sequence[float]
    seeds: Sequence[int]
    figures: Mapping[str, Array]

    def mean(self, figure: str) -> Array:
        """A figure's mean over the seeds, for each value."""
        if figure not in self.figures:
            raise unknown("figure", figure, self.figures)
        return self.figures[figure].mean(axis=1)

    def _numbers(self) -> Mapping[str, Any]:
        spreads = {
            name: {"mean": self.mean(name), "min": runs.min(axis=1), "max": runs.max(axis=1)}
            for name, runs in self.figures.items()
        }
        return {self.varied: self.values, "seeds": self.seeds, **spreads}

    def _rows(self) -> Sequence[Sequence[str]]:
        def spread(runs: Array) -> str:
            return f"{cell(runs.mean(), '.4f')} ({cell(runs.min(), '.4f')} to {cell(runs.max(), '.4f')})"

        rows = zip(self.values, *self.figures.values(), strict=True)
        header = [_LABELS[name] for name in (self.varied, *self.figures)]
        return [header, *([f"{value:,.10g}", *map(spread, runs)] for value, *runs in rows)]

    def tables(self) -> dict[str, "pd.DataFrame"]:
        """``runs``, with a row for each value and seed."""
        import pandas as pd

        index = pd.MultiIndex.from_product([self.values, self.seeds], names=[self.varied, "seed"])
        return {
            "runs": pd.DataFrame({name: runs.ravel() for name, runs in self.figures.items()}, index=index)
        }

    def _plots(self) -> Mapping[str, Callable[[], "Figure"]]:
        return {"sensitivity": self._plot}

    def _plot(self) -> "Figure":
        figure, panels = new_figure(len(self.figures), sharex=True)
        for axes, (name, runs) in zip(panels, self.figures.items(), strict=True):
            each = np.repeat(self.values, len(self.seeds))
            axes.plot(each, runs.ravel(), ".", color=COLOURS[5], label="each seed")
            axes.plot(self.values, self.mean(name), "o-", color=COLOURS[0], label="mean")
            axes.set_ylabel(_LABELS[name])
            legend(axes)
        panels[-1].set_xlabel(_LABELS[self.varied])
        return figure


def vary_tank_count(
    record: Record | None = None,
    *,
    counts: Sequence[int] = (100, 200, 500, 1000),
    service: str | Service = "efr-wide",
    control: str | TankControl = "trigger",
    thermal: Thermal = "semicircle",
    runs: int = 5,
    seed: int = 0,
    progress: bool = False,
) -> SensitivityReport:
    """The ``spm``, ``availability`` and ``tracking_error_pu`` of fleets of several sizes.

    Each is drawn `runs` times, with seeds from `seed` upwards. The rest is as for `simulate_tanks`.
    """
    counts = checked("counts", counts, tuple[TankCount, ...])
    record = prepare(record, default_hours=24, seed=seed).record if record is None else record

    def run(count: int, seed: int) -> Report:
        return simulate_tanks(
            record, tanks=count, service=service, control=control, thermal=thermal, seed=seed
        )

    return _vary("count", counts, run, _EFR_FIGURES, _seeds(seed, runs), progress)


def vary_tank_delay(
    record: Record | None = None,
    *,
    delays_s: Sequence[float] = (0.0, 0.7, 2.0, 5.0, 10.0),
    count: int = 200,
    service: str | Service = "efr-wide",
    control: str | TankControl = "trigger",
    thermal: Thermal = "semicircle",
    step_s: float = 0.1,
    runs: int = 5,
    seed: int = 0,
    progress: bool = False,
) -> SensitivityReport:
    """The figures of `vary_tank_count`, and the measured ``delay_s``, as the tanks' delays are scaled.

    `delays_s` are the mean delays [s], up to 15. The rest is as for `vary_tank_count`.
    """
    delays_s = checked("delays_s", delays_s, tuple[Annotated[float, Range(at_least=0, at_most=15)], ...])
    record = prepare(record, default_hours=24, seed=seed).record if record is None else record

    def run(mean_s: float, seed: int) -> Report:
        drawn = TankPopulation.draw(count, seed=seed)
        tanks = drawn.replace(delay_s=drawn.delay_s * mean_s / (drawn.delay_s.mean() or 1))
        return simulate_tanks(
            record, tanks=tanks, service=service, control=control, thermal=thermal, step_s=step_s, seed=seed
        )

    return _vary("mean_delay_s", delays_s, run, (*_EFR_FIGURES, "delay_s"), _seeds(seed, runs), progress)


def vary_ffr_level(
    record: Record | None = None,
    *,
    levels: Sequence[float] = (0.2, 0.4, 0.6, 0.8, 1.0),
    count: int = 200,
    control: str | TankControl = "trigger",
    thermal: Thermal = "semicircle",
    runs: int = 5,
    seed: int = 0,
    progress: bool = False,
) -> SensitivityReport:
    """The ``nrmse`` with primary, secondary and high response all contracted at each of `levels`.

    Each is run `runs` times, with seeds from `seed` upwards. The rest is as for `simulate_ffr`.
    """
    levels = checked("levels", levels, tuple[Annotated[float, Range(above=0, at_most=1)], ...])
    record = prepare(record, default_hours=1, seed=seed).record if record is None else record

    def run(level: float, seed: int) -> Report:
        contract: dict[str, Any] = dict.fromkeys(("primary", "secondary", "high"), level)
        return simulate_ffr(record, **contract, tanks=count, control=control, thermal=thermal, seed=seed)

    return _vary("level", levels, run, ("nrmse",), _seeds(seed, runs), progress)


def ffr_sweep_test(
    *,
    counts: Sequence[int] = (200,),
    control: str | TankControl = "trigger",
    thermal: Thermal = "semicircle",
    runs: int = 5,
    seed: int = 0,
    progress: bool = False,
) -> SensitivityReport:
    """The paper's sweep test, with primary, secondary and high levels of 0.5, 1 and 0.7 (published).

    Frequency is high from 30 to 120 s and low from 125 to 220 s (published), by up to 0.4 Hz (chosen).
    The figures are ``nrmse`` and ``doubling``: the response just after secondary takes over, over the
    response just before, which should be 2. The parameters are as for `vary_tank_count`.
    """
    counts = checked("counts", counts, tuple[TankCount, ...])
    time_s = np.arange(max(_SWEEP) + 1)
    record = Record.from_arrays(time_s, np.interp(time_s, list(_SWEEP), list(_SWEEP.values())))

    def run(count: int, seed: int) -> Report:
        return simulate_ffr(
            record,
            primary=0.5,
            secondary=1.0,
            high=0.7,
            tanks=count,
            control=control,
            thermal=thermal,
            seed=seed,
        )

    return _vary("count", counts, run, ("nrmse", "doubling"), _seeds(seed, runs), progress)


def _seeds(seed: int, runs: int) -> tuple[int, ...]:
    runs = checked("runs", runs, Annotated[int, Range(at_least=1, at_most=10_000)])
    return tuple(range(checked("seed", seed, Seed), seed + runs))


def _figure(report: Report, name: str) -> float | None:
    if name == "doubling" and isinstance(report, FfrReport):
        before_kw, after_kw = (report.response_kw[part].mean() for part in (_SWEEP_PRIMARY, _SWEEP_SECONDARY))
        return after_kw / before_kw
    return report.summary()[name]


def _vary(
    varied: str,
    values: Sequence[Any],
    run: Callable[[Any, int], Report],
    names: Sequence[str],
    seeds: Sequence[int],
    progress: bool,
) -> SensitivityReport:
    """Run each value with each seed. A figure that no run has, as SPM outside EFR, is left out."""
    if not values:
        raise InputError(f"There is no {varied} to try. Give at least one.")
    found = np.empty((len(names), len(values), len(seeds)))
    with progress_bar("Running fleets", progress) as show:
        for done, (row, column) in enumerate(np.ndindex(len(values), len(seeds)), start=1):
            report = run(values[row], seeds[column])
            found[:, row, column] = [_figure(report, name) for name in names]
            show(done / found[0].size)
    changing = {varied, "primary", "secondary", "high"} if varied == "level" else {varied}
    return SensitivityReport(
        inputs={
            **{name: value for name, value in report.inputs.items() if name not in changing},
            "seed": seeds[0],
        },
        notes=(f"The mean of {len(seeds)} seeds, with the lowest and highest.", *report.notes),
        varied=varied,
        values=values,
        seeds=seeds,
        figures={name: runs for name, runs in zip(names, found, strict=True) if not np.isnan(runs).all()},
    )
