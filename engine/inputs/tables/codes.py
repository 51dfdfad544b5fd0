"""IDs that hold a code and a name, as "101 Town A" does, matched to IDs that are written in another way."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from .cells import Fault, Unreadable, as_text, loose_id

_CODE = r"(?P<code>[A-Za-z]*(?:[_-]?\d)(?:[A-Za-z\d]|[._-](?=\d))*)"
_LETTERS = r"(?P<code>[A-Z]{2,5})"  # these could be a word of the name, so a space alone does not set them apart
_NAME = r"(?P<name>.+)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_CODE}[\s:;,|_–—-]+{_NAME}",
        rf"{_LETTERS}(?:\s+[|–—-]\s+|\s*:\s*|\s+(?=\()){_NAME}",
        rf"{_NAME}(?:\s+[–—-]\s+|\s*[:;,|]\s*){_CODE}",  # "Ward 5" is a name, not the code 5
        *(rf"{_NAME}[(\[]{code}[)\]]" for code in (_CODE, _LETTERS)),
        *(rf"[(\[]{code}[)\]]{_NAME}" for code in (_CODE, _LETTERS)),
    )
]
_WORD = re.compile(r"[^\W\d_]{2}")  # "101 A" is more likely a part of 101 than its name
_LONG_CODE = 3  # characters, from which a number in a name is unlikely to be a code by chance


class Coded(NamedTuple):
    code: str
    name: str  # its words, in lower case and with single spaces; empty for a bare code


def _readings(value: Any) -> list[Coded]:
    """Each way in which the cell is a code and a name or, if there is none, the cell as a bare code."""
    text = as_text(value)
    matches = [match for form in _FORMS if (match := form.fullmatch(text)) and _WORD.search(match["name"])]
    readings = [Coded(match["code"], " ".join(re.findall(r"\w+", match["name"].casefold()))) for match in matches]
    return readings or [Coded(text, "")]


class _Codes:
    """The places by their codes."""

    def __init__(self, ids: Sequence[str]) -> None:
        self._places: dict[str, list[tuple[int, Coded]]] = defaultdict(list)
        for position, text in enumerate(ids):
            for reading in _readings(text) if text else ():
                self._places[loose_id(reading.code)].append((position, reading))

    def places_of(self, given: Coded) -> set[int]:
        """Those with this code, unless they have another name. A code with a name has kept its leading zeros."""
        fitting = [
            (position, known)
            for position, known in self._places.get(loose_id(given.code), ())
            if not given.name or not known.name or given.name == known.name
        ]
        exact = {position for position, known in fitting if given.name and known.code == given.code}
        return exact or {position for position, _ in fitting}

    def places_in_name(self, given: Coded) -> set[int]:
        """Those of further codes, as in "101 and 102"."""
        words = [word for word in given.name.split() if len(word) >= _LONG_CODE and word[-1].isdigit()]
        return {position for word in words for position in self.places_of(Coded(word, ""))}


def match_codes(values: Iterable[Any], ids: Sequence[str]) -> dict[Any, int]:
    """The position among `ids` of each value that shares its code with one. Any doubt is refused."""
    codes = _Codes(ids)
    found: dict[Any, int] = {}
    names: dict[int, dict[str, Any]] = defaultdict(dict)  # of each place, with a value that gives it that name
    ambiguous = []
    for value in values:
        places: set[int] = set()
        for reading in _readings(value):
            own = codes.places_of(reading)
            if own:
                places |= own | codes.places_in_name(reading)
                name = reading.name.replace(" ", "")
        if len(places) > 1:
            ambiguous.append(value)
        elif places:
            found[value] = places.pop()
            if name:
                names[found[value]].setdefault(name, value)
    if ambiguous:
        raise Unreadable(Fault.AMBIGUOUS_CODE, ambiguous)
    if shared := [value for named in names.values() if len(named) > 1 for value in named.values()]:
        raise Unreadable(Fault.SHARED_CODE, shared)
    return found
