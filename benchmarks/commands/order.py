"""Write each product's next order, from a sales history and today's stock.

It first says how the same agent would have done over the last periods of that history. Give
lead_time, holding_cost and lost_sale_cost with --set, or the costs in a --product-file.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from inventory_gym.core import checks
from inventory_gym.core.disk import write_text

from ..admission.parse import default_label
from ..orders import recommend
from ..results import render
from ..results.document import Paragraph, TextTable
from ..results.formats import as_csv
from . import _flags, _history_flags

_KEYWORDS = "lead_time", "holding_cost", "lost_sale_cost", "max_order", "stock", "pipeline"
_MOST_SHOWN = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--stock", metavar="FILE", help="a row for each product: stock, due 1, due 2, …")
    add("--stock-column", metavar="TEXT", help="the heading of the stock")
    add("--pipeline-columns", metavar="A,B", help="the headings of what is due, soonest first")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help=f"one of {', '.join(_KEYWORDS)}, or LABEL.KEY for the agent; repeat for more",
    )
    add("--agent", default="tracking", help="a built-in name or FILE.py:CLASS (default: tracking)")
    add("--backtest", type=int, metavar="N", help="the periods to replay first, or 0")
    add("--out", metavar="FILE", help="the CSV file to write")
    add("--overwrite", action="store_true", help="replace that file")
    _history_flags.add(parser, only_demand=True)


def run(options: argparse.Namespace) -> None:
    if options.demand_file is None:
        raise ValueError("order needs your sales. Pass --demand FILE.")
    out = None if options.out is None else Path(options.out).expanduser()
    if out is not None and out.exists():
        inputs = options.demand_file, options.stock, options.product_file, options.in_stock
        if any(Path(file).exists() and out.samefile(file) for file in inputs if file):
            raise ValueError(f"--out {out} is one of the files to be read. Choose another.")
        if not options.overwrite:
            raise FileExistsError(f"{out} exists. Choose another file, or pass --overwrite.")
    given, by_agent = _flags.assignments(options.set)
    checks.known_keywords("--set", by_agent, [default_label(options.agent)])
    settings = _history_flags.settings_from(options)
    history = settings.pop("demand")
    if unused := [key for key in settings if key not in _KEYWORDS]:
        print(f"An order does not depend on {' or '.join(unused)} from {options.product_file}.")
    settings = {key: value for key, value in settings.items() if key not in unused}
    settings |= _stock_from(options, history) | given
    checks.known_keywords("order", settings, _KEYWORDS)
    if "stock" not in settings:
        raise ValueError("order needs today's stock. Pass --stock FILE, or --set stock=0.")

    print()
    own = next(iter(by_agent.values()), {})
    frame = recommend(
        history, **settings, agent=options.agent, agent_kwargs=own, backtest=options.backtest
    )
    rows = frame.reset_index()
    if out is not None:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_text(out, as_csv(rows.columns, rows.itertuples(index=False)))
    shown = rows if out is None else rows[:_MOST_SHOWN]
    cells = shown.drop(columns="note").astype(str)
    print(f"\n{render.as_text(_timing(options.agent, history, settings['lead_time']))}")
    print(f"\n{render.as_text(TextTable([[*cells.columns], *cells.to_numpy().tolist()]))}")
    for product, note in shown[shown["note"] != ""][["product", "note"]].to_numpy():
        print(render.as_text(Paragraph([f"{product}: {note}"])))
    if out is not None:
        print(f"\nWrote {len(rows):,} rows to {out}, with {rows['order'].sum():,} units in all.")


def _timing(agent: str, history: Any, lead_time: Any) -> Paragraph:
    last = "" if history.dates is None else f", {history.dates[-1]}"
    waits = " to ".join(dict.fromkeys(f"{end(lead_time) + 1:.0f}" for end in (np.min, np.max)))
    text = (
        f"These are the orders of {default_label(agent)}; --agent chooses another. They follow the "
        f"last recorded period{last}, and arrive for period {waits} after it."
    )
    return Paragraph([text])


def _stock_from(options: argparse.Namespace, history: Any) -> dict[str, Any]:
    if options.stock is None:
        return {}
    from inventory_gym.data import read_stock

    table = read_stock(
        options.stock,
        product_column=options.product_column if len(history.keys) > 1 else None,
        **{
            key: getattr(options, key)
            for key in ("stock_column", "pipeline_columns", "encoding", "decimal")
        },
    )
    columns = table.for_products(history.products)
    if options.products is None and (unknown := table.others_than(history.products)):
        warnings.warn(
            f"There are no sales of {', '.join(map(repr, unknown))} from {table.source}, so "
            "nothing is ordered for them.",
            stacklevel=2,
        )
    return columns
