"""Numbers and yes/no flags, however they are stored. The decimal mark is decided once for the whole column."""

from __future__ import annotations

import enum
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.arrays import Floats
from .cells import Check, Fault, Unreadable, folded, is_blank, is_dash, paced

_YES = "1 1.0 true t yes y case positive pos ja j wahr waar oui vrai sí si sì sim verdadero verdadeiro vero caso"
_NO = "0 0.0 false f no n control negative neg nein nee falsch onwaar non faux não nao falso controle"
_FLAGS = {**dict.fromkeys(_YES.split(), 1.0), **dict.fromkeys(_NO.split(), 0.0)}


class Quantity(enum.Enum):
    """What a column holds, which is all there is to go by where every mark has three digits after it."""

    PEOPLE = enum.auto()
    CASES = enum.auto()
    WEIGHT = enum.auto()  # only its proportions matter
    DECIMAL = enum.auto()  # in a format whose point is always a decimal point
    MEASURE = enum.auto()  # a measurement or a time, in any unit
    COORDINATE = enum.auto()  # nobody groups their thousands
    OTHER = enum.auto()


def _pattern(decimal: str, separators: str) -> re.Pattern[str]:
    # The second form of grouping is India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?:[{separators}]\d{{3}})+|[1-9]\d?(?:[{separators}]\d\d)+[{separators}]\d{{3}}"
    return re.compile(rf"([+-]?)({grouped}|\d*)(?:[{decimal}](\d*))?(e[+-]?\d+)?")


_POINT = _pattern(".", ", '’")
_COMMA = _pattern(",", ". '’")


def _read(text: str, pattern: re.Pattern[str]) -> float | None:
    match = pattern.fullmatch(text)
    if not match or not (match[2] or match[3]):
        return None
    whole = "".join(filter(str.isdecimal, match[2]))
    number = float(f"{match[1]}0{whole}.{match[3] or 0}{match[4] or ''}")
    return number if math.isfinite(number) else None


def parse_numbers(
    values: Sequence[Any], quantity: Quantity = Quantity.OTHER, check: Check = None
) -> tuple[Floats, list[Any]]:
    """The numbers, with NaN for blanks; and the cells, such as '1,500', that were taken for thousands unproven."""
    if set(map(type, values)) <= {int, float, bool, type(None)}:
        numbers = np.array(values, dtype=float)
        if np.isinf(numbers).any():
            raise Unreadable(Fault.NOT_NUMBER, [math.inf, -math.inf])
        return numbers, []
    known: dict[Any, Any] = {}
    point: dict[Any, Any] = {}
    comma: dict[Any, Any] = {}
    for value in paced(dict.fromkeys(values), check):
        if isinstance(value, (int, float)) or (isinstance(value, str) and value.isdecimal() and len(value) < 20):
            known[value] = float(value)
        elif is_blank(value) or is_dash(value):
            known[value] = math.nan
        else:
            text = folded(value).replace("−", "-")
            point[value] = _read(text, _POINT)
            comma[value] = _read(text, _COMMA)
    chosen, assumed = _choose(point, comma, list(known.values()), quantity)
    known.update(chosen)
    return np.array([known[value] for value in values], dtype=float), assumed


def _choose(
    point: dict[Any, Any], comma: dict[Any, Any], plain: list[float], quantity: Quantity
) -> tuple[dict[Any, Any], list[Any]]:
    """Choose between the column as read with a decimal point and as read with a decimal comma."""
    not_point = [value for value in point if point[value] is None]
    not_comma = [value for value in comma if comma[value] is None]
    if neither := [value for value in not_point if comma[value] is None]:
        raise Unreadable(Fault.NOT_NUMBER, neither)
    if not_point and not_comma:
        raise Unreadable(Fault.MIXED_NUMBERS, [not_point[0], not_comma[0]])
    if not_point or not_comma or point == comma:
        return (comma if not_point else point), []
    doubtful = [value for value in point if point[value] != comma[value]]
    certain = plain + [point[value] for value in point if point[value] == comma[value]]
    unmarked = [number for number in certain if number > 0]
    marks = {"," if abs(point[value]) > abs(comma[value]) else "." for value in doubtful}
    thousands, decimals = (point, comma) if marks == {","} else (comma, point)
    if quantity == Quantity.COORDINATE and len(marks) == 1:
        return decimals, []
    if quantity == Quantity.DECIMAL and marks == {"."}:
        return point, []
    if quantity == Quantity.MEASURE and marks == {"."}:
        largest = max((abs(number) for number in certain if not math.isnan(number)), default=0)
        if not fits_thousands(np.abs([point[value] for value in doubtful]), largest):
            return point, []
    # A column that groups its thousands has no bare 1500.
    if len(marks) == 1 and max(unmarked, default=0) < 1000:
        if quantity == Quantity.PEOPLE or (quantity == Quantity.CASES and marks == {","} and unmarked):
            return thousands, doubtful
        if quantity == Quantity.WEIGHT and not unmarked:
            return decimals, []
    raise Unreadable(Fault.AMBIGUOUS_NUMBER, doubtful)


def fits_thousands(decimals: Floats, largest_whole: float) -> bool:
    """Whether a whole number such as 850 lies nearer to 3124 than to 3.124, by ratio, and is too small for a mark."""
    smallest_thousands = 1000 * decimals.min()
    if not 0 < largest_whole < smallest_thousands:
        return False
    return bool(smallest_thousands / largest_whole < largest_whole / np.median(decimals))


def parse_counts(values: Sequence[Any], check: Check = None) -> tuple[Floats, list[Any]]:
    """As `parse_numbers`, for a column that holds either counts or flags, which become 1 and 0."""
    distinct = dict.fromkeys(values)
    if not any(isinstance(value, str) and folded(value) in _FLAGS and folded(value).isalpha() for value in distinct):
        return parse_numbers(values, Quantity.CASES, check)
    known = {value: math.nan if is_blank(value) or is_dash(value) else _FLAGS.get(folded(value)) for value in distinct}
    if strange := [value for value, flag in known.items() if flag is None]:
        raise Unreadable(Fault.NOT_NUMBER, strange)
    return np.array([known[value] for value in values], dtype=float), []


def parse_marked(values: Sequence[Any], mark: str) -> Floats:
    """1 where the cell is `mark`, NaN where it is blank, else 0. Letter case and the number's type do not count."""

    def key(value: Any) -> str:
        return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", " ".join(folded(value).split()))

    def read(value: Any) -> float:
        if key(value) == key(mark) or (isinstance(value, bool) and _FLAGS.get(key(mark)) == value):
            return 1
        return math.nan if is_blank(value) else 0

    known = {value: read(value) for value in set(values)}
    return np.array([known[value] for value in values], dtype=float)
