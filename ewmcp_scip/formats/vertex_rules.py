"""Rules such as "cost <= 130" and "team=red >= 2", on a table of what is known of the vertices."""

import math
import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ewmcp_scip.errors import InputError
from ewmcp_scip.formats.listing import warn
from ewmcp_scip.formats.loading import load, located, text_of
from ewmcp_scip.formats.options import Options
from ewmcp_scip.formats.tables import columns
from ewmcp_scip.formats.tables.items import ItemTable
from ewmcp_scip.formats.tables.labels import loosely, repeated
from ewmcp_scip.formats.text.decoding import quoted
from ewmcp_scip.instance import LinearRule
from ewmcp_scip.runtime.arrays import Floats, Ints
from ewmcp_scip.runtime.files import PathLike

_RULE = re.compile(r"(.*[^\s<>=])\s*(<=|>=|==)\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)")


class Demand(NamedTuple):
    """A rule as typed. Its subject is COLUMN or COLUMN=VALUE."""

    subject: str
    lower: float
    upper: float


def parse_rule(rule: str) -> Demand:
    match = _RULE.fullmatch(rule.strip())
    if match is None or not math.isfinite(limit := float(match[3])):
        expected = "COLUMN or COLUMN=VALUE, then <=, >= or ==, then a number"
        raise InputError(f"the rule {quoted(rule)} must be {expected}, such as 'cost <= 130'")
    sign = match[2]
    return Demand(
        match[1], -math.inf if sign == "<=" else limit, math.inf if sign == ">=" else limit
    )


def read_rules(
    path: PathLike, demands: Sequence[Demand], labels: Sequence[Hashable], options: Options
) -> tuple[LinearRule, ...]:
    """The table has a header, and the labels in its first column."""
    source, name = located(path)
    text, options = text_of(name, load(source, name, options), options)
    table = ItemTable(text, options, [_bare(each.subject.partition("=")[0]) for each in demands])
    if not table.headed:
        raise text.error(None, "a table of vertices needs a header that names its columns")
    rows = _rows_of(labels, table)
    return tuple(
        LinearRule(d.subject, _coefficients(d.subject, table, rows), *d[1:]) for d in demands
    )


def _rows_of(labels: Sequence[Hashable], table: ItemTable) -> Ints:
    """The row of each vertex. A first column without a name may number the rows before it."""
    text, wanted = table.text, list(map(str, labels))
    words = table.words(0)
    if table.names[0] == "" and len(table.names) > 1 and set(wanted) <= set(table.words(1)):
        words = words if set(wanted) <= set(words) else table.words(1)
    # A spreadsheet may have changed the letter case, or made 7.0 of 7.
    if not set(wanted) <= set(words) and len(set(map(_loose, wanted))) == len(wanted):
        words, wanted = list(map(_loose, words)), list(map(_loose, wanted))
    rows = {word: i for i, word in enumerate(words)}
    if lacking := [label for label, word in zip(labels, wanted, strict=True) if word not in rows]:
        more = f" and {len(lacking) - 1} more" if len(lacking) > 1 else ""
        raise text.error(None, f"the first column lacks vertex {lacking[0]!r}{more}")
    if (twice := repeated(words)) is not None:
        raise text.error(table.lines[rows[twice]], f"vertex {quoted(twice)} has a second row")
    if others := sorted(rows[word] for word in rows.keys() - set(wanted)):
        cause = f"rows that name no vertex of the graph ({len(others)}) are left out"
        warn(f"{text.place(table.lines[others[0]])}{cause}")
    return np.array([rows[word] for word in wanted], np.int64)


def _coefficients(subject: str, table: ItemTable, rows: Ints) -> Floats:
    column, counts, value = (subject, "", "") if subject in table.names else subject.partition("=")
    j = columns.find(_bare(column), table.names, table.text.place(), by_number=False)
    if not counts:
        in_order = table.values([j], f"the {table.names[j]}", rows)[:, 0]
        return in_order[np.searchsorted(np.unique(rows), rows)]
    words, value = table.words(j), _bare(value)
    cells = [words[i] for i in rows.tolist()]
    alike = {cell for cell in set(cells) if _loose(cell) == _loose(value)}
    if value in alike and len(alike) > 1:
        other = quoted(min(alike - {value}))
        warn(
            f"{table.text.place()}{other} is not counted as {quoted(value)}, though it looks alike"
        )
        alike = {value}
    if not alike:
        known = ", ".join(map(quoted, sorted(set(cells))[:8]))
        warn(f"{table.text.place()}no vertex has {subject}; the column has {known}")
    return np.array([cell in alike for cell in cells], np.float64)


def _bare(word: str) -> str:
    word = word.strip()
    return word[1:-1] if len(word) > 1 and word[0] == word[-1] in "'\"" else word


def _loose(word: str) -> str:
    return loosely(word).removesuffix(".0")
