"""What the readers of numbers, flags, dates and IDs share."""

from __future__ import annotations

import enum
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Callable, Optional

from ..text import tr

QUOTED = 5  # examples in a message
_BLANKS = frozenset({"", ".", "na", "n/a", "#n/a", "nan", "null", "<null>", "<na>", "nat"})
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))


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
    AMBIGUOUS_ID = enum.auto()


class Unreadable(ValueError):
    """A column cannot be read. `values` are the cells that show why."""

    def __init__(self, fault: Fault, values: Iterable[Any]) -> None:
        self.fault, self.values = fault, list(values)
        super().__init__(fault, self.values)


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
    """The cell's text without letter case, and with plain digits and spaces."""
    return unicodedata.normalize("NFKC", as_text(value)).casefold()


def is_blank(value: Any) -> bool:
    """Whether the cell is empty, or holds what R, SAS, pandas or a spreadsheet writes for 'missing'."""
    return folded(value) in _BLANKS


def listed(items: Sequence[str], total: int | None = None) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(items[:QUOTED])
    more = (len(items) if total is None else total) - min(len(items), QUOTED)
    return tr("{0} and {1:,} more").format(shown, more) if more else shown
