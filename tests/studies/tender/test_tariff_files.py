import numpy as np
import pandas as pd
import pytest

from freqloop.core import FreqloopWarning, InputError
from freqloop.studies import read_tariff

HALF_HOURS = [(f"{n // 2:02}:{n % 2 * 30:02}", 7.88 if n < 14 else 18.3) for n in range(48)]
HOURS = [price for _, price in HALF_HOURS[::2]]


def cheap(*spans):
    """7.88 p/kWh in these spans of hours, and 18.3 in the rest, as GBP/kWh for each minute."""
    hours = np.arange(1440) / 60
    return np.where(np.any([(start <= hours) & (hours < end) for start, end in spans], axis=0), 0.0788, 0.183)


def rows(header, cells):
    return "|".join([header, *(",".join(map(str, row)) for row in cells)])


@pytest.fixture
def read(tmp_path):
    def prices(text, encoding="utf-8"):
        (tmp_path / "prices.csv").write_text(text.replace("|", "\n") + "\n", encoding=encoding)
        return read_tariff(tmp_path / "prices.csv").gbp_per_kwh

    return prices


@pytest.mark.parametrize(
    "text",
    [
        "start,end,price_p_per_kwh|00:00,07:00,7.88|07:00,24:00,18.3",
        "From,To,Rate (£/kWh)|07:00,00:00,0.183|00:00,07:00,0.0788",
        "Start Time,End Time,GBP/MWh|0:00:00,6:59:59,78.8|7:00:00,23:59:59,183",
        "START,PRICE_GBP_PER_MWH|00:00,78.8|07:00,183",
        "start,Pounds per megawatt-hour|00:00,78.8|07:00,183",
        "start,end,price|12am,7am,7.88p|7am,12am,18.3p",
        "from,to,p/kWh|midnight,07:00,7.88|07:00,midnight,18.3",
        "start,end,pence|00:00,06:59,7.88|07:00,23:59,18.3",
        "time,price_gbp_per_kwh|00:00,0.0788|07:00,0.183",
        "time,p/kWh|00:00,7.88|07:00,18.3|24:00,18.3",
        "Prices in £/MWh|start,price|00:00,78.8|07:00,183",
        "until,price|,£|07:00,0.0788|24:00,0.183",
        "until,p/kWh|07:00,7.88|24:00,18.3",
        "Time,Price|00:00-07:00,7.88p|07:00-24:00,18.3p",
        "From - To;p/kWh|00:00 \N{EN DASH} 07:00;7,88|07:00 to 00:00;18,30",
        "hours,p/kWh|0-7,7.88|7-24,18.3",
        "when,p/kWh|midnight - 7am,7.88|7am - midnight,18.3",
        "start,end,price|00:00,07:00,£0.0788|07:00,24:00,£0.183",
        "start,end,price|00:00,07:00,7.88 p/kWh|07:00,24:00,18.3 pence per kWh",
        "start,end,p/kWh|12:00 AM,7:00 AM,7.88|7:00 AM,12:00 AM,18.3",
        "start,end,p/kWh|0000,0700,7.88|0700,2400,18.3",
        "start_hour,end_hour,p_per_kwh|0,7,7.88|7,24,18.3",
        "minute,p/kWh|0,7.88|420,18.3",
        "start,p/kWh|0,7.88|0.291666667,18.3",
        "Rate,Start,Unit rate (p/kWh),Standing (p/day),Use (kWh)|Rate 1,0:00,7.88,50,9|Rate 2,7:00,18.3,50,3",
        "Our tariff||Start,End,Price|,,p/kWh|00:00,07:00,7.88|07:00,24:00,18.3||Prices exclude VAT",
        rows("time,p/kWh", HALF_HOURS),
        rows("valid_from,p/kWh", [(f"2026-01-05T{time}:00Z", price) for time, price in HALF_HOURS[::-1]]),
        rows("time,p/kWh", [(f"{hour}:00", price) for hour, price in enumerate(HOURS, 1)]),
        rows("hour,p/kWh", enumerate(HOURS)),
        rows("hour,p/kWh", enumerate(HOURS, 1)),
        rows("Date,Settlement Period,£/MWh", [("05/01/2026", n + 1, 10 * HOURS[n // 2]) for n in range(48)]),
        rows("p/kWh", zip(HOURS)),
    ],
    ids=lambda text: text[:45],
)
def test_economy_7_as_people_write_it(read, text):
    np.testing.assert_allclose(read(text), cheap((0, 7)))


@pytest.mark.parametrize(
    "text",
    [
        "start,end,p/kWh|23:30,06:30,7.88|06:30,23:30,18.3",
        "start,p/kWh|06:30,18.3|23:30,7.88",
        "start,p/kWh|6.30,18.3|23.30,7.88",
        "start,p/kWh|6.5,18.3|23.5,7.88",
        "Rate start,Rate end,Rate|6:30 a.m.,11:30 p.m.,£0.183|11:30 p.m.,6:30 a.m.,£0.0788",
        "start,p/kWh|630,18.3|2330,7.88",
        "band,p/kWh|11.30pm-6.30am,7.88|6.30am-11.30pm,18.3",
        'Rate,Hours,p/kWh|Night,"00:00-06:30, 23:30-24:00",7.88|Day,06:30-23:30,18.3',
    ],
)
def test_a_band_may_cross_midnight(read, text):
    np.testing.assert_allclose(read(text), cheap((0, 6.5), (23.5, 24)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_pound_sign_survives_any_encoding(read, encoding):
    np.testing.assert_allclose(read("start,£/MWh|00:00,78.8|07:00,183", encoding), cheap((0, 7)))


def test_a_workbook_with_true_times(tmp_path):
    times = pd.to_datetime(["00:00", "07:00"], format="%H:%M").time
    pd.DataFrame({"Start": times, "p/kWh": [7.88, 18.3]}).to_excel(tmp_path / "e7.xlsx", index=False)
    np.testing.assert_allclose(read_tariff(tmp_path / "e7.xlsx").gbp_per_kwh, cheap((0, 7)))


def test_a_few_hours_from_one_are_starts(read):
    np.testing.assert_allclose(read("hour,p/kWh|1,7.88|8,18.3"), cheap((1, 8)))


def test_a_price_may_be_negative(read):
    assert read("start,£/MWh|00:00,-20|07:00,183")[0] == pytest.approx(-0.02)


@pytest.mark.parametrize(
    ("text", "unit"),
    [("00:00,07:00,7.88|07:00,24:00,18.3", "pence"), ("time,price|00:00,0.0788|07:00,0.183", "pounds")],
)
def test_a_guessed_unit_is_announced(read, text, unit):
    with pytest.warns(FreqloopWarning, match=f"taken for {unit}"):
        np.testing.assert_allclose(read(text), cheap((0, 7)))


def test_pence_that_are_called_pounds_draw_a_warning(read):
    with pytest.warns(FreqloopWarning, match="very dear"):
        read("start,GBP/kWh|00:00,7.88|07:00,18.3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end,p/kWh|00:00,07:00,7.88|07:30,24:00,18.3", "hole.* 07:00 to 07:30"),
        ("start,end,p/kWh|00:00,08:00,7.88|07:00,24:00,18.3", "overlap.* 07:00 to 08:00"),
        (rows("time,p/kWh", HALF_HOURS[:20] + HALF_HOURS[21:]), "hole.* 10:00 to 10:30"),
        (rows("period,p/kWh", [(n, 9) for n in range(1, 47)]), "hole.* 23:00 to 24:00"),
        ("start,p/kWh|00:00,7.88|07:00,18.3|07:00,19", "overlap.* 07:00"),
        ("start,p/kWh|00:00,7.88|25:00,18.3", "row 3.*'25:00'"),
        ("start,p/kWh|00:00,7.88|07:60,18.3", "row 3.*'07:60'"),
        ("start,p/kWh|0,7.88|6.3,18.3", "row 3.*'6.3'"),
        ("start,p/kWh|00:00,7.88|07:00,", "row 3.*blank"),
        ("start,p/kWh|00:00,free|07:00,18.3", "row 2.*'free'"),
        ("start,price|00:00,7.88p|07:00,£0.183", "one unit"),
        ("start,EUR/MWh|00:00,78.8|07:00,183", "one unit"),
        ("start,value_exc_vat,value_inc_vat|00:00,10,10.5|07:00,20,21", "more than one column"),
        ("p/kWh|7.88|18.3", "2 prices and no times"),
        ("start,end|00:00,07:00|07:00,24:00", "cannot be told"),
    ],
    ids=lambda text: text[:45],
)
def test_a_fault_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)
