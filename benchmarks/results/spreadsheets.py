"""The CSV files of a folder."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..store.records import Record
from . import comparison, product_tables, score_records
from .columns import Row, in_order
from .formats import as_csv, byte_order_mark, csv_line

SUMMARY, PAIRED, INSTANCES = "summary.csv", "paired.csv", "instances.csv"
PRODUCTS, TRAJECTORIES = "costs-by-product.csv", "trajectories.csv"

_NUMBERS_AT_A_TIME = 2**18


def spreadsheets(records: Sequence[Record]) -> dict[str, str]:
    """Return the contents of each file by name, but for the trajectories."""
    if records[0].score is None:
        summary = [row for record in records for row in _summary(record)]
        paired = [{"scenario": r.name} | row for r in records for row in comparison.paired(r)]
        sheets, least = {SUMMARY: summary, PAIRED: paired}, ["scenario", "agent"]
        if products := [row for record in records for row in product_tables.rows(record)]:
            sheets[PRODUCTS] = products
    else:
        board, least = score_records.scoreboard_of(records), ["family", "agent"]
        instances = [row for record in records for row in _instances(record)]
        sheets = {SUMMARY: board.summary(), PAIRED: board.paired(), INSTANCES: instances}
    return {
        name: as_csv(rows[0] if rows else least, (row.values() for row in rows))
        for name, rows in sheets.items()
    }


def _summary(record: Record) -> Iterator[Row]:
    context = {
        "scenario": record.name,
        "env": record.settings["env"],
        "horizon": record.times[-1].item(),
        "replications": record.settings["replications"],
        "benchmark": record.benchmark,
    }
    for label, row in comparison.summary(record).items():
        levels = record.runs[label].targets[:, -1].mean(axis=0)
        named = "; ".join(f"{n}: {x:.5g}" for n, x in zip(record.target_names, levels, strict=True))
        words = {"final_targets": named, "notes": " ".join(record.notes)}
        yield context | in_order(comparison.RELEASED_KEYS, row | words)


def _instances(record: Record) -> Iterator[Row]:
    numbers, instances = score_records.instance_numbers(record), score_records.instances(record)
    for label in record.runs:
        gaps = score_records.gaps(record, label).tolist()
        incurred = score_records.incurred_gaps(record, label).tolist()
        for row, (number, instance) in enumerate(zip(numbers, instances, strict=True)):
            yield {
                "family": record.name,
                "agent": label,
                "instance": number,
                "gap_percent": gaps[row],
                "optimal_cost": instance["optimal_cost"],
                "environment_seed": instance["seed"],
                "incurred_gap_percent": incurred[row],
                "fill_rate": float(record.runs[label].service[row]),
            }


def trajectories(records: Sequence[Record]) -> Iterator[str]:
    """Yield the spreadsheet in pieces. Scenarios share the columns that have the same name."""
    columns = list(dict.fromkeys(key for record in records for key in record.trajectory_columns))
    header = csv_line(["scenario", "agent", *columns])
    names = [name for record in records for name in (record.name, *record.runs)]
    yield f"{byte_order_mark(''.join([header, *names]))}{header}\r\n"
    for record in records:
        own = [columns.index(key) for key in record.trajectory_columns]
        for label, run in record.runs.items():
            if (steps := run.trajectories) is None:
                continue
            opening = csv_line([record.name, label])
            for piece in np.array_split(steps, 1 + len(steps) * len(columns) // _NUMBERS_AT_A_TIME):
                table = np.full((len(piece), len(columns)), np.nan)
                table[:, own] = piece + 0.0  # which turns −0 into 0
                for row in table.tolist():
                    numbers = ",".join(["" if x != x else repr(x).removesuffix(".0") for x in row])
                    yield f"{opening},{numbers}\r\n"
