"""Gaps, repeats and faults: each has a rule, and none passes in silence."""

import pytest

from inventory_gym.data import limits, read_demand

START = "date,tea,jam\n2024-01-01,1,2\n"
LONG = "date,product,qty\n2024-01-01,tea,5\n"


@pytest.mark.parametrize(
    ("text", "options", "values", "note"),
    [
        (START + "2024-01-03,3,4", {}, [[1, 2], [3, 4]], "first 2024-01-02"),
        (START + "2024-01-03,3,4", {"missing_dates": "zero"}, [[1, 2], [0, 0], [3, 4]], "as zero"),
        (START + "2024-01-02,,4", {"empty_cells": "zero"}, [[1, 2], [0, 4]], "row 3, column 'tea'"),
        (START + "2024-01-02,NA,4", {"empty_cells": "skip"}, [[1, 2]], "Left out 1 period"),
        (START + "2024-01-01,3,4", {"duplicates": "sum"}, [[4, 6]], "Added up 1 row"),
        (START + "2024-01-01,3,4", {"duplicates": "first"}, [[1, 2]], "Left out 1 row"),
        (START + "2024-01-01,3,4", {"duplicates": "keep"}, [[1, 2], [3, 4]], "Kept 1 row"),
        (LONG + "2024-01-01,tea,5", {}, [[10]], "Summed by day"),
        (LONG + "2024-01-01,tea,5", {"duplicates": "first"}, [[5]], "Left out 1 row"),
        (LONG + "2024-01-01,tea,-2", {"negatives": "zero"}, [[5]], "1 negative value as zero"),
        (LONG + "2024-01-01,tea,(2)", {"negatives": "net"}, [[3]], "Subtracted"),
        (LONG + "2024-01-01,tea,-7", {"negatives": "net"}, [[0]], "1 negative total"),
        (LONG + "2024-01-01,Total,5", {}, [[5]], "as a total"),
        (LONG + "2024-01-01,tea.,1", {}, [[5, 1]], "look alike"),
        ("a,b\n1,2\n3,4\n5,6\n9,12", {}, [[1, 2], [3, 4], [5, 6]], "as a total"),
        (START + "2024-01-02,2.5,0.4", {"rounding": "nearest"}, [[1, 2], [3, 0]], "Rounded 2"),
        (START + "2024-01-02,2.5,0.4", {"rounding": "up"}, [[1, 2], [3, 1]], "Rounded 2"),
        (LONG + "2024-01-01,tea,0.1\n" * 10, {"rounding": "down"}, [[6]], "Rounded 0"),
        ("tea\n1\n\n2", {}, [[1], [2]], "first row 3"),
    ],
)
def test_rule_is_applied_and_noted(read, text, options, values, note):
    history = read(text, **options)
    assert history.values.tolist() == values
    assert note in " ".join(history.notes)


@pytest.mark.parametrize(
    ("dates", "missing"),
    [
        (("2024-01-01", "2024-01-08", "2024-01-22"), "2024-01-15"),
        (("2024-W01", "2024-W02", "2024-W04"), "2024-01-15"),
        (("Jan 2024", "Feb 2024", "Apr 2024"), "2024-03-01"),
        (("2024-01-31", "2024-02-29", "2024-04-30"), "2024-03-31"),
    ],
)
def test_weeks_and_months_keep_their_step(read, dates, missing):
    history = read("date,tea\n" + "".join(f"{date},1\n" for date in dates), missing_dates="zero")
    assert history.values.tolist() == [[1], [1], [0], [1]]
    assert str(history.dates[2]) == missing


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (START + "2024-01-02,3,", r"row 3, column 'jam'.*--empty-cells zero"),
        (START + "2024-01-02,3", r"row 3, column 'jam'"),
        ("Title\n\n" + START + "2024-01-02,-3,4", r"row 5, column 'tea'.*--negatives zero"),
        (START + "2024-01-01,3,4", r"row 3, column 'date'.*--duplicates sum"),
        (START + "2024-01-02,inf,4", r"row 3, column 'tea': 'inf' is not a number"),
        (START + "2024-01-02,$3,4\n2024-01-03,5,1", r"row 3, column 'tea': '\$3' is money"),
        (START + "2024-02-30,3,4", r"row 3, column 'date': '2024-02-30' is not a date"),
        (START + ",3,4", r"row 3, column 'date': the cell holds no date"),
        (START + "2024-01-02,1,200,4", r"row 3, column 4: '4' has no heading"),
        (LONG + "2024-01-02,tea,1,200", r"row 3, column 4: '200' has no heading"),
        (START + '2024-01-02,"3,4\n2024-01-03,5,6', r"row 3, column 2: a quotation mark"),
        ("date,tea,jam\n2024-01-01,1 kg,2", r"row 2, column 'tea'.*without units"),
        ("date,tea,Tea\n2024-01-01,1,2", r"columns 2 and 3: the header repeats"),
        ("date;tea\n2024-01-01;1,5\n2024-01-02;2.5", r"row 2, column 'tea'.*one mark"),
        ("date,tea\n13/01/2024,1\n01/14/2024,2", r"row 3, column 'date'.*one order"),
        ("NA\n1\n2", r"row 1, column 1"),
        ("Sales\nNA", r"row 2, column .Sales."),
        ("2024-13-45,1\n2024-01-02,2\n2024-01-03,3", r"row 1, column 1"),
        ("date,tea,stockout\n2024-01-01,1,maybe", r"row 2, column 'stockout'"),
        ("date,item,a,b\n2024-01-01,tea,1,2", r"--quantity-column"),
        ("ordered,shipped,tea\n2024-01-01,2024-01-02,1", r"--date-column"),
        ("date,item,total\n2024-01-01,tea,2.50", r"--quantity-column"),
        ("date,item,weight\n2024-01-01,tea,2 kg", r"row 2, column 'weight'"),
        ("date,time,tea\n2024-01-01,09:00,2\n2024-01-01,10:00,3", r"--duplicates sum"),
        ("item,qty\ntea,1\njam,2", r"no dates"),
        ("item,d_1,d2x,d_3\ntea,1,2,3", r"row 2, column 'd2x'"),
        ("item,01/02/2024,01/03/2024\ntea,1,2", r"header, column 2.*--date-order"),
        ("", "no rows of data"),
        ("date,tea\n", "no rows of data"),
        (b"PK\x03\x04 damaged", "cannot be read as xlsx"),
        (b"PAR1 damaged", "cannot be read as Parquet"),
        (b"\xd0\xcf\x11\xe0", r"old \.xls"),
    ],
)
def test_error_says_where_and_what(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"negatives": "ignore"}, "one of 'error', 'zero', 'net'"),
        ({"products": "tee"}, "no product 'tee'.*'tea', 'jam'"),
        ({"date_column": "when"}, "no column 'when'"),
        ({"where": "tea"}, "not a condition"),
        ({"where": "tea=9"}, "no row has '9'"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"header": 0}, "number from 1"),
        ({"header": 9}, "nothing in row 9"),
        ({"sheet": "One"}, "not a workbook"),
    ],
)
def test_wrong_option(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(START, **options)


def test_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read_demand(tmp_path / "absent.csv")


@pytest.mark.parametrize("limit", ["FILE_BYTES", "CELLS", "DISTINCT_CELLS"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 5)
    with pytest.raises(ValueError, match=r"too large.*limit is 5"):
        read(START)
