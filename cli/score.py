"""The ``score`` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .options import FILE, NON_NEGATIVE, POSITIVE, SERVICE, reporting
from .record_options import reading_options

if TYPE_CHECKING:
    from ..studies.report import Report


@click.command()
@click.argument("paths", metavar="LOG...", nargs=-1, required=True, type=FILE)
@click.option("--capacity-mw", type=POSITIVE, required=True, help="The contracted capacity.")
@click.option("--service", type=SERVICE, default="efr-narrow", help="What the asset sells.")
@click.option(
    "--price", "price_gbp_per_mw_h", type=NON_NEGATIVE, default=9.44, help="Availability price [GBP/MW/h]."
)
@click.option("--power-column", metavar="NAME", help="The power column, by name or number.")
@click.option(
    "--power-unit",
    type=click.Choice(["mw", "kw", "w"], case_sensitive=False),
    help="Its unit, where the heading gives none.",
)
@click.option("--baseline-column", metavar="NAME", help="A column to subtract from the power.")
@click.option("--import-positive", is_flag=True, help="The log counts power drawn from the grid as positive.")
@reading_options
@reporting
def score(paths: tuple[Path, ...], reading: dict[str, Any], **options: Any) -> "Report":
    """Score an asset's log against a service.

    The LOG has columns of time, frequency and power.
    """
    from ..records import read_log
    from ..studies import score_log

    power = {name: options.pop(name) for name in ("power_column", "power_unit", "baseline_column")}
    log = read_log(paths, progress=True, **power, **reading)
    return score_log(log.record, power_mw=log.power_mw, **options)
