import pytest

from freqloop.core import InputError
from freqloop.records.table import column_numbers, read_table


def test_a_table_is_read_without_its_title_comments_and_total(sample):
    table = read_table(
        sample.file("Tanks\n\nName;Rating (kW)\na;1.200,5\n# spare\n\nb;40\nc;\nTotal;1.240,5\n")
    )
    assert table.index.tolist() == [4, 7, 8]
    assert column_numbers(table, "Rating (kW)", blank=0).tolist() == [1200.5, 40, 0]


@pytest.mark.parametrize(
    ("cell", "named"), [("ten", "row 3"), ("", "a blank"), ("1,200", "thousands"), ("0.04 MW", "unit")]
)
def test_a_cell_that_is_not_one_number_is_refused(sample, cell, named):
    with pytest.raises(InputError, match=named):
        column_numbers(read_table(sample.file(f"id;kw\n1;40\n2;{cell}\n3;50\n")), "kw")


@pytest.mark.parametrize(
    "rows",
    [
        "12am,7am,7.88p\n7am,12am,18.3 p/kWh",
        "midnight,07:00,£0.0788\n07:00,midnight,£0.183",
        'Night,"00:00-06:30, 23:30-24:00",7.88\nDay,06:30-23:30,18.3',
        "Night,23-7,7.88p\nDay,7:30am to 11pm,18.3p",
    ],
)
def test_hours_and_prices_count_as_data(sample, rows):
    table = read_table(sample.file(f"a,b,price\n{rows}\n"))
    assert (list(table.columns), len(table)) == (["a", "b", "price"], 2)


@pytest.mark.parametrize(
    ("text", "price"),
    [
        ("```csv\nname,price\na,1\nEnd bay,2\n```", "price"),
        ("name,price\n,£\na,1\nEnd bay,2\nStanding charge,45", "price £"),
        ("|name|price|\n|:--|--:|\n|a|1|\n|End bay|2|", "price"),
    ],
)
def test_fences_rules_and_units_are_not_rows(sample, text, price):
    assert column_numbers(read_table(sample.file(f"{text}\n")), price).tolist() == [1, 2]
