"""Keep the rows and products that the caller asks for, and settle rows that repeat."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from inventory_gym.core.vocabulary import MEASURES, Role
from inventory_gym.data._evidence import names_events
from inventory_gym.data._options import Options, count, listing, option, quote
from inventory_gym.data._spellings import FORMULA, Kind, fold
from inventory_gym.data._table import AmbiguousFile, Choice, Flags, Indices, Table

_SUM = Choice("duplicates", "sum", "to add such rows")
_LABELS = (Role.UNKNOWN, Role.ID, Role.LABEL, Role.GROUP, Role.PRODUCT, Role.YEAR)


def conditions_of(options: Options) -> list[str]:
    return options.where.split(",") if isinstance(options.where, str) else list(options.where or ())


def select_rows(table: Table) -> Table:
    """Keep rows that have, in every column named, one of its `=` values and no `!=` value."""
    keep = np.ones(len(table), dtype=bool)
    wanted: dict[tuple[int, bool], set[str]] = defaultdict(set)
    for condition in conditions_of(table.options):
        name, equals, value = condition.partition("=")
        if not equals:
            raise ValueError(f"{quote(condition)} is not a condition such as store=1 or store!=1.")
        wanted[table.column(name.removesuffix("!"), "where"), name.endswith("!")].add(fold(value))
    for (column, excludes), values in wanted.items():
        present = table.distinct(column)
        if absent := sorted(values - set(map(fold, present.values()))):
            problem = f"In {quote(table.name(column))} no row has {listing(absent)}"
            table.notes.append(f"{problem}; it holds {listing(sorted(present.values()))}.")
            if not excludes:
                table.fail(f"has no rows for {option('where')}. {table.notes[-1]}")
        matching = [code for code, text in present.items() if fold(text) in values]
        keep &= np.isin(table.codes[:, column], matching, invert=excludes)
    if not keep.any():
        table.fail(f"has no row that meets every condition. Loosen {option('where')}.")
    return table.take(keep)


def fixed_columns(table: Table) -> list[int]:
    """The columns that `where` holds to given values. They label rows, and are no quantities."""
    names = [condition.partition("=")[0] for condition in conditions_of(table.options)]
    return [c for c in table.columns if fold(table.name(c)) in map(fold, names)]


def select_products(table: Table, names: Sequence[str]) -> list[int]:
    """The positions of the wanted names, in the order asked for."""
    wanted = table.options.products
    if wanted is None or (isinstance(wanted, str) and wanted == "*"):
        return list(range(len(names)))
    positions: dict[str, list[int]] = defaultdict(list)
    for position, name in enumerate(names):
        positions[fold(name)].append(position)
    if isinstance(wanted, str):
        wanted = [wanted] if fold(wanted) in positions else wanted.split(",")
    asked = {fold(str(name)): str(name) for name in wanted} or {"": ""}
    if unknown := listing(name for key, name in asked.items() if key not in positions):
        fix = f"For {option('products')}, choose from {listing(names)}."
        table.fail(f"has no product {unknown}. {fix}")
    return [position for key in asked for position in positions[key]]


def read_names(table: Table, column: int) -> tuple[list[str], Indices]:
    """The products in a column, in order of appearance, and each row's position among them."""
    fix = f"Fill it in, or leave such rows out with {option('where', table.name(column) + '!=')}."
    unnamed = table.matches([column], ("", FORMULA).__contains__)
    table.refuse(unnamed, [column], f"names no product. {fix}")
    uses, lookup = np.bincount(table.codes[:, column]), np.zeros(len(table.cells), dtype=np.int64)
    spellings: dict[str, list[int]] = defaultdict(list)
    for code, text in table.distinct(column).items():
        spellings[fold(text)].append(code)
    names, seen, remarks = list[str](), dict[str, str](), dict[str, str]()
    for key, codes in spellings.items():
        lookup[codes] = len(names)
        names.append(name := str(table.cells[max(codes, key=uses.__getitem__)]))
        if len(forms := sorted({str(table.cells[code]) for code in codes})) > 1:
            remarks.setdefault("differ only in case, and are one product", listing(forms))
        # 'bread.' may be a slip, but 'A+' and 'A-' are two products, so only point it out.
        if (twin := seen.setdefault(" ".join(re.findall(r"\d+|[^\W_]", key)), name)) != name:
            remarks.setdefault("look alike but are kept apart", listing([twin, name]))
    table.notes.extend(f"Names such as {pair} {remark}." for remark, pair in remarks.items())
    return names, lookup[table.codes[:, column]]


