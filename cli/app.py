"""The ``freqloop`` command group, and how it ends on an error."""

import importlib
import warnings
from typing import Any

import click

_COMMANDS = {
    "loss": "grid",
    "size": "grid",
    "replay": "grid",
    "regulate": "regulate",
    "tune": "tune",
    "inspect": "records",
    "fetch": "records",
    "score": "score",
    "tanks": "tanks",
    "ffr": "tanks",
    "tender": "tender",
    "validate": "validate",
}


class _Refusal(click.ClickException):
    exit_code = 2


class _Group(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> Any:
        if name not in _COMMANDS:
            return None
        return getattr(importlib.import_module(f".{_COMMANDS[name]}", __package__), name)

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
                raise
            except KeyboardInterrupt:
                click.echo("Interrupted.", err=True)
                ctx.exit(130)
            except Exception as error:
                from ..core.errors import InputError, SimulationError

                if isinstance(error, InputError | SimulationError | OSError):
                    raise _Refusal(str(error)) from error
                raise


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(package_name="freqloop")
def main() -> None:
    """Power-system frequency response: loss studies, regulation, tuning and tanks."""
