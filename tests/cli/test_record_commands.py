import pandas as pd
import pytest


@pytest.fixture
def log(tmp_path):
    """A 10 MW load on a 12 MW baseline, at 49.5 Hz. It sheds 10 MW up to 09:30, and then 8 MW."""
    rows = [
        f"03/04/2021 09:{s // 60}:{s % 60:02},49.5,{2000 if s < 1800 else 4000},12000"
        for s in range(1200, 3600)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["time,f,load_kw,usual_kw", *rows]))
    return tmp_path / "log.csv"


SHEDDING = ("--day-first", "--power-column", "load_kw", "--baseline-column", "usual_kw", "--import-positive")


def test_inspect_summarises_a_window_and_saves_it(cli, log, tmp_path):
    window = ("--timezone", "Europe/London", "--start", "2021-04-03T09:30", "--hours", 0.25)
    summary = cli("inspect", log, "--day-first", *window, "--json", "--out", tmp_path / "out").json
    assert [
        summary[key] for key in ("samples", "start", "end", "step_s", "nominal_hz", "mean_hz", "gaps")
    ] == [*(900, "2021-04-03T08:30:00Z", "2021-04-03T08:44:59Z", 1, 50, 49.5, 0)]
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"summary.json", "gaps.csv", "record.png"}
    assert "read as UTC" in cli("inspect", log, "--month-first").stdout


def test_score_follows_the_formula_by_half_hours_on_the_clock(cli, log, tmp_path):
    """600 s score 1 and earn all. 1,800 s score 0.8 and earn three quarters."""
    summary = cli(
        "score", log, "--capacity-mw", 10, *SHEDDING, "--price", 12, "--json", "--out", tmp_path
    ).json
    keys = ("spm", "availability", "idle_spm", "periods", "payment_gbp")
    assert [summary[key] for key in keys] == pytest.approx([0.85, 0.8125, 0, 2, 120 * (1 / 6 + 0.75 / 2)])
    assert pd.read_csv(tmp_path / "periods.csv")["start"].str[11:16].tolist() == ["09:00", "09:30"]


@pytest.mark.parametrize("service", ["dc", "dm", "dr", "fcr"])
def test_todays_services_get_a_tracking_error_and_no_spm(cli, log, service):
    summary = cli("score", log, "--capacity-mw", 10, *SHEDDING, "--service", service, "--json").json
    assert (summary["spm"], summary["outside_limits_s"]) == (None, 1800)
    assert summary["tracking_error_pu"] == pytest.approx(0.2 * 0.75**0.5)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ((), "--power-column"),
        ((*SHEDDING, "--month-first"), "not both"),
        ((*SHEDDING, "--column", "g"), "Choose from: time, f"),
        ((*SHEDDING, "--where", "site"), "COLUMN=VALUE"),
        ((*SHEDDING, "--start", "noon"), "--start"),
        ((*SHEDDING, "--price", "nan"), "finite"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, log, tmp_path, options, named):
    result = cli("score", log, "--capacity-mw", 10, *options, "--out", tmp_path / "out")
    assert (result.exit_code, (tmp_path / "out").exists()) == (2, False)
    assert named in result.stderr
