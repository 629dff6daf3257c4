"""One table for a paper: a suite's agents beside the figures that it quotes."""

from collections.abc import Sequence

import numpy as np

from inventory_gym.arrays import Floats

from ..store.records import Record
from .comparison_tables import PRIVILEGE_NOTE, marked
from .document import Paragraph, Section, TextTable
from .formats import with_interval
from .statistics import mean

TABLE = "published.tex"


def document(records: Sequence[Record]) -> Section:
    """Return a row for each scenario and length of run, and then the means over the scenarios."""
    rows = [
        (record, time, _figures(record, time, place))
        for record in records
        if record.published
        for place, time in enumerate(record.published["periods"])
    ]
    if not rows:
        return Section("", [])
    rows.sort(key=lambda row: row[1])
    times = dict.fromkeys(time for _, time, _ in rows)
    columns = sorted(
        dict.fromkeys(c for *_, own in rows for c in own), key=lambda c: c.endswith("†")
    )
    table = [["instance", "T", *columns]]
    for time in times:
        named = [(record.name, own) for record, at, own in rows if at == time]
        if len(named) > 1:
            named.append(("mean", _means([own for _, own in named])))
        table += [[name, f"{time:,}", *(_cell(own.get(c)) for c in columns)] for name, own in named]
    blocks = TextTable(table), Paragraph(_notes([record for record, *_ in rows]), style="small")
    return Section("Beside the published figures", blocks)


def outcomes(record: Record, label: str, time: int) -> Floats:
    """Return each replication's cost or profit per period, from the warm-up to that time."""
    assert record.published is not None
    costs = np.pad(record.oracle_cost + record.runs[label].regret, [(0, 0), (1, 0)])
    start, times = record.published["warm_up"], [0, *record.times.tolist()]
    cost = (costs[:, times.index(time)] - costs[:, times.index(start)]) / (time - start)
    is_profit = record.published["measure"] == "profit"
    return np.asarray(record.published["revenue"] - cost if is_profit else cost)


def _figures(record: Record, time: int, place: int) -> dict[str, Floats | float]:
    assert record.published is not None
    own = {marked(record, label): outcomes(record, label, time) for label in record.runs}
    return own | {f"{name} †": each[place] for name, each in record.published["figures"].items()}


def _means(rows: Sequence[dict[str, Floats | float]]) -> dict[str, Floats | float]:
    """Scenarios may share random numbers, so the mean is taken within each replication."""
    means: dict[str, Floats | float] = {}
    for column in (column for column in rows[0] if all(column in row for row in rows)):
        each = [np.atleast_1d(row[column]) for row in rows]
        pooled = np.mean([one[: min(map(len, each))] for one in each], axis=0)
        means[column] = round(float(pooled[0]), 3) if column.endswith("†") else pooled
    return means


def _cell(figure: Floats | float | None) -> str:
    if not isinstance(figure, np.ndarray):
        return "" if figure is None else f"{figure:,g}"
    return with_interval(*mean(figure), decimals=2)


def _notes(records: Sequence[Record]) -> list[str]:
    notes = []
    for record in records:
        about = record.published or {}
        span = f"periods {about['warm_up'] + 1:,} to T"
        notes.append(f"The mean {about['measure']} per period over {span}, with a 95% interval.")
        notes += [
            f"† {name} is quoted, not rerun: {about['sources'][name]}" for name in about["figures"]
        ]
        notes += [PRIVILEGE_NOTE] * any(run.privileged for run in record.runs.values())
    return list(dict.fromkeys(notes))
