"""A comparison's tables and notes."""

import math
from itertools import pairwise

import numpy as np

from ..store.records import Record
from . import comparison, product_tables, ranking
from .columns import Row, cells
from .document import Block, Paragraph, Section, TextTable
from .formats import with_interval

PRIVILEGE_NOTE = "* privileged: knows something that a real firm would not."
MEANINGS = [
    "p (Holm): of the paired t-test against the agent above, corrected for the number of "
    "neighbours. It is n/a where chance has no part in the difference. The intervals are not "
    "corrected.",
    "beats it in: the share of replications with less regret than the agent above.",
]
SETTLING_MEANINGS = [
    "to 5%: the first checkpoint from which the mean cost so far, or the long-run cost of the "
    "current target, stays within 5% of the benchmark's.",
    "fluctuation: the mean absolute change of the target from one step to the next.",
]


def document(record: Record) -> Section:
    """Return what is printed."""
    has_targets = len(record.target_names) > 1 and bool(record.runs) and not record.product_names
    notes = [*footnotes(record), *[PRIVILEGE_NOTE] * has_targets]
    blocks: list[Block] = [
        opening(record),
        ranked_table(record),
        settling_table(record),
        paired_table(record),
        *product_tables.tables(record),
        *([targets_table(record)] if has_targets else []),
        Paragraph(list(dict.fromkeys(notes)), style="small"),
        *(Paragraph(warnings=[failure]) for failure in failures(record)),
    ]
    return Section(record.name, blocks)


def paper_document(record: Record) -> Section:
    """Return the ranked table alone, after its notes."""
    notes = Paragraph([*footnotes(record), *failures(record), r"Needs \usepackage{booktabs}."])
    table = ranked_table(record) or TextTable([["rank", "agent"]], 2)
    return Section(record.name, [opening(record), notes, table])


def opening(record: Record) -> Paragraph:
    replications = record.settings["replications"]
    headline = (
        f"Regret against {record.benchmark} at T = {record.times[-1]:,.12g}; "
        f"{replications:,} replication{'s' * (replications != 1)}, seed {record.settings['seed']}."
    )
    needs_one = comparison.is_exact(record) or comparison.is_sampled_by_product(record)
    few = [] if needs_one else ranking.few_replications_warning(replications)
    return Paragraph([headline], [*record.notes, *few, *comparison.unreadable_replies(record)])


def footnotes(record: Record) -> list[str]:
    notes, is_exact = [], comparison.is_exact(record)
    if is_exact and len(record.runs) > 1:
        notes.append(
            "Nothing is tested: the ranks hold for this one history, and may not on another."
        )
    if record.runs and comparison.is_sampled_by_product(record):
        notes.append(
            f"Intervals come from resampling the {len(record.product_names):,} products, and tests "
            "pair them. Both treat products as independent, and say nothing of other periods."
        )
    if any(line.shared for line in comparison.ranks(record)):
        notes.append("= shared rank: the same regret." if is_exact else ranking.SHARED_RANK_NOTE)
    if any(run.privileged for run in record.runs.values()):
        notes.append(PRIVILEGE_NOTE)
    if record.runs and record.oracle_cost[:, -1].mean() < 0:
        notes.append(f"The gap is in percent of the profit of {record.benchmark}.")
    if record.runs and not comparison.decision_regrets(record):
        notes.append(comparison.why_no_decision_regret(record))
    return notes


def failures(record: Record) -> list[str]:
    return [f"The agent {label!r} failed {why}" for label, why in record.failures.items()]


def marked(record: Record, label: str) -> str:
    return f"{label} *" if record.runs[label].privileged else label


def ranked_table(record: Record) -> TextTable:
    rows, by_decision = comparison.summary(record), comparison.decision_regrets(record)
    columns = [c for c in comparison.COLUMNS if by_decision or c.key != "decision_regret"]
    has_intervals = any(math.isfinite(row["regret_ci"]) for row in rows.values())
    headings = {"regret": "regret ± 95%"} if has_intervals else {}
    lines = [
        {"rank": line.text, "agent": marked(record, line.name)}
        | {headings.get(key, key): cell for key, cell in cells(columns, rows[line.name]).items()}
        for line in comparison.ranks(record)
    ]
    return TextTable.of(lines, names=2)


def paired_table(record: Record) -> TextTable:
    """Compare each agent with the best and with its neighbour. All pairs are in paired.csv."""
    ranks, is_exact, lines = comparison.ranks(record), comparison.is_exact(record), []
    for above, own in pairwise(ranks):
        to_best = comparison.difference(record, own.name, ranks[0].name)
        to_above = comparison.difference(record, own.name, above.name)
        line = {"paired difference": marked(record, own.name)}
        line["less the best"] = _estimate(to_best, "difference")
        line["less the one above"] = _estimate(to_above, "difference")
        if comparison.decision_regrets(record):
            line["the same by decision"] = _estimate(to_above, "decision_difference")
        if not is_exact:
            is_tiny = own.p_value < 0.001
            line["p (Holm)"] = "< 0.001" if is_tiny else with_interval(own.p_value, decimals=3)
            line["beats it in"] = f"{to_above['agent_wins']:.0%}"
        lines.append(line)
    return TextTable.of(lines)


def settling_table(record: Record) -> TextTable:
    """Return the three metrics of the thesis's Table 4.2, where targets have a known cost."""
    if all(np.isnan(run.target_gap).all() for run in record.runs.values()):
        return TextTable([])

    def time(value: float) -> str:
        return "not reached" if math.isnan(value) else with_interval(value)

    rows = comparison.summary(record)
    lines = [
        {
            "agent": marked(record, row["agent"]),
            "to 5%: average cost": time(row["time_to_5_percent_average"]),
            "to 5%: current target": time(row["time_to_5_percent_target"]),
            "fluctuation": _estimate(row, "fluctuation"),
        }
        for row in (rows[line.name] for line in comparison.ranks(record))
    ]
    return TextTable.of(lines)


def targets_table(record: Record) -> TextTable:
    """The longer of the two lists, agents or levels, runs down the page."""
    levels = {comparison.reference_label(record): record.oracle_targets}
    for line in comparison.ranks(record):
        levels[marked(record, line.name)] = record.runs[line.name].targets
    table = [["mean final target", *record.target_names]] + [
        [name, *(with_interval(float(level)) for level in targets[:, -1].mean(axis=0))]
        for name, targets in levels.items()
    ]
    return TextTable(
        table if len(levels) > len(record.target_names) else [*zip(*table, strict=True)]
    )


def _estimate(row: Row, key: str) -> str:
    return with_interval(row[key], row[f"{key}_ci"])
