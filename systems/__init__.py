"""Loops that are wired and ready."""

__all__: list[str] = []
