"""``freqloop regulate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .fleet_options import fleet_options
from .options import FILE, reporting
from .record_options import record_options

if TYPE_CHECKING:
    from ..studies.report import Report


@click.command()
@click.option("--fuzzy", type=FILE, help="The manager's fuzzy.json, in place of the default.")
@click.option(
    "--manager",
    type=click.Choice(["fuzzy", "proportional"], case_sensitive=False),
    default="fuzzy",
    help="The SOC manager, or its baseline.",
)
@fleet_options
@click.option("--interval-s", type=click.IntRange(min=1), help="Seconds between the rows of traces.csv.")
@click.option(
    "--solver", metavar="NAME", default="compiled", help="Or one of SciPy's, such as LSODA, for minutes."
)
@reporting
@record_options
def regulate(fuzzy: Path | None, **options: Any) -> "Report":
    """Stores follow a frequency record, with and without an SOC manager.

    Without a RECORD it runs on 12 synthetic hours.
    """
    from .. import studies
    from ..controllers import FuzzyController

    if fuzzy:
        if options["manager"] != "fuzzy":
            raise click.UsageError("Give --fuzzy or --manager proportional, not both.")
        options["manager"] = FuzzyController.load(fuzzy)
    return studies.regulate(**options, progress=True)
