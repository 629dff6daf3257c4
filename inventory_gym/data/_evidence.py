"""What the values say against a guess: that a column is a counter, a code, money or a total."""

import bisect
import itertools
import re
from collections.abc import Iterator, Sequence

import numpy as np

from inventory_gym.core import vocabulary as words
from inventory_gym.data._options import listing, option
from inventory_gym.data._spellings import CURRENCY, Kind
from inventory_gym.data._table import Flags, Floats, Indices, Table


def doubts(table: Table, columns: list[int], factors: list[int], items: Indices) -> dict[int, str]:
    """Why some columns are not demand. Prices are among `factors`; `items` are rows' products."""
    sample = slice(max(50, 20_000 // len(factors)))
    table, items = table.take(sample), items[sample]
    values, rows = table.numbers(columns), len(table)
    low, high, steps = values.min(axis=0), values.max(axis=0), np.diff(values, axis=0)
    whole, negatives = (values == values.round()).all(axis=0), (values < 0).sum(axis=0)
    binary = whole & (low >= 0) & (high <= 1)
    # Among slow movers, a column of 0 and 1 is one more of them.
    slowest = np.median(values[:, ~binary], axis=0).min() if not binary.all() else 0
    # Codes are long, and either creep upwards, as years do too, or dwarf small quantities.
    creeps = (steps >= 0).all(axis=0) & (high - low < np.minimum(rows**2, low / 100)) & (rows > 2)
    dwarfs = (low >= 1e5) & (low > 100 * high.min()) & (high < 10 * low) & (high.min() < 1e4)
    dwarfs &= (values % 10 != 0).any(axis=0)  # round figures are measurements
    many = 2 if table.options.negatives == "error" else 5
    signs = {
        "holds money": table.matches(columns, CURRENCY.search).mean(axis=0) > 0.5,
        "counts up in steps of one": (steps == 1).all(axis=0) & (low <= 1) & (high > 2),
        "is far larger than the others, as an identifier would be": whole & dwarfs,
        "looks like an identifier": whole & (low >= 1000) & creeps,
        "looks like a 0/1 flag": binary & (high == 1) & (slowest >= max(3, 20 / rows)),
        "has negative values": (negatives >= max(many, rows / 5))
        | ((negatives > 0) & ~whole & (whole.sum() == len(columns) - 1) & (many == 2)),
    }
    found = {columns[i]: reason for reason, marked in signs.items() for i in np.flatnonzero(marked)}
    return found | (dict(_money(table, factors, items)) if len(factors) <= 20 and rows > 1 else {})


def _money(table: Table, columns: list[int], items: Indices) -> Iterator[tuple[int, str]]:
    """Columns that are a quantity times a price, to the cent, and those prices."""
    value = dict(zip(columns, table.numbers(columns).T, strict=True))
    varied = [c for c in columns if not np.isin(value[c], (0, 1)).all()]
    for money, factor in itertools.permutations(varied, 2):
        sold = value[factor] != 0
        ratios, why = value[money][sold] / value[factor][sold], f"is {table.names([factor])} times"
        is_sales = table.role(money) == words.Role.SALES or has_cents(value[money])
        is_count = not (value[factor] % 1).any() and not is_fixed_by(value[factor], items)
        if table.role(factor) == words.Role.PRICE:  # small prices divide a number by chance
            evidence = np.log2(1 + abs(value[factor][value[money] != 0]) // 1).sum()
            if is_sales and evidence > 7 and np.allclose(ratios, ratios.round(), 0, 0.005):
                yield money, f"{why} a whole number"
        elif is_sales and is_count and ratios.min() > 1 and is_fixed_by(ratios, items[sold]):
            yield money, f"{why} a price"
        for price in set(varied) - {money, factor}:  # the quantity is whole, or else the smaller
            fits = abs(value[factor] * value[price] - value[money]) < 0.011
            order = [((value[c] % 1).any(), value[c].mean()) for c in (factor, price)]
            if order[0] < order[1] and fits[value[money] != 0].sum() > max(1, 0.8 * len(table)):
                yield from ((money, f"{why} {table.names([price])}"), (price, "is a price"))


def has_cents(values: Floats) -> bool:
    cents = np.round(100 * values, 4)
    return bool((cents % 1 == 0).all() and (cents % 10 != 0).mean() >= 0.3)


def is_fixed_by(values: np.ndarray, groups: np.ndarray) -> bool:
    """Whether each of several groups keeps one value, as a product keeps its price or code."""
    _, first, inverse = np.unique(groups, return_index=True, return_inverse=True)
    return len(first) < len(values) and np.allclose(values, values[first][inverse], 0, 0.006)


def names_events(table: Table, column: int, dates: np.ndarray) -> bool:
    """Order numbers and times name a sale; a product comes back on other dates."""
    texts = table.distinct(column).values()
    if all(re.match(r"#\w*\d|\d\d?:\d\d|\S+@\S+\.|$", text) for text in texts):
        return True
    digits = r"\d|^$" if len(texts) > 2 else r"\d\d|^$"
    numbered = all(re.search(digits, text) for text in texts) and dates.min() < dates.max()
    return numbered and is_fixed_by(np.tile(dates, 2), np.tile(table.codes[:, column], 2))


def margins(table: Table, values: Floats, names: Sequence[str]) -> list[int]:
    """The columns that are the sum of all others, of their neighbours or, if so named, of any."""
    if len(names) < 2 or table.options.products is not None:
        return []
    values = np.nan_to_num(values) if table.options.empty_cells == "skip" else values
    sizes, kept = values.sum(axis=0), list(range(len(names)))

    def is_sum(column: int, parts: list[int], bits: float) -> bool:
        # Small numbers add up by chance, so an unknown name needs so many bits of evidence.
        evidence = np.log2(1 + abs(np.unique(values[:, column]))).sum()
        is_sure = len(values) > 1 and np.count_nonzero(sizes[parts]) > 1 and evidence >= bits
        is_sure = is_sure or bool(words.MARGIN.search(names[column]))
        return is_sure and np.allclose(values[:, parts].sum(axis=1), values[:, column])

    prints = (np.sqrt(np.arange(2, len(values) + 2)) @ values).tolist()  # a number per column
    for _ in ("after its parts", "before them"):
        passed, sums = list[int](), [0.0]
        for column in kept:
            start = bisect.bisect_left(sums, sums[-1] - prints[column] * (1 + 1e-6))
            fits = start < len(passed) and sums[-1] - sums[start] > prints[column] * (1 - 1e-6)
            if not (fits and is_sum(column, passed[start:], 16 + 4 * np.log2(len(names)))):
                passed.append(column)
                sums.append(sums[-1] + prints[column])
        kept = passed[::-1]
    for column in np.array(kept)[np.isclose(2 * sizes[kept], sizes[kept].sum())].tolist():
        if len(kept) > 1 and is_sum(column, others := [c for c in kept if c != column], 4.9):
            kept = others
    for column in [c for c in kept if len(kept) <= 200 and words.MARGIN.search(names[c])]:
        others = [c for c in kept if c != column]
        parts = [others[i] for i in _summands(values[:, others], values[:, column])]
        if len(parts) > 1 and is_sum(column, parts, 0):
            kept = others
    if found := sorted(set(range(len(names))) - set(kept)):
        totals, fix = listing(names[column] for column in found), option("products", "*")
        table.notes.append(f"Left out {totals} as a sum of other products; {fix} keeps all.")
    return found


def _summands(columns: Floats, total: Floats) -> list[int]:
    """The columns that come nearest to adding up to a total, wherever they stand."""
    if min(columns.shape) < 2 or not (np.isfinite(columns).all() and np.isfinite(total).all()):
        return []
    from scipy.optimize import nnls  # slow to import, and seldom needed

    weights, _ = nnls(columns, total, maxiter=100 * columns.shape[1])
    return [index for index, weight in enumerate(weights) if abs(weight - 1) < 1e-3]


def without_total(table: Table, columns: list[int], unlabelled: Flags | None = None) -> Table:
    """Leave out the rows with no date or name, or else the last or first, if they hold the sums."""
    ends = [np.arange(len(table)) == row for row in (len(table) - 1, 0)]
    for rows in filter(np.any, ends if unlabelled is None else [unlabelled]):
        filled = [c for c in columns if (table.kinds[rows, c] == Kind.NUMBER).any()][:20]
        is_marked = unlabelled is not None or words.MARGIN.search(table.text(int(rows.argmax()), 0))
        for values in (table.numbers(filled, mark) for mark in ".," if filled):
            # Among a few small numbers, such a sum can be chance.
            enough = is_marked or (len(table) > 3 and np.count_nonzero(values) > len(filled) + 4)
            sums = values[~rows].sum(axis=0), values[rows].sum(axis=0)
            if enough and len(table) > 2 and np.allclose(*sums, rtol=1e-6):
                return table.without(rows, "a total")
    return table
