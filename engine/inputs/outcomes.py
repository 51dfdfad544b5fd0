"""People with a category, a measurement or a survival time, by place and perhaps by period."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, Callable

import numpy as np

from .._base.arrays import Bools, Floats, Ints
from .._base.periods import Clock
from .._base.text import tr
from ..errors import InputError
from ..run import Run
from .checks.capacity import MAX_RECORDS, require_cells
from .checks.map_checks import check_id_as_cases
from .checks.row_checks import RowChecks
from .geography.sites import Sites, read_sites
from .records import find_places, locate_records, open_records, own_places
from .study import Outcomes
from .tables.cells import as_text, is_blank, listed, loose_id
from .tables.columns import amounts, fill_blanks
from .tables.numbers import Quantity, fits_thousands, parse_numbers
from .tables.table import Column, Table, leave_out
from .timeline import Timeline

_MOST_CATEGORIES = 50
_WILD = 0.25  # of the variance, from one row
_UNKNOWN_CODES = {9, 88, 99, 888, 999, 9999}
_EVENT_WORDS = {"dead", "died", "death", "deceased", "event", "failed", "relapse", "relapsed"}
_CENSORED_WORDS = {"alive", "censored", "living", "lost", "survived"}


def read_outcomes(
    run: Run, read: Callable[[Table, Bools], dict[str, Any]], sites: Sites | None = None, clock: Clock = Clock.DATES
) -> Outcomes:
    """RECORDS, with the places of INPUT or a SaTScan study's `sites`. `read` is one of the three functions below."""
    settings, table = run.settings, open_records(run, needs_points=sites is None)
    if sites is not None:
        table = replace(table, source=replace(table.source, has_decimal_point=True))
    keep, counts = np.ones(len(table), bool), np.ones(len(table))
    if settings.given("COUNT"):
        column = table.column("COUNT")
        counts = fill_blanks(column, amounts(column, Quantity.PEOPLE), keep)
        column.refuse(counts % 1 > 0, tr("numbers that are not whole"), tr("Choose a field that counts people."))
        check_id_as_cases(column, counts, keep)
        keep &= counts > 0
    if not keep.any():
        raise InputError(tr("“{0}” holds nobody. Check “{1}”.").format(table.name, settings.label("COUNT")))
    found = read(table, keep)
    timeline = Timeline(table, keep, clock) if settings.given("DATE") else None
    if timeline:
        timeline.require_dates(keep, keep)
    sites = sites or (read_sites(run) if settings.given("INPUT") else None)
    located: Any = find_places(table, sites, keep) if sites else locate_records(table, keep)
    periods, period_of = timeline.cut(keep, counts, tr("They were left out.")) if timeline else (None, keep - 1)
    keep &= period_of >= 0
    own = sites or own_places(table, located, keep, keep)
    place_of: Ints = located if sites else own.place_of
    require_cells(len(own.places) * max(len(found.get("categories", ())), 1), len(periods) if periods else 1)
    if "categories" not in found and counts[keep].sum() > MAX_RECORDS:
        raise InputError(tr("“{0}” counts more than {1:,} people, which is the limit.").format(table.name, MAX_RECORDS))
    table.note_rows(tr("Records"), keep | (counts == 0))
    run.note(tr("People"), f"{counts[keep].sum():,.0f}")
    used = [settings[name] or "" for name in ("COUNT", "DATE", "RECORD_ID")]
    rows = RowChecks(table, keep, place_of, timeline.dates.first if timeline else period_of, used)
    has_totals = settings.given("COUNT") and rows.totals(counts)
    can_repeat = len(np.unique(found["values"][keep])) < keep.sum()
    if can_repeat and not has_totals:
        rows.repeats(table.column("COUNT" if settings.given("COUNT") else "VALUE"), counts)
    cells = (place_of * (len(periods) if periods else 1) + period_of)[keep]
    kept = {name: each[keep] if isinstance(each, np.ndarray) else each for name, each in found.items()}
    return Outcomes(own, periods, None if sites or not periods else period_of, cells, counts[keep].astype(int), **kept)