def settle_repeats(table: Table, keys: Indices, by: list[int], noun: str) -> Flags:
    """The rows to use where several share a key: the date or product in the columns `by`."""
    repeats, rule = np.ones(len(table), dtype=bool), table.options.duplicates
    repeats[np.unique(keys, return_index=True)[1]] = False
    if not repeats.any():
        return ~repeats
    stores = table.columns_for(Role.STORE) if rule is None else []
    for store in (c for c in stores if len(set(map(fold, table.distinct(c).values()))) > 1):
        place = table.locate(table.codes[:, store] != table.codes[0, store], [store])[0]
        problem = table.about_cell(repeats, by[-1:], f"already has a row; see {place}.")
        apart = [] if noun == "date" else [_joined_key(table, store, by[-1])]
        raise AmbiguousFile(problem, [*apart, _where(table, store), _SUM])
    if rule is None and noun != "date and product":  # which is a till log, and summed unasked
        problem = table.about_cell(repeats, by[-1:], "already has a row.")
        raise _question_on_repeats(table, problem, keys, by, noun)
    summed = "Summed by day" if table.columns_of(Kind.DATE) else "Summed"
    action = {"sum": "Added up", "first": "Left out", "keep": "Kept"}.get(rule or "", summed)
    remark = "" if rule else f", as in a till log; {option('duplicates', 'first')} drops copies"
    rows, place = count(repeats.sum(), "row"), table.locate(repeats, by[-1:])[0]
    table.notes.append(f"{action} {rows} with a repeated {noun}, first at {place}{remark}.")
    return ~repeats | (rule != "first")


def _where(table: Table, column: int) -> Choice:
    """A condition for the first row's value, which adds to those given."""
    conditions = [*conditions_of(table.options), f"{table.name(column)}={table.text(0, column)}"]
    return Choice("where", ",".join(conditions), "to keep only those rows")


def _joined_key(table: Table, column: int, products: int) -> Choice:
    names = f"{table.name(column)},{table.name(products)}"
    return Choice("product_column", names, "to keep them apart")


def label_columns(table: Table, dates: Indices) -> list[int]:
    """The columns that label a date's rows: the same few values come back, once on each date."""
    if not 1 < (periods := len(np.unique(dates))) < len(table):
        return []
    few = [c for c in table.columns[:20] if periods * len(table.distinct(c)) < 1.2 * len(table)]
    return [column for column in few if _tells_apart(table, dates, column)]


def _tells_apart(table: Table, keys: Indices, column: int) -> bool:
    return len(np.unique(keys * len(table.cells) + table.codes[:, column])) == len(table)


def _question_on_repeats(
    table: Table, problem: str, keys: Indices, by: list[int], noun: str
) -> AmbiguousFile:
    """Adding rows is right only if they are not copies, and no column tells them apart."""
    if len(np.unique(table.codes, axis=0)) == (periods := len(np.unique(keys))):
        first = Choice("duplicates", "first")
        return AmbiguousFile(f"{problem} Such rows are copies.", [first, _SUM])
    rules = "The other rules are 'first', to use the first row, and in a wide file 'keep'."
    labels = [c for c in table.columns if c not in by and table.role(c) in _LABELS]
    numbers = {c for c in labels if table.column_kinds[c] == Kind.NUMBER}
    measured = bool(table.columns_for(*MEASURES)) and noun == "date"
    for column in labels[:20]:
        distinct = len(table.distinct(column))
        parts = _tells_apart(table, keys, column)
        # Small numbers may differ by chance, unless the same few come back on every date.
        is_code = column not in numbers or table.is_sure(column) or len(table.text(0, column)) > 3
        fits = parts and (is_code or periods * distinct < 1.2 * len(table))
        fits = fits or (measured and column in numbers and (parts or is_code))
        if (
            fits
            and (distinct < len(table) or noun != "date")
            and not names_events(table, column, keys)
        ):
            choices = [_where(table, column), _SUM]
            others = set(table.columns_of(Kind.NUMBER)) - {column, *by}
            if noun != "date":
                choices.insert(0, _joined_key(table, column, by[-1]))
            elif measured or len(numbers - {column}) == 1 or len(others) == 1:
                choices.insert(0, Choice("product_column", table.name(column)))
            reason = f"{quote(table.name(column))} tells such rows apart."
            return AmbiguousFile(f"{problem} {reason}", choices, rules)
    return AmbiguousFile(problem, [_SUM], rules)
