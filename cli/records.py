"""The ``inspect`` and ``fetch`` commands."""

import json
from pathlib import Path
from typing import Any

import click

from .options import FILE, POSITIVE, json_option, reporting
from .record_options import reading_options


@click.command()
@click.argument("paths", metavar="RECORD...", nargs=-1, required=True, type=FILE)
@reading_options
@reporting
def inspect(paths: tuple[Path, ...], reading: dict[str, Any]) -> Any:
    """Summarise a frequency file, and say how it was read.

    Several files are joined into one record.
    """
    from ..records import read_record
    from ..studies import inspect_record

    return inspect_record(read_record(paths, progress=True, **reading))


@click.command()
@click.argument("month", metavar="YYYY-MM")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Save it here, not in the user's cache.",
)
@click.option("--base-url", metavar="URL", help="The portal. By default FREQLOOP_NESO_URL, or else NESO's.")
@click.option("--timeout-s", type=POSITIVE, default=30.0, help="How long the server may stay silent.")
@json_option
def fetch(month: str, out: Path | None, base_url: str | None, timeout_s: float, as_json: bool) -> None:
    """Download a month of GB frequency from NESO, and print its path."""
    from ..records import fetch_month

    path = fetch_month(month, folder=out, base_url=base_url, timeout_s=timeout_s, progress=True)
    click.echo(json.dumps({"path": str(path)}) if as_json else path)