def _require_known(column: Column, blank: Bools, keep: Bools) -> None:
    """An unknown outcome is never zero."""
    if (blank := blank & keep).any():
        leave_out(column.table.run, column.describe(blank, tr("missing values"), ""), tr("Fill them in."))
        keep &= ~blank
    if not keep.any():
        raise InputError(tr("The field “{0}” of “{1}” is empty.").format(column.name, column.table.name))


def _numbers(column: Column, keep: Bools) -> Floats:
    quantity = Quantity.DECIMAL if column.table.source.has_decimal_point else Quantity.MEASURE
    with column.explained():
        values = parse_numbers(column.values, quantity, column.table.run.work.check)[0]
    _require_known(column, np.isnan(values), keep)
    column.refuse(keep & (np.abs(values) > 1e100), tr("impossibly large values"), tr("Correct them."))
    if quantity == Quantity.MEASURE:
        _check_lost_thousands(column, np.abs(values), keep)
    return np.nan_to_num(values)


def _check_lost_thousands(column: Column, sizes: Floats, keep: Bools) -> None:
    """QGIS, pandas or a spreadsheet may have read 3.124 as a decimal already, and left 850 far above it."""
    is_decimal = keep & (sizes != np.rint(sizes))
    decimals = sizes[is_decimal]
    if not len(decimals) or decimals.min() < 1:
        return
    has_three_digits = np.allclose(decimals, decimals.round(3), rtol=1e-7, atol=0)
    need_all_three = ~np.isclose(decimals, decimals.round(2), rtol=1e-7, atol=0)
    if not has_three_digits or need_all_three.mean() < 0.5:
        return
    far_above = keep & (sizes > 10 * np.median(decimals)) & ~np.isin(sizes, list(_UNKNOWN_CODES))
    whole = far_above & ~is_decimal
    if whole.sum() > (far_above & is_decimal).sum() and fits_thousands(decimals, sizes[whole].max()):
        example = as_text(column.values[is_decimal.argmax()])
        problem = tr("whole numbers far above its decimals, such as {0}").format(example)
        remedy = tr("If that point parts thousands, the result is wrong: remove the points in the original file.")
        column.warn(whole, problem, remedy)


def categories(table: Table, keep: Bools) -> dict[str, Any]:
    column, settings = table.column("VALUE"), table.run.settings
    _require_known(column, np.array(list(map(is_blank, column.values))), keep)
    keys = {value: loose_id(value) for value in dict.fromkeys(column.values)}
    names = {keys[value]: as_text(value) for value, kept in zip(column.values[::-1], keep[::-1].tolist()) if kept}
    if not 1 < len(names) <= _MOST_CATEGORIES:
        message = tr("The field “{0}” of “{1}” has {2:,} different values, and must have 2 to {3} categories. {4}")
        remedy = tr("For numbers, use the scan of measurements.") * (len(names) > 1)
        raise InputError(message.format(column.name, table.name, len(names), _MOST_CATEGORIES, remedy).strip())
    order = _order(column, names) if settings.model == "ordinal" else sorted(names, key=_natural)
    table.run.note(tr("Categories"), (" < " if settings.model == "ordinal" else ", ").join(names[key] for key in order))
    positions = {key: position for position, key in enumerate(order)}
    values = np.array([positions.get(keys[value], 0) for value in column.values])
    return {"values": values, "categories": [names[key] for key in order]}


def _natural(key: str) -> list[Any]:
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", key))]


def _order(column: Column, names: dict[str, str]) -> list[str]:
    """As given, or the field's own, or that of numbers. No order of words is safe to guess."""
    settings = column.table.run.settings
    if given := (settings["ORDER"] or "").strip():
        order = list(dict.fromkeys(loose_id(name) for name in re.split(";" if ";" in given else "[,<]", given)))
        if unplaced := [name for key, name in names.items() if key not in order]:
            message = tr("“{0}” lacks these values of “{1}”: {2}. Add them, or filter out their rows.")
            raise InputError(message.format(settings.label("ORDER"), column.name, listed(unplaced)))
        return [key for key in order if key in names]
    if own_order := column.table.source.orders.get(column.name):
        return [key for key in dict.fromkeys(map(loose_id, own_order)) if key in names]
    if not all(re.fullmatch(r"[+-]?\d+([.,]\d+)?", key) for key in names):
        message = tr(
            "The values of “{0}” are words, so their order is unknown. List them in “{1}” from lowest to highest, "
            "with semicolons between. In no particular order, they are {2}."
        )
        words = ", ".join(f"“{name}”" for name in sorted(names.values(), key=_natural))
        raise InputError(message.format(column.name, settings.label("ORDER"), words))
    numbers = {key: float(key.replace(",", ".")) for key in names}
    order = sorted(names, key=numbers.__getitem__)
    if numbers[order[-1]] in _UNKNOWN_CODES and numbers[order[-1]] > numbers[order[-2]] + 2:
        message = tr("In “{0}”, {1} counts as the highest category. If it stands for “unknown”, filter out its rows.")
        column.table.run.warn(message.format(column.name, names[order[-1]]))
    return order


