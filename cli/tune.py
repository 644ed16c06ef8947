"""``freqloop tune``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .fleet_options import fleet_options
from .options import POSITIVE, reporting
from .record_options import record_options

if TYPE_CHECKING:
    from ..studies.report import Report


@click.command()
@click.option(
    "--from",
    "origin",
    default="default",
    metavar="default|even|FILE",
    help="Start from the default terms, from evenly spaced ones, or from a fuzzy.json.",
)
@click.option("--train-hours", type=POSITIVE, help="Train on this much. By default half, and at most 48.")
@click.option("--generations", type=int, default=16, help="Of differential evolution.")
@click.option("--population", type=int, default=16, help="Candidates in each generation.")
@fleet_options
@reporting
@record_options
def tune(origin: str, **options: Any) -> "Report":
    """Tune the fuzzy manager's terms, and write fuzzy.json to --out.

    It trains on the first part of the RECORD and validates on the rest. Without one it uses a synthetic day.
    Ctrl-C keeps the best so far.
    """
    from ..controllers import FuzzyController
    from ..studies import tune_manager

    if click.get_current_context().params["out"] is None:
        raise click.UsageError("Give --out DIR, the folder for the tuned fuzzy.json.")
    named = origin.lower() in ("default", "even")
    if not named and not Path(origin).exists():
        raise click.UsageError(
            f"--from takes default, even or a fuzzy.json, and there is no file {origin!r}."
        )
    start = origin.lower() if named else FuzzyController.load(origin)
    return tune_manager(start=start, **options, progress=True)
