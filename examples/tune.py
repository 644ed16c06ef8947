"""A short tuning of the fuzzy manager from evenly spaced terms, for one battery on a synthetic record."""

from freqloop.blocks import Battery
from freqloop.records import synthetic_record
from freqloop.studies import TuningCost, tune_manager

report = tune_manager(
    synthetic_record(6),  # Or read_record("your-file.csv"). Days are better than hours.
    start="even",
    stores={"site": Battery(rating_mw=50, capacity_mwh=50)},
    cost=TuningCost(wear=2.0),
    generations=5,
    population=10,
)
print(report)
print(report.controller.terms["soc_error"])
