"""``freqloop validate``."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from .options import reporting

if TYPE_CHECKING:
    from ..studies.report import Report


@click.command()
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    metavar="DIR",
    help="A folder with 1 s GB frequency of June 2026 and August 2019.",
)
@reporting
def validate(data: Path | None) -> "Report":
    """Recompute the published figures, and set ours beside them."""
    from ..studies import validate

    return validate(data, progress=True)
