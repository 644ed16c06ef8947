import io

import pandas as pd
import pytest

from freqloop.blocks import Step
from freqloop.core import InputError


def test_a_result_keeps_only_what_was_asked_for(one_area, solver):
    result = one_area().simulate(1.05, solver=solver, signals=["grid.power_mw"], interval_s=0.5)
    assert result.time_s.tolist() == [0, 0.5, 1, 1.05]
    assert list(result) == ["grid.power_mw"]
    assert result["grid.power_mw"][:3] == pytest.approx([0, 0, -1800])
    with pytest.raises(KeyError, match="Unknown signal"):
        result["loss.out"]


def test_the_csv_holds_the_frame(one_area, tmp_path):
    result = one_area().simulate(3.0)
    result.to_csv(tmp_path / "run.csv")
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "run.csv", index_col="time_s"),
        result.to_frame(),
        check_dtype=False,
        rtol=1e-10,
    )


def test_a_failed_write_leaves_nothing(one_area, tmp_path):
    (tmp_path / "run.csv").mkdir()
    with pytest.raises(InputError, match="Cannot write"):
        one_area().simulate(1.0).to_csv(tmp_path / "run.csv")
    assert [path.name for path in tmp_path.rglob("*")] == ["run.csv"]


def test_the_plot_has_a_panel_for_each_unit(one_area):
    figure = one_area().simulate(3.0).plot()
    assert {axes.get_ylabel() for axes in figure.axes} == {"[MW]", "[Hz]", "[Hz/s]"}
    assert figure.axes[-1].get_xlabel() == "Time [s]"


def test_users_names_stay_text(wired, tmp_path):
    loop = wired(**{"=cmd()": Step(value=1.0), "$\\bad{$": Step(value=2.0), "_hidden": Step(value=3.0)})
    result = loop.simulate(1.0)
    result.to_csv(tmp_path / "run.csv")
    assert pd.read_csv(tmp_path / "run.csv").columns[1] == "'=cmd().out"
    for figure in (loop.plot(), result.plot()):
        figure.savefig(io.BytesIO())
    assert len(figure.axes[0].get_legend().get_texts()) == 3


def test_it_prints_extremes_with_units(one_area):
    (line,) = [line for line in repr(one_area().simulate(30.0)).splitlines() if "grid.frequency_hz" in line]
    assert line.split() == ["grid.frequency_hz", "49.8077", "50", "49.8909", "Hz"]
