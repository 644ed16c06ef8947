"""``freqloop loss``, ``size`` and ``replay``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .options import (
    FILE,
    FRACTION,
    NUMBER,
    POSITIVE,
    SERVICE,
    SERVICES,
    Command,
    Number,
    reporting,
    seed_option,
)
from .record_options import record_options

if TYPE_CHECKING:
    from ..studies.report import Report

# Far beyond these a loop is so stiff that a run takes minutes, and means nothing.
_FLEET_MW, _INERTIA_GWS = Number(min=0, max=1e7), Number(min=0.1, max=1e6)


def _loss_options(grid: str) -> Command:
    options = (
        click.option(
            "--mw", "loss_mw", type=NUMBER, default=1800.0, help="Generation lost [MW]; negative for demand."
        ),
        click.option(
            "--grid",
            type=click.Choice(["gb2025", "gb"], case_sensitive=False),
            default=grid,
            help="The storage paper's grid, or the one fitted to 9 August 2019.",
        ),
        click.option("--inertia-gws", type=_INERTIA_GWS, help="In place of the grid's own [GW s]."),
    )
    return lambda command: options[0](options[1](options[2](command)))


class _ManyServices(click.Command):
    """Lets one ``--service`` take several names, as well as being repeated."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            follows_name = spread[-2:-1] == ["--service"] or (spread and spread[-1].startswith("--service="))
            spread += ["--service", word] if follows_name and not word.startswith("-") else [word]
        return super().parse_args(ctx, spread)


@click.command(cls=_ManyServices)
@_loss_options("gb2025")
@click.option(
    "--storage-mw", type=_FLEET_MW, default=1800.0, help="Battery, flywheel and ultracapacitor [MW]."
)
@click.option("--tanks-mw", type=_FLEET_MW, default=0.0, help="Bitumen tanks beside the stores [MW].")
@click.option(
    "--service",
    "services",
    type=SERVICE,
    multiple=True,
    default=("efr-narrow", "efr-wide"),
    metavar="S ...",
    help=f"A case for each, of {', '.join(SERVICES)}.",
)
@click.option(
    "--soc-target", type=FRACTION, help="Let the fuzzy manager steer the half-charged stores to this."
)
@click.option("--fuzzy", type=FILE, help="The manager's fuzzy.json.")
@click.option("--solver", metavar="NAME", help="LSODA, RK45, RK23, DOP853, Radau, BDF or compiled.")
@seed_option
@reporting
def loss(soc_target: float | None, fuzzy: Path | None, **options: Any) -> "Report":
    """Nadir and ROCOF after a sudden loss, with and without storage."""
    from ..controllers import FuzzyController, FuzzyManager
    from ..studies import simulate_loss

    if fuzzy or soc_target is not None:
        controller = FuzzyController.load(fuzzy) if fuzzy else FuzzyController()
        options["manager"] = FuzzyManager(
            controller=controller, soc_target=0.5 if soc_target is None else soc_target
        )
    return simulate_loss(**options)


@click.command()
@_loss_options("gb")
@click.option("--service", type=SERVICE, default="dc", help="What the stores sell.")
@click.option("--nadir-hz", type=POSITIVE, default=49.2, help="The lowest frequency allowed [Hz].")
@click.option("--rocof-hz-per-s", type=POSITIVE, help="The steepest ROCOF allowed, over 500 ms [Hz/s].")
@reporting
def size(**options: Any) -> "Report":
    """The least storage that keeps a loss within limits."""
    from ..studies import size_storage

    return size_storage(**options)


@click.command()
@click.option("--storage-mw", type=_FLEET_MW, default=0.0, help="What if there had been more storage [MW].")
@click.option("--tanks-mw", type=_FLEET_MW, default=0.0, help="What if there had been tanks [MW].")
@click.option("--service", type=SERVICE, default="dc", help="What those sell.")
@reporting
@record_options
def replay(**options: Any) -> "Report":
    """Replay the GB power cut of 9 August 2019.

    With a RECORD of that day, it draws the measurement too, and gives the error.
    """
    from ..studies import replay_event

    return replay_event(**options)
