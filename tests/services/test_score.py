import tracemalloc
from datetime import UTC, datetime

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from freqloop.cli.options import SERVICES
from freqloop.core import InputError
from freqloop.records import synthetic_record
from freqloop.services import get_service, score_response


@pytest.mark.parametrize(
    ("deviation_hz", "response_pu", "spm", "availability"),
    [
        (0.0, 0.1, 1.0, 1.0),
        (0.0, 0.11, 0.98, 1.0),
        (0.0, -0.14, 0.95, 1.0),
        (0.0, 0.29, 0.8, 0.75),
        (-0.5, 0.6, 0.6, 0.5),
        (0.7, -0.3, 0.3, 0.0),
        (-0.5, -0.5, 0.0, 0.0),
    ],
)
def test_a_steady_half_hour_scores_by_the_formula(deviation_hz, response_pu, spm, availability):
    score = score_response("efr-wide", np.full(1800, deviation_hz), np.full(1800, response_pu))
    assert (score.spm, score.availability) == pytest.approx((spm, availability))
    assert score.outside_limits_s == (0 if spm == 1 else 1800)


def test_half_hours_are_on_the_clock_and_parts_count_by_their_seconds():
    response = np.repeat([0.0, 1.0], [600, 1800])
    start = datetime(2021, 3, 17, 9, 20, tzinfo=UTC)
    score = score_response("efr-wide", np.full(2400, -0.5), response, start=start)
    table = score.to_frame()
    assert table["start"].dt.strftime("%H:%M").tolist() == ["09:00", "09:30"]
    assert table["spm"].tolist() == pytest.approx([0, 1])
    assert table["rolling_spm"].tolist() == pytest.approx([0, 0.75])
    assert (score.spm, score.availability, score.idle_spm) == pytest.approx((0.75, 0.75, 0))


def test_a_gap_is_left_out_with_the_move_across_it():
    response = np.repeat([0.08, np.nan, -0.08], [1000, 3000, 1000])
    score = score_response("efr-wide", np.zeros(5000), response, valid=~np.isnan(response))
    assert (score.spm, score.ramp_violations, score.scored_s, score.left_out_s) == (1, 0, 2000, 3000)
    assert score.periods["time_s"].tolist() == [0, 3600]


@pytest.mark.parametrize(("name", "published"), [("efr-wide", 0.963), ("efr-narrow", 0.925)])
def test_the_idle_score_of_the_measured_record(measured, name, published):
    score = score_response(name, measured.frequency_hz - 50, np.zeros(len(measured)))
    assert score.spm == score.idle_spm == pytest.approx(published, abs=5e-4)


@pytest.mark.parametrize("name", SERVICES)
def test_scoring_in_parts_gives_the_score_of_the_whole(name):
    rng = np.random.default_rng(1)
    deviation = synthetic_record(10).frequency_hz - 50
    response = get_service(name).reference_pu(deviation) + rng.normal(0, 0.05, len(deviation))
    valid, start = rng.random(len(deviation)) > 0.001, datetime(2021, 3, 17, 9, 20, 7, tzinfo=UTC)
    whole, joined = score_response(name, deviation, response, start=start, valid=valid), None
    for part in np.split(np.arange(len(deviation)), [1, 2, 593, 600, 20_000]):
        joined = score_response(
            name, deviation[part], response[part], start=start, valid=valid[part], after=joined
        )
    assert_frame_equal(joined.to_frame(), whole.to_frame(), rtol=1e-10)
    assert joined.ramp_violations_by_zone == whole.ramp_violations_by_zone
    assert joined.outside_limits_s == whole.outside_limits_s > 0


def test_a_service_without_a_payment_rule_has_no_spm():
    score = score_response("dr", np.full(100, -0.2), np.full(100, 0.9))
    assert (score.spm, score.availability, score.idle_spm, score.ramp_violations) == (None,) * 4
    assert (score.tracking_error_pu, score.idle_tracking_error_pu) == pytest.approx((0.1, 1.0))


def test_the_rolling_mean_forgets_after_365_days_and_memory_stays_small():
    lenient = get_service("efr-wide").replace(ramp=None)
    seconds = 366 * 86400
    first_day = score_response(lenient, np.full(86400, -0.5), np.zeros(86400))
    tracemalloc.start()
    rest = np.broadcast_to(0.0, seconds - 86400)
    rolling = score_response(lenient, rest, rest, after=first_day).periods["rolling_spm"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rolling[[47, 95, 365 * 48 - 1, -1]] == pytest.approx([0, 0.5, 364 / 365, 1])
    assert peak < seconds  # Under a byte a sample.


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"response_pu": [0.0]}, "response_pu has 1"),
        ({"response_pu": [0.0, np.nan]}, r"response_pu\[1\] is nan"),
        ({"deviation_hz": []}, "deviation_hz"),
        ({"deviation_hz": [50.0, 49.9]}, "nominal"),
        ({"valid": [False, False]}, "no second"),
        ({"start": datetime(2021, 1, 1)}, "time zone"),
        ({"after": score_response("dc", [0.0], [0.0])}, "other rules"),
    ],
)
def test_bad_input_is_refused(arguments, named):
    with pytest.raises(InputError, match=named):
        score_response("efr-wide", **{"deviation_hz": [0.0, 0.0], "response_pu": [0.0, 0.0], **arguments})
