"""The command's files, replayed in plain NumPy through the paper's equation and constants."""

import numpy as np
import pytest

HOUR = np.arange(1440) // 60
GBP_PER_KWH = {
    "e7": np.where(HOUR < 7, 0.0788, 0.1830),
    "e10": np.where(np.isin(HOUR, [0, 1, 2, 3, 4, 13, 14, 15, 20, 21]), 0.1007, 0.1868),
}


def replay(start_c, heating):
    """Temperatures, a row a minute, from heater states with a row a minute."""
    history = [start_c]
    for on in heating:
        history.append(np.where(on, 1.3195, 0.9688) + 0.9933 * history[-1])
    return np.array(history)


def written(folder):
    header, *rows = np.loadtxt(folder / "schedule.csv", delimiter=",", dtype="U10")
    minute, heating = np.hsplit(np.array(rows, dtype=int), [1])
    assert header[0] == "minute"
    assert minute.ravel().tolist() == list(range(1440))
    assert set(np.unique(heating)) == {0, 1}
    return replay(np.genfromtxt(folder / "tanks.csv", delimiter=",", names=True)["start_c"], heating), heating


@pytest.mark.parametrize(("tariff", "count"), [("e7", 1000), ("e10", 100)])
def test_the_schedule_keeps_the_rules_and_costs_what_is_said(cli, tmp_path, tariff, count):
    said = cli("tender", "--tariff", tariff, "--count", count, "--json", "--out", tmp_path).json
    temperature_c, heating = written(tmp_path)
    assert heating.shape == (1440, count)
    assert 150 <= temperature_c.min() < temperature_c.max() <= 180
    assert np.abs(temperature_c[-1] - temperature_c[0]).max() <= 0.5

    load_mw = 0.04 * heating.sum(axis=1)
    low_mw, high_mw = load_mw.min(), 0.04 * count - load_mw.max()
    energy_gbp = 365 * 1000 * GBP_PER_KWH[tariff] @ load_mw / 60
    revenue_gbp = 8760 * 4.74 * (2 * low_mw + high_mw)
    thermostat, energy, joint = (said["methods"][name] for name in ("thermostat", "energy", "joint"))
    assert joint == pytest.approx(
        {
            "revenue_gbp": revenue_gbp,
            "energy_gbp": energy_gbp,
            "net_gbp": energy_gbp - revenue_gbp,
            "low_mw": low_mw,
            "high_mw": high_mw,
            "switches_per_tank_day": np.count_nonzero(np.diff(heating, axis=0)) / count,
        }
    )
    assert said["bound_gbp"] < joint["net_gbp"] < energy["net_gbp"] < thermostat["net_gbp"]
    assert energy["energy_gbp"] < joint["energy_gbp"]
    assert said["gap"] == pytest.approx(joint["net_gbp"] / said["bound_gbp"] - 1)
    assert said["gap"] < 0.05
    assert {path.stem for path in tmp_path.glob("*.png")} == {"load", "temperatures", "fees"}


def test_each_service_earns_its_own_fee(cli):
    fees = "--fee", 1, "--secondary-fee", 2, "--high-fee", 7, "--nomination-fee", 10, "--utilisation", 0.1
    plan = cli("tender", "--count", 30, "--time-limit-s", 1e-6, "--json", *fees).json["methods"]["thermostat"]
    assert min(plan["low_mw"], plan["high_mw"]) > 0
    assert plan["revenue_gbp"] == pytest.approx(8760 * ((2 + 3) * plan["low_mw"] + 8 * plan["high_mw"]))


def test_a_users_tanks_and_tariff_are_used(cli, tmp_path):
    tanks, tariff = tmp_path / "tanks.csv", tmp_path / "flat.csv"
    tanks.write_text("rating_kw,on_min,off_min\n30,60,180\n")
    tariff.write_text("start,p/kWh\n00:00,10\n")
    said = cli("tender", "--tanks", tanks, "--tariff", tariff, "--time-limit-s", 1e-6, "--json").json
    assert said["methods"]["thermostat"]["energy_gbp"] == pytest.approx(30 / 4 * 8760 * 0.1, rel=0.03)


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--count", 0], "at least 1"),
        (["--count", 10**9], "20,000"),
        (["--count", 5, "--tanks", __file__], "not both"),
        (["--tariff", "e8"], "e7, e10 or a file"),
        (["--fee", "nan"], "finite"),
        (["--min-on-minutes", 200], "minimum ON time of 200 minutes"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, args, message):
    result = cli("tender", *args, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())
