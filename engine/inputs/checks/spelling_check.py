"""A category that is also written with a footnote mark, a full stop or markup, and so counts as two."""

from __future__ import annotations

import re
from collections import Counter

from ..._base.text import tr
from ..tables.cells import as_text, loose_id
from ..tables.table import Column

_MARKUP = re.compile(r"</?[a-z]+/?>|\x1b\[[\d;]*m")
# Signs such as + and < are not among these, since they tell categories apart.
_OPENING = "*_`\"'“‘"
_CLOSING = "*_`\"'”’.,;:!†‡"


def check_spellings(column: Column, only: str = "") -> None:
    """Warn of the rarer spellings of each category, or of the other spellings of the category `only`."""
    counts = Counter(column.values)
    usual = {_bare(only): only} if only else {}
    strays = []
    for value, _ in counts.most_common():
        bare = _bare(value)
        if not bare or (only and bare not in usual):
            continue
        if loose_id(value) != loose_id(usual.setdefault(bare, value)):
            strays.append(value)
    if strays:
        problem = tr("values that differ from another, such as “{0}”, only by punctuation or markup")
        outcome = tr("They were taken for another category. If they are the same one, spell them alike.")
        column.warn(column.rows_with(strays), problem.format(as_text(usual[_bare(strays[0])])), outcome)


def _bare(value: object) -> str:
    return _MARKUP.sub("", loose_id(value)).lstrip(_OPENING).rstrip(_CLOSING)
