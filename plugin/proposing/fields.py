"""Which field is which. A number is taken for cases or people only by its name, since a wrong one still gives a map."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.inputs.tables.cells import as_text
from .profiles import FieldProfile, LayerProfile, is_named, words_of

# Each by precedence.
_COUNTS = (
    "cases|casos|cas|casi|falle|fallzahl|gevallen",
    "observed|obs|count|anzahl|events|visits|admissions|notifications|notificacoes",
    "deaths|obitos|deces|defunciones|todesfalle",
    "^n$|^total$|^freq$",
)
_PEOPLE = (
    r"pop|popul\w+|totpop|poblacion|bevolkerung|einwohner\w*|ewz|inwoners|habitant\w+|inhabitants|residents|people",
    "persons|at risk|births|children|denominator",
)
_EXPECTED = (r"expected|exp|esperados|erwartet\w*|attendus",)
_NO_AMOUNT = r"rates?|per|pct|percent\w*|dens\w*|incid\w*|inzidenz|taxa|tasa|taux|ratio|id|code|no|number"
_STATUS = r"cases?|casos?|cas|fall|status|ill|sick|disease|cancer|diagnos\w+|result\w*|outcome|classi\w*"
_NAMES = (r"name|nome|nombre|nom|naam|nm|gen|bezeichnung", r"county|district|municip\w+|town|region|kreis|label")
_ID = r"id|code|cod|codigo|cd|fips|geoid|ags|zip|tract"
_ONSET = r"onset|sin pri|sintomas?|symptoms?|erkrankung\w*"
_NOT_OF_THE_CASE = r"birth\w*|born|dob|nasc\w*|nacimiento|naissance|geburt\w*|updated|created|modified"
_AGE_OR_SEX = r"ages?|agegr\w*|agecat|ageband|alter\w*|idade|edad|etaria|sex[oe]?|gender|geschlecht"
_OTHER_STRATA = r"race|raca|ethnic\w*|depriv\w*"


def _first_named(fields: Sequence[FieldProfile], patterns: Sequence[str]) -> str:
    """Of those that fit one pattern, the shortest name: "cases" before "cases_women"."""
    for pattern in patterns:
        if names := [each.name for each in fields if is_named(each.name, pattern)]:
            return min(names, key=lambda name: len(words_of(name).split()))
    return ""


def _amounts(layer: LayerProfile, *, but: str = _NO_AMOUNT) -> list[FieldProfile]:
    return [each for each in layer.fields if each.is_amount and not is_named(each.name, but)]


def count_field(layer: LayerProfile) -> str:
    no_count = "|".join([_NO_AMOUNT.removesuffix("|no|number"), *_EXPECTED, r"cum\w*"])
    return _first_named(_amounts(layer, but=no_count), _COUNTS)


def people_field(layer: LayerProfile) -> str:
    return _first_named(_amounts(layer, but="|".join([_NO_AMOUNT, _COUNTS[0], _COUNTS[2]])), _PEOPLE)


def expected_field(layer: LayerProfile) -> str:
    return _first_named(_amounts(layer), _EXPECTED)


def status_field(layer: LayerProfile) -> str:
    """One that tells cases from other people: a flag if there is one, or else categories in words."""
    named = [each for each in layer.fields if each.is_category and is_named(each.name, _STATUS)]
    found = [each for each in named if each.is_flag] or [each for each in named if not each.is_amount]
    return found[0].name if found else ""


def date_field(layer: LayerProfile) -> str:
    """The onset, unless it is often missing. Otherwise the fullest, and of those the finest."""
    dated = [each for each in layer.fields if each.is_date and not is_named(each.name, _NOT_OF_THE_CASE)]

    def merit(field: FieldProfile) -> tuple[bool, bool, int]:
        return field.share_filled > 0.95, is_named(field.name, _ONSET), len(field.tally)

    return max(dated, key=merit).name if dated else ""


def id_fields(layer: LayerProfile) -> list[FieldProfile]:
    """Those that could tell the places apart, the likeliest first."""
    taken = {count_field(layer), people_field(layer), expected_field(layer)}
    found = [each for each in layer.fields if each.is_distinct and each.name not in taken]
    whole = [each for each in found if not each.is_amount or all(as_text(value).isdecimal() for value in each.tally)]
    return sorted(whole, key=lambda each: (not is_named(each.name, _ID), each.is_amount))


def name_field(layer: LayerProfile) -> str:
    worded = [each for each in layer.fields if not each.is_amount and len(each.tally) > layer.rows / 2]
    return _first_named(worded, _NAMES)


def strata_fields(layer: LayerProfile) -> list[FieldProfile]:
    return [each for each in layer.fields if each.is_category and is_named(each.name, f"{_AGE_OR_SEX}|{_OTHER_STRATA}")]


def is_age_or_sex(name: str) -> bool:
    return is_named(name, _AGE_OR_SEX)
