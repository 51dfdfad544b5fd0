"""Matching IDs that differ only by leading zeros, letter case, spaces or number type."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Ints
from .cells import Fault, Unreadable, as_text, folded

UNKNOWN = -1
_WHOLE_NUMBER = re.compile(r"'?0*(\d+|[1-9]\d{0,2}(?:,\d{3})+)(?:[.,]0{1,2})?")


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
