"""An assortment's costs by kind, and by product."""

from collections.abc import Iterator

import numpy as np

from inventory_gym.arrays import Floats

from ..store.records import Record
from . import comparison
from .columns import Row
from .document import TextTable
from .formats import with_interval

_COSTLIEST = 5


def tables(record: Record) -> list[TextTable]:
    """Return everyone's totals, and the products that cost the best agent most."""
    if not (record.product_names and record.runs):
        return []
    means = _means(record)
    totals = [{"costs": label} | _cells(own.sum(axis=0)) for label, own in means.items()]
    best = comparison.ranks(record)[0].name
    order = np.argsort(-means[best][:, :2].sum(axis=1).round(6), kind="stable")[:_COSTLIEST]
    products = [
        {f"costliest for {best}": record.product_names[i]} | _cells(means[best][i]) for i in order
    ]
    return [TextTable.of(totals), TextTable.of(products)]


def rows(record: Record) -> Iterator[Row]:
    """Yield a row for each agent and product."""
    for label, own in _means(record).items() if record.product_names else ():
        for name, (holding, lost_sales, sold, lost) in zip(
            record.product_names, own.tolist(), strict=True
        ):
            yield {
                "scenario": record.name,
                "agent": label,
                "product": name,
                "cost": holding + lost_sales,
                "holding_cost": holding,
                "lost_sales_cost": lost_sales,
                "units_sold": sold,
                "units_lost": lost,
                "fill_rate": _fill_rate(sold, lost),
            }


def _means(record: Record) -> dict[str, Floats]:
    totals = {line.name: record.runs[line.name].by_product for line in comparison.ranks(record)}
    totals[f"({record.benchmark})"] = record.oracle_by_product
    return {label: own.mean(axis=0) for label, own in totals.items() if own is not None}


def _cells(totals: Floats) -> dict[str, str]:
    holding, lost_sales, sold, lost = totals.tolist()
    figures = {
        "in all": holding + lost_sales,
        "holding": holding,
        "lost sales": lost_sales,
        "fill rate %": 100 * _fill_rate(sold, lost),
    }
    return {name: with_interval(figure, decimals=1) for name, figure in figures.items()}


def _fill_rate(sold: float, lost: float) -> float:
    return sold / (sold + lost) if sold + lost else 1.0
