import functools

from freqloop.studies import plan_tender
from freqloop.studies.validation import tender


def test_the_periods_and_the_thermostats_revenue_agree_and_every_miss_has_its_reason(monkeypatch):
    monkeypatch.setattr(tender, "plan_tender", functools.partial(plan_tender, time_limit_s=1e-6))
    rows = [row for row in tender.checks(None) if "joint" not in row.case]  # That search was cut short.
    assert [row.published for row in rows if row.agrees] == [152, 280, 2.05, 2.05]
    assert all(row.note for row in rows)
