"""The flags that put a user's own files in the place of an environment's distributions."""

import argparse
import warnings
from dataclasses import replace
from typing import Any

_FILES = {
    "demand": ("--demand", "a history of demand: CSV, TSV, xlsx or Parquet, plain or compressed"),
    "capacity": ("--capacities", "a history of production capacities"),
    "production_time": ("--production-times", "a history of production times"),
}
_READING = {
    "products": "the products to keep, as in bread,milk; * keeps all",
    "where": "the rows to keep, as in store_id=CA_1 or status!=void",
    "date_column": "the heading of the dates, or of their parts, as in year,month",
    "product_column": "the heading of the products' names, or several, as in Store,Product",
    "quantity_column": "the heading of the quantities, or none for a unit a row",
    "stockout_column": "the heading of the stock-out flags or hours",
    "in_stock": "a second file that says when each product was in stock",
    "sheet": "the sheet of a workbook, or the file in a zip archive",
    "header": "the number of the row of headings, or none",
    "encoding": "a code page, such as cp1251",
    "decimal": "the decimal mark: . or ,",
    "date_order": "dmy, mdy or ymd",
    "missing_dates": "zero, to count dates that have no row",
    "empty_cells": "zero or skip",
    "duplicates": "sum, first or keep",
    "negatives": "zero or net",
    "rounding": "nearest, up or down, to whole units",
}
_SELECTING = (
    "products",
    "where",
    "product_column",
    "quantity_column",
    "stockout_column",
    "in_stock",
    "sheet",
)
"""Beside a file of demand, these are not applied to a second file."""


def add(parser: argparse.ArgumentParser, *, only_demand: bool = False) -> None:
    group = parser.add_argument_group("your own data")
    for keyword, (flag, text) in list(_FILES.items())[: 1 if only_demand else None]:
        group.add_argument(flag, dest=f"{keyword}_file", metavar="FILE", help=text)
    group.add_argument("--product-file", metavar="FILE", help="costs and sizes, by product name")
    if only_demand:
        parser.set_defaults(replay=False, capacity_file=None, production_time_file=None)
    else:
        group.add_argument(
            "--capacity-column", metavar="TEXT", help="the heading of the capacities, in their file"
        )
        group.add_argument(
            "--replay",
            action="store_true",
            help="follow the history in order; the default draws rows",
        )
    for option, text in _READING.items():
        group.add_argument(
            _flag_of(option), metavar="FILE" if option == "in_stock" else "TEXT", help=text
        )


def names_a_file(options: argparse.Namespace) -> bool:
    return any(getattr(options, f"{keyword}_file") is not None for keyword in _FILES)


def settings_from(options: argparse.Namespace) -> dict[str, Any]:
    reading = {key: value for key in _READING if (value := getattr(options, key)) is not None}
    files = {key: file for key in _FILES if (file := getattr(options, f"{key}_file")) is not None}
    if options.product_file and "demand" not in files:
        raise ValueError("--product-file needs --demand, whose product names it is matched with.")
    if reading and not files:
        raise ValueError(f"{_flag_of(next(iter(reading)))} needs a file, such as --demand FILE.")
    settings: dict[str, Any] = {"replay": True} if options.replay else {}
    if not files:
        return settings

    from inventory_gym.data import read_demand, read_products

    with warnings.catch_warnings(action="ignore"):  # the result repeats the readers' notes
        for keyword, file in files.items():
            own = dict(reading)
            if keyword == "production_time":
                own.setdefault("duplicates", "keep")  # many units are made on one day
            if keyword != "demand" and "demand" in files:
                own = {key: value for key, value in own.items() if key not in _SELECTING}
                if file != files["demand"]:
                    own.pop("header", None)
            if keyword == "capacity" and options.capacity_column:
                own["products"] = [options.capacity_column]
            settings[keyword] = read_demand(file, **own)
        if options.product_file:
            spelling: dict[str, Any] = {
                key: reading[key] for key in ("encoding", "decimal") if key in reading
            }
            history = settings["demand"]
            if len(history.keys) > 1:
                spelling["product_column"] = reading["product_column"]
            table = read_products(options.product_file, **spelling)
            settings["demand"] = replace(history, notes=(*history.notes, *table.notes))
            settings |= table.for_products(history.products)
    if options.command != "compare":  # which prints this with its result
        for keyword in files:
            print(settings[keyword].summary, *settings[keyword].notes, sep="\n")
    return settings


def _flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")
