"""A table as a run reads it: its fields by name, and the words to point at its rows."""

from __future__ import annotations

import enum
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.arrays import Bools
from ..._base.feedback import Feedback
from ..._base.text import tr
from ...errors import InputError
from ..checks.capacity import most_rows, require_rows
from .cells import QUOTED, Fault, Unreadable, as_text, folded, listed
from .complaints import complaint, misread_hint
from .files import read_file
from .sources import Source


class Missing(enum.Enum):
    """What the user wants done with rows that cannot be used."""

    STOP = enum.auto()
    ZERO = enum.auto()
    LEAVE_OUT = enum.auto()
    REFUSE = enum.auto()  # as STOP, where the user has no other choice


def open_table(
    given: Source | Path,
    feedback: Feedback,
    *,
    fields: Sequence[str] = (),
    id_field: str = "",
    missing: Missing = Missing.REFUSE,
    are_places: bool = False,
) -> Table:
    """`fields` help to find a file's header. Empty rows are dropped, but not from places, which outputs copy."""
    most = most_rows(are_places=are_places)
    source = read_file(feedback, given, fields, most) if isinstance(given, Path) else given
    table = Table(feedback, source, id_field, missing)
    for warning in source.warnings:
        feedback.warn(warning)
    if source.notes:
        feedback.note(tr("Taken for notes"), tr("{0}, from line {1} on").format(source.name, source.notes[0]))
    if source.lost_lines:
        problem = tr("QGIS dropped these lines of “{0}”, whose coordinates are blank or unreadable: {1}.")
        table.leave_out(problem.format(source.name, listed(list(map(str, source.lost_lines)))), tr("Correct them."))
    require_rows(source.name, len(source), most)
    if not are_places and (empty := source.empty_rows()).any():
        table = table.only(np.flatnonzero(~empty).tolist())
    if not len(table):
        message = tr(
            "“{0}” has no rows. Check its filter and “Selected features only”; if it is a text file, "
            "save it as CSV UTF-8."
        )
        raise InputError(message.format(source.name))
    return table


@dataclass(eq=False)
class Table:
    feedback: Feedback
    source: Source
    id_field: str = ""
    missing: Missing = Missing.REFUSE
    name_field: str = ""

    def __len__(self) -> int:
        return len(self.source)

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def field_names(self) -> list[str]:
        return self.source.field_names

    def only(self, rows: Sequence[int]) -> Table:
        return replace(self, source=self.source.only(rows))

    def leave_out(self, problem: str, remedy: str) -> None:
        """Rows that cannot be used stop the run, unless the user has chosen to leave such rows out."""
        if self.missing == Missing.LEAVE_OUT:
            self.feedback.warn(tr("{0} They were left out.").format(problem.strip()))
            return
        sentences = [problem.strip(), remedy]
        if self.missing != Missing.REFUSE:
            sentences.append(tr("To run without them, set “Missing values” to “Leave the feature out”."))
        raise InputError(" ".join(sentences).strip())

    def has_field(self, name: str) -> bool:
        return folded(name) in map(folded, self.field_names)

    def first_field_of(self, names: Sequence[str]) -> str:
        """The first of these names that a field has, or an empty one."""
        return next((name for name in names if name and self.has_field(name)), "")

    def named(self, name: str) -> Column:
        found = [i for i, other in enumerate(self.field_names) if other == name]
        found = found or [i for i, other in enumerate(self.field_names) if folded(other) == folded(name)]
        if len(found) > 1:
            message = tr("“{0}” has {1} fields called “{2}”. Rename all but one.")
            raise InputError(message.format(self.name, len(found), name))
        if not found:
            top = [self.source.cells(i)[:20] for i in range(min(len(self.field_names), 50))]
            names = ", ".join(f"“{''.join(filter(str.isprintable, other))[:60]}”" for other in self.field_names[:30])
            message = tr("“{0}” has no field “{1}”. Its fields are {2}. {3}")
            raise InputError(message.format(self.name, name, names, misread_hint(name, self.field_names, top)))
        return self.at(found[0])

    def at(self, position: int) -> Column:
        self.feedback.work.check()
        return Column(self, self.field_names[position], self.source.cells(position))

    @cached_property
    def ids(self) -> list[str]:
        """Each row's ID as text; empty where it has none."""
        return list(map(as_text, self.named(self.id_field).values)) if self.id_field else [""] * len(self)

    def require_distinct_ids(self, among: Bools, remedy: str) -> None:
        ids = [text for text, counts in zip(self.ids, among.tolist()) if text and counts]
        if len(set(ids)) < len(ids):
            repeated = [tr("{0} ({1} times)").format(text, n) for text, n in Counter(ids).items() if n > 1]
            message = tr("The field “{0}” of “{1}” has repeated IDs: {2}. {3}")
            raise InputError(message.format(self.id_field, self.name, listed(repeated), remedy))

    def row_name(self, row: int, *, with_id: bool = True) -> str:
        words = {"line": tr("line {0}"), "feature": tr("feature {0}"), "row": tr("row {0}")}
        where = words[self.source.row_word].format(self.source.row_numbers[row])
        return f"{self.id_field} {self.ids[row]} ({where})" if with_id and self.ids[row] else where

    def note_rows(self, label: str, used: Bools) -> None:
        text = tr("{0}: {1:,} rows").format(self.name, len(self))
        self.feedback.note(
            label, text if used.all() else tr("{0}, of which {1:,} were left out").format(text, (~used).sum())
        )

    def quote(self, rows: Bools) -> str:
        found = np.flatnonzero(rows)
        return listed([self.row_name(row) for row in found[:QUOTED]], len(found))


