"""Single cells: their text, blanks and IDs, and the faults that the readers of numbers and dates find in them."""

from __future__ import annotations

import enum
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Callable, Optional

import numpy as np

from ..._base.arrays import Ints
from ..._base.text import tr

QUOTED = 5  # examples in a message
HEADER_WITHIN = 50  # rows from the top of a file
_BLANKS = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null", "<null>", "<na>", "nat"})
_DASH = re.compile("[-‐‑‒–—―−]{1,2}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
UNKNOWN = -1
_WHOLE_NUMBER = re.compile(r"'?0*(\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:[.,]0{1,2})?")


class Fault(enum.Enum):
    NOT_NUMBER = enum.auto()
    AMBIGUOUS_NUMBER = enum.auto()
    MIXED_NUMBERS = enum.auto()
    NOT_DATE = enum.auto()
    DAY_NUMBER = enum.auto()
    AMBIGUOUS_ORDER = enum.auto()
    MIXED_ORDER = enum.auto()
    WRONG_ORDER = enum.auto()
    NOT_MONTH_FIRST = enum.auto()
    YEAR_FIRST = enum.auto()
    HALF_SWAPPED = enum.auto()
    WEEKS_UNSET = enum.auto()
    NOT_WEEK = enum.auto()
    AMBIGUOUS_ID = enum.auto()
    AMBIGUOUS_CODE = enum.auto()
    SHARED_CODE = enum.auto()


class Unreadable(ValueError):
    """A column cannot be read. `values` are the cells that show why."""

    def __init__(self, fault: Fault, values: Iterable[Any]) -> None:
        self.fault = fault
        self.values = list(values)
        super().__init__(fault, self.values)


Rows = list[tuple[int, Sequence[Any]]]  # of a file: each one's number and cells
Check = Optional[Callable[[], None]]  # called now and then; raises to cancel


def paced(values: Iterable[Any], check: Check) -> Iterator[Any]:
    stream = iter(values)
    while chunk := list(islice(stream, 5000)):
        if check:
            check()
        yield from chunk


def as_text(value: Any) -> str:
    """The cell as a person would write it: trimmed, and a whole number without its '.0'."""
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        return (value if value.isascii() else unicodedata.normalize("NFC", value).translate(_INVISIBLE)).strip()
    if value is None or value != value:
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def folded(value: Any) -> str:
    """The cell's text without letter case or the NULs that pad some exports, and with plain digits and spaces."""
    return unicodedata.normalize("NFKC", as_text(value)).casefold().rstrip("\0")


def is_blank(value: Any) -> bool:
    """Whether the cell is empty, or holds what R, SAS, pandas or a spreadsheet writes for 'missing'."""
    return folded(value) in _BLANKS


def is_dash(value: Any) -> bool:
    """Among numbers or dates, a dash is a blank. Among categories it may be one of them, as in + and -."""
    return isinstance(value, str) and bool(_DASH.fullmatch(folded(value)))


def listed(items: Sequence[str], total: int | None = None) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(items[:QUOTED])
    more = (len(items) if total is None else total) - min(len(items), QUOTED)
    return tr("{0} and {1:,} more").format(shown, more) if more else shown


def loose_id(value: Any) -> str:
    """What is left of an ID once a spreadsheet or a typist has had their way with it."""
    text = "".join(folded(value).split())
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1].replace(",", "") if number else text


def match_ids(values: Sequence[Any], ids: Sequence[str]) -> Ints:
    """For each value, its position among the distinct `ids`, or UNKNOWN. Text that matches exactly always wins."""
    exact = {text: position for position, text in enumerate(ids) if text}
    # A number has lost its zeros for certain, so its exact match proves nothing.
    found = {value: exact.get(value, UNKNOWN) for value in dict.fromkeys(values)}
    left = [value for value, position in found.items() if position == UNKNOWN]
    if left:
        loose = defaultdict(list)
        for text, position in exact.items():
            loose[loose_id(text)].append(position)
        ambiguous = []
        for value in left:
            candidates = loose.get(loose_id(value), [UNKNOWN])
            if isinstance(value, str) and as_text(value) in exact:
                candidates = [exact[as_text(value)]]
            found[value] = candidates[0]
            if len(candidates) > 1:
                ambiguous.append(value)
        if ambiguous:
            raise Unreadable(Fault.AMBIGUOUS_ID, ambiguous)
    return np.array([found[value] for value in values], dtype=np.intp)
