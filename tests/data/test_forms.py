"""Each way of saving a table gives the result of the clean file."""

import bz2
import csv
import datetime
import gzip
import io
import lzma
import subprocess
import sys
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from inventory_gym.data import limits

CLEAN = "date,café,tea\n2024-01-12,1200,2.5\n2024-01-13,3,4\n"
HEADER, FIRST, SECOND = CLEAN.splitlines(keepends=True)
DAYS = [datetime.date(2024, 1, 12), datetime.date(2024, 1, 13)]

FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "tabs": CLEAN.replace(",", "\t"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "stray spaces": CLEAN.replace(",", " ,\u00a0 "),
    "trailing separators": CLEAN.replace("\n", ",,\r\n"),
    "declared separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "German": "DATUM;café;tea\n12.01.2024;1.200;2,5\n13.01.2024;3;4\n",
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": CLEAN.replace("1200", "1\u202f200"),
    "titles": "Sales, January\nExported:,2024-02-01\n\n" + CLEAN,
    "group heading": ",Drinks,Drinks\n" + CLEAN,
    "units": HEADER + ",cups,pots\n" + FIRST + SECOND,
    "blank rows": HEADER + "\n" + FIRST + ",,\n" + SECOND + " \n",
    "total": CLEAN + "Grand Total,1203,6.5\n",
    "unlabelled total": CLEAN + ",1203,6.5\n",
    "footer": CLEAN + "Source: the till\n",
    "repeated header": HEADER + FIRST + HEADER + SECOND,
    "unsorted": HEADER + SECOND + FIRST,
}


def assert_clean(history):
    assert history.values.tolist() == [[1200, 2.5], [3, 4]]
    assert history.products == ("café", "tea")
    assert history.dates.tolist() == DAYS


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(read, form):
    assert_clean(read(FORMS[form]))


@pytest.mark.parametrize(
    "spelling",
    [
        "%d/%m/%Y",
        "%m/%d/%y",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d-%b-%y",
        '"%A, %B %dth, %Y"',
        "%d. Januar %Y",
        "%Y年%m月%d日",
        "%Y-%m-%dT23:30:00-05:00",
        "%m/%d/%Y 9:05 PM",
    ],
)
def test_date_spellings(read, spelling):
    text = CLEAN
    for day in DAYS:
        text = text.replace(str(day), day.strftime(spelling))
    assert_clean(read(text))


@pytest.mark.parametrize("counts", [("45303", "45304"), ("1705017600", "1705104000")])
def test_dates_as_counts(read, counts):
    assert_clean(read(CLEAN.replace("2024-01-12", counts[0]).replace("2024-01-13", counts[1])))


def test_day_or_month_first_is_asked(read):
    text = "date,tea\n01/02/2024,1\n01/03/2024,2\n"
    with pytest.raises(ValueError, match=r"row 2, column 'date'.*date_order=.*--date-order mdy"):
        read(text)
    assert str(read(text, date_order="dmy").dates[0]) == "2024-02-01"
    assert str(read(text, date_order="mdy").dates[0]) == "2024-01-02"


def test_decimal_mark_is_asked(read):
    text = "date;tea\n2024-01-01;1.234\n"
    with pytest.raises(ValueError, match=r"row 2, column 'tea'.*--decimal"):
        read(text)
    assert read(text, decimal=",").values.tolist() == [[1234]]
    assert read(text, decimal=".").values.tolist() == [[1.234]]


def test_one_column_or_two_is_asked(read):
    with pytest.raises(ValueError, match="one number or two columns"):
        read("1,5\n2,5\n")
    assert read("1,5\n2,5\n", decimal=",").values.tolist() == [[1.5], [2.5]]
    assert read("1,5\n2,5\n", decimal=".").values.tolist() == [[1, 5], [2, 5]]


def test_code_page_is_asked(read):
    raw = "date,хлеб\n2024-01-01,1\n".encode("cp1251")
    with pytest.raises(ValueError, match=r"row 1.*--encoding"):
        read(raw)
    assert read(raw, encoding="cp1251").products == ("хлеб",)


def test_workbook(read, tmp_path):
    path = tmp_path / "sales.XLSX"
    workbook = openpyxl.Workbook()
    workbook.active.append(["Synthetic sales"])
    sheet = workbook.create_sheet("January")
    for row in [[], ["date", "café", "tea"], [DAYS[0], 1200, 2.5], [DAYS[1], "3", 4]]:
        sheet.append([None, *row])
    workbook.save(path)
    assert_clean(read(path))

    other = workbook.create_sheet("Times")
    for value in ("minutes", 1.234, 2.345):
        other.append([value])
    workbook.save(path)
    with pytest.raises(ValueError, match=r"'January', 'Times'.*--sheet"):
        read(path)
    assert read(path, sheet="times").values.tolist() == [[1.234], [2.345]]