def measurements(table: Table, keep: Bools) -> dict[str, Any]:
    column, weights = table.column("VALUE"), None
    values = _numbers(column, keep)
    if table.run.settings.given("WEIGHT"):
        weights = _numbers(weight := table.column("WEIGHT"), keep)
        weight.refuse(
            keep & (weights <= 0), tr("weights of zero or less"), tr("Correct them, or filter out their rows.")
        )
    if not np.ptp(values[keep]):
        message = tr("The field “{0}” of “{1}” has the same value in every row, so no place can differ.")
        raise InputError(message.format(column.name, table.name))
    _check_wild(column, values, weights, keep)
    return {"values": values, "weights": weights}


def _check_wild(column: Column, values: Floats, weights: Floats | None, keep: Bools) -> None:
    """One value, or one code for “unknown”, that holds much of the variance and lies far beyond all others."""
    distances = np.abs(values - np.median(values[keep])) * keep * (1 if weights is None else np.sqrt(weights))
    wild = keep & (values == values[distances.argmax()])
    rest = distances[keep & ~wild]
    if len(rest) >= 10 and wild.sum() <= max(0.05 * keep.sum(), 1) and distances.max() > 3 * rest.max() > 0:
        wild &= distances[wild] @ distances[wild] > _WILD * (distances @ distances)
        remedy = tr("It can hide a cluster, or make one. If it is a slip or a code for “unknown”, correct or clear it.")
        column.flag(tr("Wild value"), wild, tr("a value far beyond all others"), remedy)


def survival(table: Table, keep: Bools) -> dict[str, Any]:
    column = table.column("VALUE")
    times = _numbers(column, keep)
    column.refuse(keep & (times < 0), tr("negative times"), tr("Check the dates that they come from."))
    events = _events(table.column("STATUS"), keep) if table.run.settings.given("STATUS") else np.ones(len(table), bool)
    if not events[keep].any():
        message = tr("By the field “{0}”, everyone is censored, so there is no survival to compare. Check “{1}”.")
        raise InputError(message.format(table.run.settings.status, table.run.settings.label("EVENT_VALUE")))
    remedy = tr("A death after no time at all has an infinite rate. Give such people a short time, such as half a day.")
    column.refuse(keep & events & (times == 0), tr("times of zero"), remedy)
    _check_wild(column, times, None, keep)
    table.run.note(tr("Censored rows"), f"{(keep & ~events).sum():,}" + tr(" of {0:,}").format(keep.sum()))
    return {"values": times, "events": events}


def _events(column: Column, keep: Bools) -> Bools:
    """1 means death in R, censored in SaTScan, and alive in some registries. So only words speak for themselves."""
    _require_known(column, np.array(list(map(is_blank, column.values))), keep)
    keys, settings = np.array(list(map(loose_id, column.values))), column.table.run.settings
    present, mark = set(keys[keep].tolist()), loose_id(settings["EVENT_VALUE"] or "")
    values = listed([f"“{key}”" for key in sorted(present)])
    if not mark and not present <= _EVENT_WORDS | _CENSORED_WORDS:
        message = tr("The field “{0}” holds {1}, and it is unclear which is the event and which censored. Set “{2}”.")
        raise InputError(message.format(column.name, values, settings.label("EVENT_VALUE")))
    if mark and len(present - {mark}) > 1:
        message = tr("Of the values of “{0}” ({1}), only “{2}” counts as the event. All others are censored.")
        column.table.run.warn(message.format(column.name, values, mark))
    return np.isin(keys, [mark] if mark else sorted(_EVENT_WORDS))
