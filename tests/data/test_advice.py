"""Advice is tried before it is given, and large or oddly named columns are judged truly."""

import re

import pytest

GROUPS = """Datum,{label},Umsatz
2024-05-06,1,120.5
2024-05-07,1,130.25
2024-05-08,1,110.5
2024-05-06,2,400.75
2024-05-07,2,380.5
2024-05-08,2,390.25
"""
FIRST_GROUP, BOTH_GROUPS = 361.25, 1532.75
ADVICE = re.compile(
    r'(\w+)="([^"]*)" \(--[^;]*?(?:gives (\d+) products? and ([\d,.]+) in total|;|$)'
)


def endings(read, text, **options):
    """Follow every piece of advice to its end, and check each figure that was promised."""
    try:
        return [read(text, **options)]
    except ValueError as error:
        found = []
        for name, value, products, total in ADVICE.findall(str(error)):
            if value != "...":
                found += (ends := endings(read, text, **options, **{name: value}))
                assert ends, f"{name}={value} leads nowhere"
                if total:
                    assert len(ends[0].products) == int(products)
                    assert ends[0].values.sum() == float(total.replace(",", ""))
        return found


@pytest.mark.parametrize("label", ["Warengruppe", "Ryhmä"])
def test_no_advice_makes_a_group_number_the_demand(read, label):
    found = endings(read, GROUPS.format(label=label))
    outcomes = [(len(each.products), each.values.sum()) for each in found]
    assert outcomes == [(2, BOTH_GROUPS), (1, FIRST_GROUP), (1, BOTH_GROUPS)]


def test_the_number_of_a_lone_group_is_not_the_demand(read):
    text = "\n".join(GROUPS.format(label="Warengruppe").splitlines()[:4])
    assert [each.values.sum() for each in endings(read, text)] == [FIRST_GROUP]


@pytest.mark.parametrize("options", [{"where": "line=2"}, {"duplicates": "sum"}])
def test_a_column_that_labels_rows_is_not_a_product(read, options):
    text = (
        "date,line,tea,jam\n2024-05-06,1,5,7\n2024-05-06,2,9,3\n2024-05-07,1,6,8\n2024-05-07,2,4,1"
    )
    assert read(text, **options).products == ("tea", "jam")


def test_stores_can_be_kept_apart_chosen_or_added(read):
    found = endings(read, "Store,Product,2024-05-06,2024-05-13\n0,11,2,3\n1,11,5,4\n1,12,0,1")
    assert [each.values.T.tolist() for each in found] == [
        [[2, 3], [5, 4], [0, 1]],
        [[2, 3]],
        [[7, 7], [0, 1]],
    ]


def test_a_faulty_cell_does_not_hide_the_right_column(read):
    text = "date,item,Net qty,Gross qty\n2024-05-06,tea,-1,4\n2024-05-07,tea,2,5"
    with pytest.raises(
        ValueError, match=r'Pass quantity_column="Net qty" \(.*\); or .* 9 in total'
    ):
        read(text)


@pytest.mark.parametrize("place", [0, 1, 3])
def test_a_total_of_some_columns_is_left_out_wherever_it_stands(read, place):
    rows = [["Rush", "Plain", "Bank"], [9, 20, 480], [13, 27, 610], [8, 31, 400], [11, 17, 720]]
    for row in rows:
        row.insert(place, "Target (Total orders)" if row is rows[0] else row[0] + row[1])
    history = read("\n".join(",".join(map(str, row)) for row in rows))
    assert (history.products, history.values.sum()) == (("Rush", "Plain", "Bank"), 2346)


@pytest.mark.parametrize("hops", [(1_800_311, 1_650_207, 2_300_109), (180, 165, 230)])
def test_large_quantities_are_not_identifiers(read, hops):
    malt = 320_450_120, 285_100_870, 345_800_450
    rows = [f"2024-0{i + 1},{malt[i]},{hops[i]}" for i in range(3)]
    assert read("\n".join(["month,malt,hops", *rows])).products == ("malt", "hops")


@pytest.mark.parametrize("heading", ["size", "Koko"])
def test_a_size_is_not_the_product(read, heading):
    history = read(
        f"order_id,date,time,name,{heading},quantity\n1,2024-05-06,11:30:00,marinara,M,1\n"
        "2,2024-05-06,12:10:00,funghi,L,2\n3,2024-05-07,12:40:00,marinara,L,1\n"
        "4,2024-05-07,13:05:00,tonno,S,1\n5,2024-05-07,18:15:00,funghi,M,3"
    )
    assert history.products == ("funghi", "marinara", "tonno")
    assert history.values.tolist() == [[2, 1, 0], [3, 1, 1]]


def test_large_sales_are_not_called_a_multiple_of_a_price(read):
    text = (
        "Store,Date,Weekly_Sales,Fuel_Price\n1,15-03-2024,1410230.25,2.611\n"
        "1,22-03-2024,1722874.25,2.587\n1,29-03-2024,1388312.75,2.634\n"
        "1,05-04-2024,1633981.25,2.702\n1,12-04-2024,1477145.75,2.719"
    )
    with pytest.raises(ValueError, match=r"'Weekly_Sales' has cents\. Pass"):
        read(text)
    assert [each.values.sum() for each in endings(read, text)] == [7_632_544.25]


def test_an_unused_flag_is_pointed_out(read):
    history = read("date,product,sales,in_stock\n2024-05-06,tea,12,1\n2024-05-07,tea,0,0")
    assert 'stockout_column="in_stock"' in history.notes[0]
