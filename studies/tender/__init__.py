"""The tender: a day's heating schedule, and how much firm frequency response to sell with it."""

from .plan import plan_tender
from .report import TenderPlan, TenderReport
from .tariff import read_tariff

__all__ = ["TenderPlan", "TenderReport", "plan_tender", "read_tariff"]
