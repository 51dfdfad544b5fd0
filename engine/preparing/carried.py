"""The fields that go on from an input to an output, such as names, ages and sexes."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from .._base.arrays import Ints, Numbers
from .._base.feedback import Feedback
from .._base.text import tr
from ..inputs.tables.cells import as_text, folded
from ..inputs.tables.table import Table
from ..results.tables import Attribute, free_name
from .labels import plain_words

_LARGEST_INTEGER = 2**31 - 1
_MOST_FIELDS = 30  # that are all kept unasked
_STRATUM = re.compile(r"\b(?:age|alter|idade|edad|etaria|sex|gender|geschlecht|race|raca|ethnic)")


def counts(name: str, alias: str, values: Numbers) -> Attribute:
    """Whole numbers where they all are."""
    known = values[~np.isnan(values)]
    is_whole = (known == np.rint(known)).all() and (known <= _LARGEST_INTEGER).all()
    return Attribute(name, alias, int if is_whole else float, values)


def typed(name: str, values: list[Any]) -> Attribute:
    """Of the values' own type, or text where they differ in it."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds and kinds <= {int, bool}:
        if all(abs(value) <= _LARGEST_INTEGER for value in values if value is not None):
            return Attribute(name, "", int, values)
    elif kinds in ({float}, {int, float}):
        return Attribute(name, "", float, values)
    elif kinds == {date}:
        return Attribute(name, "", date, values)
    texts = {value: as_text(value) or None for value in set(values)}
    return Attribute(name, "", str, [texts[value] for value in values])


def fields_of(table: Table, names: Iterable[str], rows: Ints) -> list[Attribute]:
    picked = rows.tolist()
    columns = map(table.named, names)
    return [typed(column.name, [column.values[row] for row in picked]) for column in columns]


def own_fields(table: Table, but: Sequence[str] = ()) -> list[str]:
    """Those that can be asked for by name, and do not merely number the rows."""
    names = [name for position, name in enumerate(table.field_names) if position not in table.source.keys]
    unwanted = {"", *map(folded, but)}
    return [name for name in names if table.field_names.count(name) == 1 and folded(name) not in unwanted]


def usual_fields(table: Table, names: list[str]) -> list[str]:
    """All of a few. Of a registry's hundred, those that look like strata."""
    if len(names) <= _MOST_FIELDS:
        return names
    found = [name for name in names if _STRATUM.search(plain_words(name))]
    message = tr("“{0}” has {1} other fields, of which these were kept: {2}. For others, set “Fields to keep”.")
    table.feedback.notice(message.format(table.name, len(names), ", ".join(found) or tr("none")))
    return found


def beside(ours: list[Attribute], carried: Sequence[Attribute], feedback: Feedback) -> list[Attribute]:
    """Ours keep the names that the scans are given, so another field of such a name gets a new one."""
    taken = {column.name for column in ours}
    found = list(ours)
    for column in carried:
        if column.name.lower() in taken:
            name = free_name(column.name, taken | {other.name.lower() for other in carried})
            feedback.info(tr("The field “{0}” is kept as “{1}”.").format(column.name, name))
            column = replace(column, name=name)
        taken.add(column.name.lower())
        found.append(column)
    return found
