"""What the label of a row or column stands for: a total, an unknown, a period. In the languages of the date reader."""

from __future__ import annotations

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import Any

from ..inputs.tables.cells import Fault, Unreadable, as_text, folded, is_blank, is_dash
from ..inputs.tables.dates import parse_dates

_TOTAL = re.compile(
    r"\b(?:(?:sub|grand)?total[es]?|totaal|totaux|(?:ins)?gesamt\w*|(?:zwischen)?summe|zusammen|ogolem|razem|yhteensa"
    r"|всего|итого)\b|^(?:all|alle|sum|overall|tous|toutes|ensemble|tod[oa]s|tutt[ie]|合计|合計|总计|総数)$"
)
_ALL_OF = re.compile(r"(?:all|alle|both|beide|persons|tous|toutes|tod[oa]s|ambos|tutt[ie])\b")
_UNKNOWN = re.compile(
    r"\b(?:unknown|unk|unspecified|unassigned|missing|not (?:stated|known|specified|reported|recorded)|unbekannt"
    r"|nicht (?:ermittelbar|erhoben)|ohne angabe|keine angabe|ign|ignorad[oa]s?|em branco|nao informad[oa]"
    r"|desconocid[oa]s?|sin (?:datos?|especificar)|inconnue?s?|non (?:precise|renseigne)e?|sconosciut[oa]|onbekend)\b"
)
_NO_COUNT = re.compile(
    r"%|\b(?:rates?|incid\w*|inzidenz|taxa|tasa|taux|per|pct|percent\w*|pop\w*|pob\w*|people|einwohner|bevolkerung"
    r"|habitantes|expected|cum\w*|area)\b"
)
_OTHER_COUNT = re.compile(r"\b(?:deaths?|died|obitos|todesfalle|deces|defunciones|tests?|tested|hospital\w*)\b")
_WEEK = re.compile(r"week|woche|semana|semaine|settimana|\b(?:wk|kw|ew|sem|se)\b")
_MONTH = re.compile(r"month|monat|maand|\b(?:mes|meses|mese|mois)\b")
_YEAR = re.compile(r"year|jahr|jaar|\b(?:ano|anio|annee|anno|yr)\b")
_DAY = re.compile(r"\b(?:date|datum|data|fecha|day|dia|tag|jour|period\w*|time|quarter|quartal)\b")
_YEAR_NUMBER = re.compile(r"(?:19|20)\d\d")
_COUNT = re.compile(r"[<>≤]?\s*-?\d[\d.,'’\s]*(?:e[+-]?\d+)?\*?|[*x×:]|\.{2,3}|…")
_MARKS = re.compile(r"^\.{2,}\s*|\s*(?:[*†‡]+|\([a-z*]\)|\[[^\]]*\])$")
_BOUNDARY = re.compile(r"[ _.:]+|(?<=[^\W\d_])(?=\d)")
_LEAP_YEAR = 2020  # it has a week 53 and a 29 February


def plain_words(value: Any) -> str:
    """In lower case, without accents or punctuation."""
    letters = (letter for letter in unicodedata.normalize("NFD", folded(value)) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+|%", "".join(letters)))


def bare(value: Any) -> Any:
    """Without the dots that indent it, or the mark of a footnote."""
    return _MARKS.sub("", as_text(value)) if isinstance(value, str) else value


def is_total(value: Any) -> bool:
    return bool(_TOTAL.search(plain_words(value)))


def is_all_strata(value: Any) -> bool:
    """As "All ages" is. Of places, "All Saints" is not."""
    return is_total(value) or bool(_ALL_OF.match(plain_words(value)))


def is_unknown(value: Any) -> bool:
    return bool(_UNKNOWN.search(plain_words(value)))


def names_no_count(value: Any) -> bool:
    """Whether a column of this name holds something that must not be added to the cases."""
    return bool(_NO_COUNT.search(plain_words(value)))


def names_other_count(value: Any) -> bool:
    """Such as deaths, which may be scanned, but not added to the cases beside them."""
    return bool(_OTHER_COUNT.search(plain_words(value)))


def names_weeks(text: Any) -> bool:
    return bool(_WEEK.search(plain_words(text)))


def names_months(text: Any) -> bool:
    return bool(_MONTH.search(plain_words(text)))


def names_years(text: Any) -> bool:
    return bool(_YEAR.search(plain_words(text)))


def names_time(text: Any) -> bool:
    return names_weeks(text) or names_months(text) or names_years(text) or bool(_DAY.search(plain_words(text)))


def is_count(value: Any) -> bool:
    """A number, or what stands for one that is zero or withheld."""
    return not isinstance(value, date) and (is_dash(value) or bool(_COUNT.fullmatch(folded(value))))


def is_year(value: Any) -> bool:
    return bool(_YEAR_NUMBER.fullmatch(as_text(bare(value))))


def is_small_number(value: Any) -> bool:
    """As a week or a month may be written."""
    text = as_text(value)
    return text.isdecimal() and len(text) <= 2 and 1 <= int(text) <= 53


@lru_cache(maxsize=20_000)
def is_date(value: Any) -> bool:
    """Whether it is a day or a span with its year, in some order of day and month and some kind of week."""
    value = bare(value)
    if isinstance(value, date):
        return True
    text = as_text(value)
    if is_blank(text) or is_dash(text) or (text.isdecimal() and not _YEAR_NUMBER.match(text)):
        return False
    try:
        first = parse_dates([text]).first[0]
    except Unreadable as error:
        return error.fault not in (Fault.NOT_DATE, Fault.DAY_NUMBER)
    return 1800 < date.fromordinal(first).year < 2200


def lacks_year(value: Any) -> bool:
    """As "Semana 01", "Jan" and "Q1" do."""
    text = as_text(bare(value))
    return any(map(str.isalpha, text)) and not is_date(text) and is_date(f"{_LEAP_YEAR} {text}")


def is_period(value: Any) -> bool:
    return is_date(value) or lacks_year(value)


def period_and_rest(value: Any) -> tuple[Any, str]:
    """The two parts of a name such as "cases_2019" or "2019 women". The first is None if it holds no period."""
    if is_period(value):
        return bare(value), ""
    text = as_text(bare(value))
    cuts = list(_BOUNDARY.finditer(text))[:8]
    for cut in cuts:
        if is_date(text[cut.end() :]) and not any(map(str.isdecimal, text[: cut.start()])):
            return text[cut.end() :], text[: cut.start()]
    for cut in reversed(cuts):
        if is_date(text[: cut.start()]) and text[cut.end() :][:1].isalpha():
            return text[: cut.start()], text[cut.end() :]
    return None, text


def years_in(text: str) -> set[int]:
    """Those that a title names, but for the day on which it was written."""
    undated = re.sub(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}", " ", text)
    years = {int(year) for year in re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", undated)}
    seasons = re.findall(r"(?<!\d)((?:19|20)\d\d)[/–-]\d\d(?!\d)", undated)
    return years | {int(first) + 1 for first in seasons}