@dataclass(eq=False)
class Column:
    table: Table
    name: str
    values: list[Any]

    def quote(self, rows: Bools) -> str:
        """The first few of these rows, each with its value."""

        def shown(row: int) -> str:
            value = self.values[row]
            where = self.table.row_name(row, with_id=self.name != self.table.id_field)
            return tr("{0} at {1}").format("NULL" if value is None else f"“{as_text(value)[:40]}”", where)

        found = np.flatnonzero(rows)
        return listed([shown(row) for row in found[:QUOTED]], len(found))

    def describe(self, rows: Bools, problem: str, remedy: str) -> str:
        """`problem` completes 'The field has …'."""
        message = tr("The field “{0}” of “{1}” has {2}: {3}. {4}")
        return message.format(self.name, self.table.name, problem, self.quote(rows), remedy)

    def refuse(self, rows: Bools, problem: str, remedy: str) -> None:
        """Stop if there are any such rows."""
        if np.any(rows):
            raise InputError(self.describe(rows, problem, remedy))

    def warn(self, rows: Bools, problem: str, outcome: str) -> None:
        if np.any(rows):
            self.table.feedback.warn(self.describe(rows, problem, outcome))

    def flag(self, name: str, rows: Bools, problem: str, remedy: str) -> None:
        """Warn under the name of a data check, if there are any such rows."""
        if np.any(rows):
            self.table.feedback.warn(f"{name}: {self.describe(rows, problem, remedy)}")

    def rows_with(self, values: Sequence[Any]) -> Bools:
        wanted = set(values)
        return np.array([value in wanted for value in self.values], dtype=bool)

    def one_row_each(self, rows: Bools) -> Bools:
        """The first of these rows for each distinct value."""
        first = {self.values[row]: row for row in np.flatnonzero(rows)[::-1].tolist()}
        return np.isin(np.arange(len(self.values)), list(first.values()))

    @contextmanager
    def explained(self, if_no_number: str = "") -> Iterator[None]:
        """Turn a reader's failure on this column into a message, with a further remedy for cells that are no number."""
        try:
            yield
        except Unreadable as error:
            rows = self.rows_with(error.values)
            if error.fault not in (Fault.NOT_NUMBER, Fault.NOT_DATE):
                rows = self.one_row_each(rows)
            problem, remedy = complaint(error.fault)
            if error.fault == Fault.NOT_NUMBER and if_no_number:
                remedy = f"{remedy} {if_no_number}"
            raise InputError(self.describe(rows, problem, remedy)) from None