def test_parquet(read, tmp_path):
    path = tmp_path / "sales.parquet"
    pq.write_table(pa.table({"date": DAYS, "café": [1200, 3], "tea": [2.5, 4.0]}), path)
    assert_clean(read(path))

    long = {
        "date": pa.array(DAYS * 2).cast(pa.timestamp("ns")),
        "product": pa.array(["café", "café", "tea", "tea"]).dictionary_encode(),
        "quantity": [1200, 3, 2.5, 4],
    }
    pq.write_table(pa.table(long), path, row_group_size=3)
    assert_clean(read(path))

    pq.write_table(pa.table({"date": DAYS, "tea": [1, None]}), path)
    with pytest.raises(ValueError, match="row 2, column 'tea'"):
        read(path)


def test_parquet_with_unused_nested_columns(read, tmp_path):
    nested = {"hourly": [[1, 2], [3]], "till": [{"id": 1}, {"id": 2}]}
    table = pa.table({"date": DAYS, **nested, "café": [1200, 3], "tea": [2.5, 4.0]})
    pq.write_table(table, path := tmp_path / "sales.parquet")
    assert_clean(history := read(path))
    assert "'hourly', 'till'" in history.notes[0]


@pytest.mark.parametrize("options", [{}, {"empty_cells": "zero"}])
@pytest.mark.parametrize("first", [5, "=B2*2"])
def test_a_formula_with_no_stored_value_is_named(read, tmp_path, first, options):
    workbook = openpyxl.Workbook()
    workbook.active.append(["date", "tea", "jam", "Total"])
    workbook.active.append([DAYS[0], 1, first, "=B2+C2"])
    workbook.active.append([DAYS[1], 2, "=B3*2", "=B3+C3"])
    workbook.active.append(["Total", "=SUM(B2:B3)"])
    workbook.save(path := tmp_path / "sales.xlsx")
    place = f"row {3 if first == 5 else 2}, column 'jam'"
    with pytest.raises(ValueError, match=f"{place}: the cell is a formula with no stored value"):
        read(path, **options)
    assert read(path, products="tea").values.tolist() == [[1], [2]]


def zipped(raw, names=("export/sales.csv", "README.txt", "__MACOSX/._sales.csv")):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, raw if name.endswith("sales.csv") else b"other")
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files(read, monkeypatch, pack):
    packed = pack(CLEAN.encode("utf-16") + "\n".encode("utf-16-le") * 2000)
    assert_clean(read(packed))
    with pytest.raises(ValueError, match="cannot be read"):
        read(packed[:-12])
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    assert len(packed) < 1000
    with pytest.raises(ValueError, match=r"too large.*when unpacked"):
        read(packed)


def test_a_zip_of_several_files_is_asked_about(read):
    packed = zipped(CLEAN.encode(), ["sales.csv", "stores.csv"])
    with pytest.raises(ValueError, match=r"'sales.csv', 'stores.csv'.*--sheet"):
        read(packed)
    assert_clean(read(packed, sheet="sales.csv"))


def test_a_header_can_be_declared(read):
    assert_clean(read("2024-01-01,1,2\n\n" + CLEAN, header=3))


def test_missing_library_gives_the_install_command(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[data\]"'):
        read(b"PK\x03\x04")


def test_csv_loads_no_heavy_library(write, pytestconfig):
    script = (
        "import sys; from inventory_gym.data import read_demand; read_demand(sys.argv[1]);"
        "assert not {'pandas', 'openpyxl', 'pyarrow'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", script, write(CLEAN)]
    subprocess.run(command, check=True, cwd=pytestconfig.rootpath)


@settings(
    max_examples=100,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    cents=st.lists(st.tuples(st.integers(0, 10**8), st.integers(0, 999)), min_size=1, max_size=8),
    start=st.dates(datetime.date(1990, 1, 1), datetime.date(2050, 1, 1)),
    layout=st.sampled_from(["wide", "long", "item rows"]),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([",.", ".,", " ,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    random=st.randoms(),
)
def test_round_trip(read, cents, start, layout, separator, marks, encoding, random):
    names = ["crème", 'rye, "dark"']
    values = [[amount / 100 for amount in row] for row in cents]
    days = [start + datetime.timedelta(offset) for offset in range(len(values))]
    rows = [
        [day, *(f"{value:,.2f}".translate(str.maketrans(",.", marks)) for value in row)]
        for day, row in zip(days, values, strict=True)
    ]
    random.shuffle(rows)
    table = {
        "wide": [["date", *names], *rows],
        "long": [["date", "product", "qty"]]
        + [[row[0], name, row[i]] for row in rows for i, name in enumerate(names, start=1)],
        "item rows": zip(["item", *names], *rows, strict=True),
    }[layout]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(table)

    history = read(text.getvalue().encode(encoding))
    assert history.values.tolist() == values
    assert history.products == tuple(names)
    assert history.dates.tolist() == days
