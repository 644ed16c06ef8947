"""Measured frequency: reading it from users' files, fetching it, and a synthetic stand-in."""

from .fetch import fetch_month
from .reader import Log, read_log, read_record
from .record import Record
from .synthetic import synthetic_record

__all__ = ["Log", "Record", "fetch_month", "read_log", "read_record", "synthetic_record"]
