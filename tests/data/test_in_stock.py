"""Products that several columns name, and flags that say when they were in stock."""

import numpy as np
import pytest

from inventory_gym.data import read_products

KEY = "Store,Product"
WEEKS = "2024-03-04,2024-03-11,2024-03-18"
SALES = f"{KEY},{WEEKS}\n0,11,2,0,3\n1,11,5,4,0\n1,12,0,1,1\n"
UNITS = [[2, 5, 0], [0, 4, 1], [3, 0, 1]]
NAMES = ("0 | 11", "1 | 11", "1 | 12")
OUT = [[1, 0], [2, 1]]  # period and product
FLAGS = f"{KEY},{WEEKS}\n0,11,True,False,True\n1,11,True,True,False\n1,12,True,True,True\n"


def stacked(text, heading):
    """The same cells with a row for each date, store and product."""
    header, *rows = (line.split(",") for line in text.splitlines())
    lines = [f"{header[i]},{row[0]},{row[1]},{row[i]}" for i in (2, 3, 4) for row in rows]
    return "\n".join([f"date,{KEY},{heading}", *lines])


def swapped(text):
    return text.replace("True", "0").replace("False", "1")


@pytest.mark.parametrize("sales", [SALES, stacked(SALES, "units")])
@pytest.mark.parametrize(
    "flags",
    [
        FLAGS,
        FLAGS.replace("True", "1").replace("False", "0").replace(",", ";"),
        FLAGS.replace("True", "17").replace("False", "0"),  # the stock itself
        stacked(FLAGS, "in stock"),
        stacked(FLAGS, "ok").replace("True", "Y").replace("False", "N"),
        stacked(swapped(FLAGS), "sold_out"),
        # Other dates, another order and a further product.
        "Product,Store,2024-02-26,2024-03-11,2024-03-04,2024-03-18,2024-03-25\n"
        "12,1,no,yes,yes,yes,no\n11,1,no,yes,yes,no,no\n11,0,no,no,yes,yes,no\n9,9,no,no,no,no,no",
    ],
)
def test_flags_are_matched_by_store_product_and_date(read, write, sales, flags):
    history = read(sales, product_column=KEY, in_stock=write(flags, "flags.csv"))
    assert (history.products, history.values.tolist()) == (NAMES, UNITS)
    assert history.keys == {"Store": ("0", "1", "1"), "Product": ("11", "11", "12")}
    assert np.argwhere(history.stockouts).tolist() == OUT
    assert "stock-outs from flags.csv" in history.summary
    assert "Flagged 2 stock-outs." in history.summary


def test_periods_without_flags_count_as_in_stock_with_a_note(read, write):
    flags = "\n".join(line.rpartition(",")[0] for line in FLAGS.splitlines())
    history = read(SALES, product_column=KEY, in_stock=write(flags, "flags.csv"))
    assert np.argwhere(history.stockouts).tolist() == OUT[:1]
    assert "no flags for 1 period, first 2024-03-18" in history.notes[0]


def test_a_choice_of_rows_applies_to_the_flags_too(read, write):
    history = read(SALES, where="Store=1", in_stock=write(FLAGS, "flags.csv"))
    assert history.products == ("11", "12")
    assert np.argwhere(history.stockouts).tolist() == [[2, 0]]


@pytest.mark.parametrize(
    ("sales", "flags", "out"),
    [
        ("week,tea,jam\n1,4,5\n2,0,7", "week,jam,tea\n2,yes,no\n3,no,no", [[1, 0]]),
        ("date,sales\n2024-03-01,4\n2024-03-02,0", "date,in_stock\n2024-03-02,0", [[1, 0]]),
        ("tea,jam\n4,5\n0,7", "tea,jam\nyes,no\nyes,yes", [[0, 1]]),
    ],
)
def test_wide_files(read, write, sales, flags, out):
    assert np.argwhere(read(sales, in_stock=write(flags, "f.csv")).stockouts).tolist() == out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (FLAGS.replace("1,12", "1,13"), r"lacks '1 \| 12'"),
        (FLAGS.replace(WEEKS, "2024-03-03,2024-03-10,2024-03-17"), "shares no date"),
        (FLAGS.replace(WEEKS, "2024-03-04,2024-03-05,2024-03-06"), "periods of 1 day"),
        (FLAGS.replace("Store", "Shop"), "lacks a column of 'Store,Product'"),
        (FLAGS.replace(WEEKS, "W1,W2,W3"), "cannot be matched"),
        (FLAGS.replace("1,12,True", "1,12,maybe"), "row 4, .*'maybe' is not a stock-out flag"),
    ],
)
def test_flags_that_do_not_fit_are_refused(read, write, flags, message):
    with pytest.raises(ValueError, match=f"flags.csv.*{message}"):
        read(SALES, product_column=KEY, in_stock=write(flags, "flags.csv"))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,,1,1,1", "row 5, column 'Product'"),
        ("0,11,1,1,1", "already has a row"),
        ("a | b,c,1,1,1\na,b | c,2,2,2", "would both be called"),
    ],
)
def test_faulty_keys_are_refused(read, rows, message):
    with pytest.raises(ValueError, match=message):
        read(SALES + rows, product_column=KEY)


def test_costs_are_keyed_by_several_columns(write):
    file = write("Product,Store,holding_cost\n12,1,0.3\n11,0,0.1\n11,1,0.2")
    costs = read_products(file, product_column=KEY).for_products(NAMES)
    assert costs["holding_cost"].tolist() == [0.1, 0.2, 0.3]


@pytest.mark.parametrize(
    ("heading", "out"),
    [
        *((each, [1, 3]) for each in ("in_stock", "Available", "On hand", "stock", "Verfügbar")),
        *((each, [0, 2]) for each in ("not in stock", "unavailable", "out_of_stock", "flag")),
    ],
)
def test_the_heading_gives_the_sense_of_a_flag(read, heading, out):
    rows = [f"2024-03-0{t + 1},bread,{sold},{1 - t % 2}" for t, sold in enumerate([12, 8, 11, 0])]
    history = read("\n".join([f"date,product,sales,{heading}", *rows]), stockout_column=heading)
    assert np.flatnonzero(history.stockouts).tolist() == out
    assert bool(history.notes) == (out == [1, 3] or heading == "flag")


def test_a_column_of_yes_and_no_is_pointed_out_and_then_counted(read):
    text = "date,product,quantity,ran_out\n2024-01-01,a,3,no\n2024-01-02,a,5,yes\n"
    unflagged = read(text)
    assert 'if it flags stock-outs, pass stockout_column="ran_out"' in " ".join(unflagged.notes)
    assert "Flagged" not in unflagged.summary
    assert "Flagged 1 stock-out." in read(text, stockout_column="ran_out").summary
