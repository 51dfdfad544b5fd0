"""Which place a label means, also where an export writes it otherwise than the boundaries do."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from .._base.text import tr
from ..inputs.tables.cells import UNKNOWN, Unreadable, as_text, match_ids
from ..inputs.tables.codes import match_codes
from ..inputs.tables.table import Column
from .labels import bare, plain_words

_LEADING_CODE = re.compile(r"\d+\s+(?=\D)")
_SEVEN_DIGITS = re.compile(r"\d{7}")


class PlaceNames:
    """Of the places with these IDs."""

    def __init__(self, ids: Sequence[str]) -> None:
        self.ids = ids

    def known(self, values: Iterable[Any]) -> set[Any]:
        """Those that mean a place, or that might mean several, which the join will refuse."""
        distinct = list(dict.fromkeys(values))
        found = self._joined(distinct)
        return found | set(self._respelt([value for value in distinct if value not in found]))

    def respelt(self, column: Column) -> Column:
        """With the places' own IDs for the values that the usual join would miss. The user is told."""
        distinct = list(dict.fromkeys(column.values))
        joined = self._joined(distinct)
        others = self._respelt([value for value in distinct if value not in joined])
        if not others:
            return column
        example, place = next(iter(others.items()))
        match = tr("{0:,} are spelt otherwise than the places' own: “{1}” is taken for “{2}”")
        fact = match.format(len(others), as_text(example), place)
        column.table.feedback.note(tr("IDs of “{0}”").format(column.table.name), fact)
        return Column(column.table, column.name, [others.get(value, value) for value in column.values])

    def _joined(self, values: list[Any]) -> set[Any]:
        try:
            found = {value for value, place in zip(values, match_ids(values, self.ids)) if place != UNKNOWN}
            left = [value for value in values if value not in found]
            return found | set(match_codes(left, self.ids) if left else ())
        except Unreadable as error:
            doubtful = set(error.values)
            return doubtful | self._joined([value for value in values if value not in doubtful])

    def _respelt(self, values: list[Any]) -> dict[Any, str]:
        """Two codes that lead to one place are two places of one name, so neither is taken."""
        found = {value: place for value in values if (place := self._by_digits(value) or self._by_name(value))}
        codes = {(place, _code_of(value)) for value, place in found.items() if _code_of(value)}
        claims = Counter(place for place, _ in codes)
        return {value: place for value, place in found.items() if claims[place] < 2}

    def _by_digits(self, value: Any) -> str:
        """Brazil's municipalities have seven digits, of which its health systems leave out the last, a check digit."""
        code = _code_of(value)
        if len(code) == 6:
            return self._without_check_digit.get(code, "")
        if len(code) == 7 and _has_check_digit(code) and code[:6] in self._id_set:
            return code[:6]
        return ""

    def _by_name(self, value: Any) -> str:
        text = as_text(bare(value))
        if text in self._id_set:
            return text
        return self._by_words.get(plain_words(text)) or self._by_words.get(plain_words(_without_code(text)), "")

    @cached_property
    def _id_set(self) -> set[str]:
        return set(self.ids)

    @cached_property
    def _without_check_digit(self) -> dict[str, str]:
        short = {text[:6]: text for text in self.ids if _SEVEN_DIGITS.fullmatch(text)}
        return short if len(short) == sum(map(bool, self.ids)) else {}

    @cached_property
    def _by_words(self) -> dict[str, str]:
        """Names that only one place has. Numbers are left out: 1.5 and 1-5 are different codes."""
        keys = [plain_words(text) for text in self.ids]
        counts = Counter(keys)
        return {key: text for key, text in zip(keys, self.ids) if counts[key] == 1 and any(map(str.isalpha, key))}


def _code_of(value: Any) -> str:
    first, _, _ = as_text(bare(value)).partition(" ")
    return first if first.isdecimal() else ""


def _without_code(text: str) -> str:
    code = _LEADING_CODE.match(text)
    return text[code.end() :] if code else text


def _has_check_digit(code: str) -> bool:
    """Luhn's."""
    products = [int(digit) * weight for digit, weight in zip(code, (1, 2, 1, 2, 1, 2, 1))]
    return sum(product // 10 + product % 10 for product in products) % 10 == 0
