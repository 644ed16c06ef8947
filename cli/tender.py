"""``freqloop tender``."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .options import FILE, FRACTION, NON_NEGATIVE, POSITIVE, reporting, seed_option

if TYPE_CHECKING:
    from ..studies.report import Report

_MINUTES = click.IntRange(min=1)


@click.command()
@click.option(
    "--tariff", default="e7", metavar="e7|e10|FILE", help="Economy 7 or 10, or prices by time of day."
)
@click.option("--count", type=int, default=1000, help="How many 40 kW tanks, up to 20,000.")
@click.option("--tanks", "table", type=FILE, help="Your own tanks: a table of rating_kw, on_s and off_s.")
@click.option("--deliverable", is_flag=True, help="Keep the heat and the room to respond for 30 minutes.")
@click.option("--fee", type=NON_NEGATIVE, default=4.74, help="Availability fee of each service [GBP/MW/h].")
@click.option("--primary-fee", type=NON_NEGATIVE, help="In place of --fee, for primary response.")
@click.option("--secondary-fee", type=NON_NEGATIVE, help="In place of --fee, for secondary response.")
@click.option("--high-fee", type=NON_NEGATIVE, help="In place of --fee, for high response.")
@click.option("--nomination-fee", type=NON_NEGATIVE, default=0.0, help="Of each service [GBP/MW/h].")
@click.option(
    "--utilisation", type=FRACTION, default=1.0, help="Share of the day that earns the nomination fee."
)
@click.option("--min-on-minutes", type=_MINUTES, default=1, help="Shortest time that a heater stays ON.")
@click.option("--min-off-minutes", type=_MINUTES, default=1, help="Shortest time that a heater stays OFF.")
@click.option("--time-limit-s", type=POSITIVE, help="Stop improving the schedule after this long.")
@seed_option
@reporting
def tender(
    count: int, table: Path | None, fee: float, nomination_fee: float, utilisation: float, **options: Any
) -> "Report":
    """Schedule tanks for a day, and choose how much response to sell."""
    from ..blocks import TankPopulation
    from ..services import ResponseFee
    from ..studies import plan_tender

    source = click.get_current_context().get_parameter_source("count")
    if table and source is not click.core.ParameterSource.DEFAULT:
        raise click.UsageError("Give --count or --tanks, not both.")
    for name in ("primary_fee", "secondary_fee", "high_fee"):
        options[name] = ResponseFee(
            availability_gbp_per_mw_h=fee if options[name] is None else options[name],
            nomination_gbp_per_mw_h=nomination_fee,
            utilisation=utilisation,
        )
    return plan_tender(TankPopulation.read(table) if table else count, progress=True, **options)
