"""Measured frequency: reading it from users' files, fetching it, and a synthetic stand-in."""

from .reader import read_record
from .record import Record
from .synthetic import synthetic_record

__all__ = ["Record", "read_record", "synthetic_record"]
