"""A rate or a percentage that was given as the cases."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..._base.arrays import Numbers
from ..._base.text import tr
from ..tables.cells import folded
from ..tables.table import Column
from .map_checks import rank_correlation

_RATE_NAME = re.compile(
    r"%|‰|\b(rates?|ratio|pct|perc|percent|percentage|proportion|smr|sir|asr|taux|tasa|taxa|tasso|prozent|anteil"
    r"|pourcentage|porcentaje|(per|pro|pour|por|je) (capita|cent|mille|million|thousand|10*)|100 k|100 ?000)\b"
    r"|(sterbe|death|crude|case|attack)rate"
)
_RATE_OR_COUNT_NAME = re.compile(r"inciden[cz]|inzidenz|pr[eéä]valen[cz]|mortalit|\b(inc|prev|risk|share)\b")
_COUNT_NAME = re.compile(r"\b(counts?|numerator|num|number)\b")
_BASES = (1, 100, 1000, 10_000, 100_000, 1_000_000)
_MOST_DECIMALS = 6


def check_rate_as_cases(column: Column, cases: Numbers, people: Numbers, labels: Sequence[str]) -> None:
    if not is_rate(column.name, cases, people):
        return
    used = np.flatnonzero((people > 0) & (cases > 0))
    ends = used[[people[used].argmin(), people[used].argmax()]]
    examples = (tr("{0} has {1:,.6g} for {2:,.6g}").format(labels[p], cases[p], people[p]) for p in ends)
    message = tr(
        "{0}: the field “{1}” of “{2}” looks like a rate or a percentage: {3}, and {4}. If it is, the p-values are "
        "wrong and small places will look like clusters. Choose a field that counts cases."
    )
    column.table.feedback.warn(message.format(tr("Rate as cases"), column.name, column.table.name, *examples))


def is_rate(name: str, cases: Numbers, people: Numbers) -> bool:
    """Counts rise with the population and their rates do not fall with it. For a rate, it is the other way round.

    Decimals and the name lower the evidence that is asked for. Decimals alone prove nothing: cases may be shared out.
    """
    positive = cases[(cases > 0) & (people > 0)]
    if not len(positive):
        return False
    # Among rare counts the places with a case all have about one, as if it were a rate: there the zeros must count.
    is_rare = np.median(positive) < 4 and (positive.mean() < 2 or len(np.unique(positive)) < 0.7 * len(positive))
    used = (people > 0) & (is_rare | (cases > 0))
    rise = rank_correlation(cases[used], people[used])
    fall = -rank_correlation(cases[used] / people[used], people[used])
    has_decimals = bool(np.mean(positive.round(9) % 1 > 0) > 0.5)
    is_plainly_count = rise >= min(fall + 0.3, 0.8)
    words = _words(name)
    if _RATE_NAME.search(words) and not _COUNT_NAME.search(words):
        return has_decimals or not is_plainly_count
    may_be_named = bool(_RATE_OR_COUNT_NAME.search(words))
    if may_be_named and has_decimals:
        return not is_plainly_count
    standard_errors = 2.5 if has_decimals or may_be_named else 3.1
    least_fall = max(0.4, standard_errors / np.sqrt(max(used.sum() - 1, 1)))
    return bool(fall > least_fall and rise < fall / 2) or _gives_whole_cases(cases, people)


def _words(name: str) -> str:
    """“ratePer100k” as “rate per 100 k”."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", name)
    return folded(re.sub(r"[_,.]", " ", spaced))


def _gives_whole_cases(rates: Numbers, people: Numbers) -> bool:
    """A crude rate times its population is a whole number of cases, but for the rate's rounding."""
    is_telling = (rates > 0) & (people % 10 > 0)  # round numbers multiply to whole ones anyway
    pairs = np.unique(rates[is_telling] + 1j * people[is_telling])
    rates = pairs.real
    people = pairs.imag
    decimals = next((d for d in range(_MOST_DECIMALS) if (abs(rates - rates.round(d)) < 1e-9).all()), _MOST_DECIMALS)
    for base in _BASES:
        cases = rates * people / base
        chance = np.minimum(10.0**-decimals * people / base, 1)  # that any number would pass
        is_whole = (abs(cases - cases.round()) <= 0.501 * chance) & (cases > 0.5)
        if is_whole.all() and np.log(chance).sum() < np.log(1e-6):
            return True
    return False
