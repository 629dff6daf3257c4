"""The whole report of a folder: every table, with figures, settings and the columns' meanings."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..store.records import Record
from . import (
    comparison,
    comparison_figures,
    comparison_tables,
    product_tables,
    published,
    score_figures,
    score_records,
    score_tables,
)
from .columns import meanings
from .document import Block, Paragraph, Plot, Section, TextTable
from .formats import with_interval
from .scoreboard import ALL, Scoreboard

_MOST_AGENTS_UNFOLDED = 10


def report(records: Sequence[Record], title: str, version: str) -> Section:
    if records[0].score is not None:
        return _of_score(score_records.scoreboard_of(records), records, version)
    sections = [_of_comparison(record, is_alone=len(records) == 1) for record in records]
    if [section.title for section in sections] == [title]:
        sections = [replace(sections[0], title="")]
    notes = [*meanings(comparison.COLUMNS), *comparison_tables.MEANINGS]
    if any(map(comparison_tables.settling_table, records)):
        notes += comparison_tables.SETTLING_MEANINGS
    source = (
        f"A star marks a privileged agent. Run with inventory-gym {version}. Every setting and "
        "seed is in manifest.json, and every pair of agents in paired.csv."
    )
    closing = [Paragraph(notes, style="small"), Paragraph([source], style="small")]
    return Section(title, [published.document(records), *sections, *closing])


def charts(records: Sequence[Record]) -> dict[str, list[Plot]]:
    """Return the report's figures, by scenario or family."""
    if records[0].score is None:
        return {record.name: comparison_figures.charts(record) for record in records}
    board = score_records.scoreboard_of(records)
    return {family: _score_charts(board, family) for family in score_tables.played(board)}


def _of_comparison(record: Record, *, is_alone: bool) -> Section:
    is_crowded = len(record.runs) > _MOST_AGENTS_UNFOLDED
    own = comparison_figures.charts(record)
    tables = [comparison_tables.ranked_table(record), comparison_tables.settling_table(record)]
    paired = [comparison_tables.paired_table(record)]
    targets = [comparison_tables.targets_table(record)] if record.runs else []
    blocks: list[Block] = [
        comparison_tables.opening(record),
        Paragraph(warnings=comparison_tables.failures(record)),
        *(chart for chart in own if chart.name == "ranking"),
        _folded_if(is_crowded, "The ranking as a table", tables),
        Paragraph(comparison_tables.footnotes(record), style="small"),
        *product_tables.tables(record),
        _folded_if(is_crowded or not is_alone, "Against the best and the neighbour", paired),
        *(chart for chart in own if chart.name != "ranking"),
        Section("Final targets", targets, folded=True),
        Section("Settings", [_settings(record.settings)], folded=True),
    ]
    return Section(record.name, blocks)


def _folded_if(folded: bool, title: str, blocks: Sequence[Block]) -> Section:
    return Section(title if folded else "", blocks, folded)


def _settings(settings: dict[str, Any]) -> TextTable:
    listed = {"environment": settings["env"], **settings["env_kwargs"]}
    listed |= {f"{key} (drawn)": law for key, law in settings["drawn"].items()}
    listed |= {f"agent {label}": about for label, about in settings["agents"].items()}
    rows = [{"setting": key, "value": _shortened(value)} for key, value in listed.items()]
    return TextTable.of(rows, names=2)


def _shortened(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 400 else text[:400] + " … (in full in manifest.json)"


def _of_score(board: Scoreboard, records: Sequence[Record], version: str) -> Section:
    source = (
        "Agents are ranked within a track. Those on scratch learn during their one run, those on "
        "trained were trained or tuned beforehand, and those on privileged know what a firm would "
        f"not. Run with inventory-gym {version}. Every instance is in manifest.json, and every "
        "gap in instances.csv."
    )
    blocks: list[Block] = [
        Paragraph([score_tables.headline(board)]),
        score_tables.warnings(board),
        *(_of_family(board, records, family) for family in score_tables.played(board)),
        score_tables.footnotes(board),
        Paragraph([source], style="small"),
    ]
    return Section("The score", blocks)


def _of_family(board: Scoreboard, records: Sequence[Record], family: str) -> Section:
    lines, own = board.tables[family], [record for record in records if record.name == family]
    worst = [
        block
        for agent in ([] if family == ALL else lines)
        for one in score_records.worst(own, agent, count=3)
        for block in _worst_instance(one)
    ]
    wins = score_tables.wins_table(board, family)
    blocks: list[Block] = [
        score_tables.ranked_table(board, family),
        *_score_charts(board, family),
        Section("The chance that one agent beats another", [wins], folded=True),
        Section("Each agent's worst instances", worst, folded=True),
    ]
    return Section(score_tables.title(board, family), blocks)


def _score_charts(board: Scoreboard, family: str) -> list[Plot]:
    return [score_figures.chart(kind, board.tables[family]) for kind in ("profile", "episode")]


def _worst_instance(one: dict[str, Any]) -> list[Paragraph]:
    said = f"{one['agent']}: {with_interval(one['gap_percent'])}% on instance {one['instance']}"
    keywords = json.dumps(one["keywords"], ensure_ascii=False)
    return [Paragraph([said]), Paragraph([keywords, one["command"]], style="code")]
