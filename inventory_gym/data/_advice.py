"""Try the options that could settle an ambiguous file, and advise only those that do."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from inventory_gym.data._history import DemandHistory
from inventory_gym.data._options import count, option
from inventory_gym.data._table import AmbiguousFile, Choice, FaultyCell, Table

Reader = Callable[[Table], DemandHistory]

_MOST_CHOICES, _MOST_QUESTIONS = 4, 3  # each trial reads the table again


def tried_advice(question: AmbiguousFile, table: Table, read: Reader) -> str:
    """The question's message, with each option that works and what it gives."""
    advice = []
    for choice in question.choices[:_MOST_CHOICES]:
        if (outcome := _outcome(choice, table, read, _MOST_QUESTIONS)) is not None:
            words = option(choice.option, choice.value), choice.purpose
            advice.append(" ".join(filter(None, words)) + outcome)
    if not advice:
        return f"{question.problem} No option settles this, so change the file."
    return " ".join(
        filter(None, [question.problem, f"Pass {'; or '.join(advice)}.", question.remark])
    )


def _outcome(choice: Choice, table: Table, read: Reader, questions_left: int) -> str | None:
    """What the option leads to, as the end of a sentence. None if it is of no use."""
    if choice.value == "...":  # the user has to fill it in
        return ""
    table = replace(
        table, options=replace(table.options, **{choice.option: choice.value}), notes=[]
    )
    try:
        history = read(table)
    except AmbiguousFile as question:
        for further in question.choices[:_MOST_CHOICES] if questions_left > 1 else ():
            if _outcome(further, table, read, questions_left - 1) is not None:
                return f", which then needs {further.option}"
        return None
    except FaultyCell:  # a slip in one cell says nothing against the column
        return ""
    except ValueError:
        return None
    counts_a_full_table = choice.value == "none" and history.values.size > 3
    if counts_a_full_table and np.all(history.values == 1):
        return None
    products = count(len(history.products), "product")
    return f", which gives {products} and {history.values.sum():,.12g} in total"
