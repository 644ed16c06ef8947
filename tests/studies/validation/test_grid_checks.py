import pytest

from freqloop.studies.validation.check import NEEDS_DATA
from freqloop.studies.validation.grid import checks, loss_checks, textbook_checks


@pytest.mark.parametrize("solver", ["RK45", "compiled"])
def test_the_published_figures_hold_on_the_other_solvers(solver):
    rows = [*loss_checks(solver), *textbook_checks(solver)]
    assert len(rows) == 14 + 11
    assert [row for row in rows if not row.agrees] == []


def test_on_lsoda_only_the_replays_error_is_left_open_without_data():
    assert [(row.computed, row.note) for row in checks(None) if not row.agrees] == [(None, NEEDS_DATA)]
