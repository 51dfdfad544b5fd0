"""Text whose columns are lined up with spaces, where a cell may be blank or hold a space of its own."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .cells import HEADER_WITHIN, Check, Rows, folded, paced

Spans = list[tuple[int, int]]  # where each of the header's names starts and ends
_RULE = re.compile(r"[\s=_+-]*[=_-]{3}[\s=_+-]*")
_NOTE = re.compile(r"[*#†(\[]|[^\d:]*[^\W\d_]:\s")


def aligned_rows(text: str, wanted: Sequence[str], check: Check, *, may_touch: bool) -> Rows | None:
    """From the header on, or None if no columns line up. Cells `may_touch` where Excel has written them."""
    numbered = enumerate(re.split(r"\r\n|\r|\n", text), 1)
    lines = [(number, line.rstrip()) for number, line in numbered if line.strip() and not _RULE.fullmatch(line)]
    for position, (_, header) in enumerate(lines[:HEADER_WITHIN]):
        for names in _headers(header, wanted):
            table = lines[position:]
            body = _without_notes(table[1:])
            shapes = {re.sub("[^ ]", "x", line) for _, line in paced(body, check)}
            if cuts := _cuts(names, shapes, may_touch=may_touch and "  " in header):
                rows: Rows = [(number, _cells(line, cuts)) for number, line in paced(table[: len(body) + 1], check)]
                for number, line in table[len(rows) :]:
                    rows.append((number, [line] if _splits_words(line, cuts) else _cells(line, cuts)))
                return rows
        if not wanted and " " in header.strip():  # nothing would tell a later row from a header
            break
    return None


def _headers(line: str, wanted: Sequence[str]) -> Iterator[Spans]:
    """The ways to part the line into names that include those `wanted`: at every space, or at wide ones only."""
    known = "".join(rf"{re.escape(name)}(?!\S)|" for name in sorted(wanted, key=len, reverse=True))
    for form in (known + r"\S+", r"\S+(?: \S+)*"):
        names = list(re.finditer(form, line, re.IGNORECASE))
        if len(names) > 1 and set(map(folded, wanted)) <= {folded(name[0]) for name in names}:
            yield [name.span() for name in names]


def _without_notes(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Notes run across the columns, so they must have no say in where those are."""
    for position in range(max(len(lines) - HEADER_WITHIN, 1), len(lines)):
        if _NOTE.match(lines[position][1]) and not any("  " in line.strip() for _, line in lines[position:]):
            return lines[:position]
    return lines


def _cuts(names: Spans, shapes: set[str], *, may_touch: bool) -> list[int]:
    """Where each column after the first starts; none if nothing fits. `shapes` are the lines, with x for any sign."""
    left_aligned = [start for start, _ in names[1:]]
    right_aligned = [end for _, end in names[:-1]]
    used = {position for shape in shapes for position, sign in enumerate(shape) if sign != " "}
    gutters = [_widest_gutter(range(end, start), used) for end, start in zip(right_aligned, left_aligned)]
    for cuts in (gutters, left_aligned, right_aligned):
        if not any(_splits_words(shape, cuts) for shape in shapes) and _makes_columns(shapes, cuts):
            return cuts
    return left_aligned if may_touch and _makes_columns(shapes, left_aligned) else []


def _widest_gutter(gap: range, used: set[int]) -> int:
    """The end of the longest stretch of the gap between two names that is blank in every line."""
    signs = "".join("x" if position in used else " " for position in gap)
    stretches = list(re.finditer(" +", signs))
    return gap.start + max(stretches, key=lambda stretch: len(stretch[0])).end() if stretches else gap.stop


def _splits_words(line: str, cuts: list[int]) -> bool:
    return any(cut < len(line) and " " not in line[cut - 1 : cut + 1] for cut in cuts)


def _makes_columns(shapes: set[str], cuts: list[int]) -> bool:
    """Whether every column holds something, and no cell looks like two."""
    rows = [_cells(shape, cuts) for shape in shapes]
    return bool(rows) and all(map(any, zip(*rows))) and not any("  " in cell for row in rows for cell in row)


def _cells(line: str, cuts: list[int]) -> list[str]:
    return [line[start:end].strip() for start, end in zip([0, *cuts], [*cuts, len(line)])]
