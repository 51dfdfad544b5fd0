"""The spellings of a stretch of days: a numbered month, quarter or half-year, or two dates. Text is in lower case."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

_GAP = r"[\s,/_.:-]*"
_YEAR = r"(?P<year>\d{4})"
_NUMBER = r"(?P<number>\d\d?)"
_NTH = rf"{_NUMBER}(?:st|nd|rd|th|er|eme|e|o|°)?"
_WORDS = {  # by the months in each
    1: "m|mm|month|monat|mois|mes|mese|maand",
    3: "q|qtr|quarter|quartal|k|kwartaal|t|trim|trimestre",
    6: "h|half|halbjahr|semester|semestre",
}
_NUMBERED = [
    (months, re.compile(form))
    for months, words in _WORDS.items()
    for form in (
        rf"{_YEAR}{_GAP}(?:{words}){_GAP}{_NUMBER}",
        rf"{_YEAR}[\s,/_.:-]+{_NTH}{_GAP}(?:{words})",
        rf"(?:{words}){_GAP}{_NUMBER}[\s,/_.:-]+(?:of |de )?{_YEAR}",
        rf"{_NTH}{_GAP}(?:{words}){_GAP}(?:of |de )?{_YEAR}",
    )
]
_BETWEEN = re.compile(r"\s+(?:to|through|thru|until|bis|au|al?|ate|tot|t/m)\s+|\s*(?:\.{2,}|--|[/_~–—−-])\s*")
_OPENING = re.compile(r"^(?:from|vom|von|du|del?|dal|van)\s+")
_LONGEST = 80  # characters of two dates
_YEAR_AT_END = re.compile(r"(?<=\D)\d{4}$")
_DAY_BEFORE_MONTH = re.compile(r"\d\d?(?P<rest>\.\d\d?\.\d{4}|\.? ?[^\W\d_]{3,}\.?,? \d{4})")
_DAY_AND_YEAR = re.compile(r"\d\d?,? \d{4}")
_MONTH_BEFORE_DAY = re.compile(r"(?P<month>[^\W\d_]{3,}\.? )\d\d?")
_WITHOUT_YEAR = re.compile(r"\d\d?(?P<mark>[./])\d\d?\.?|(?:\d\d?\.? ?)?[^\W\d_]{3,}\.?(?: \d\d?)?")


class Months(NamedTuple):
    year: int
    first: int
    last: int


def numbered_months(text: str) -> Months | None:
    """Those of 2022M01, 2018-Q1 or H2 2020. Whether the year has them is not checked."""
    for months, form in _NUMBERED:
        if match := form.fullmatch(text):
            last = months * int(match["number"])
            return Months(int(match["year"]), last - months + 1, last)
    return None


def possible_ends(text: str) -> Iterator[tuple[str, str]]:
    """Each way to cut the text into a first and a last date, with what one leaves to the other filled in."""
    if len(text) > _LONGEST or re.fullmatch(r"\d{4}/\d{4}", text):  # a season, whose days are unknown
        return
    text = _OPENING.sub("", text)
    for between in _BETWEEN.finditer(text):
        first = text[: between.start()]
        last = text[between.end() :]
        if first and last:
            yield from _completed(first, last)


def _completed(first: str, last: str) -> Iterator[tuple[str, str]]:
    year = _YEAR_AT_END.search(last)
    if re.fullmatch(r"\d\d?\.?", first) and (same_month := _DAY_BEFORE_MONTH.fullmatch(last)):  # 2–8 Jan 2023
        yield first.rstrip(".") + same_month["rest"], last
    elif year and (month := _MONTH_BEFORE_DAY.fullmatch(first)) and _DAY_AND_YEAR.fullmatch(last):  # Jan 2–8, 2023
        yield f"{first} {year[0]}", month["month"] + last
    elif year and _WITHOUT_YEAR.fullmatch(first) and _count_parts(first) + 1 == _count_parts(last):
        yield f"{first} {year[0]}", last  # 30 Jan – 5 Feb 2023
        yield f"{first} {int(year[0]) - 1}", last  # 26 Dec – 1 Jan 2023
    elif _count_parts(first) == _count_parts(last):
        yield first, last


def _count_parts(text: str) -> int:
    return len(re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b", "", text)))
