"""How a table of cases finds its places in a layer."""

from __future__ import annotations

from dataclasses import dataclass

from ...engine._base.feedback import Feedback
from ...engine.errors import InputError
from ...engine.inputs.tables.cells import as_text
from ...engine.preparing.grids import cell
from ...engine.preparing.layouts import RecordFields, TableLayout, WideTable, find_wide_table
from ...engine.preparing.place_names import PlaceNames
from . import fields
from .profiles import FieldProfile, LayerProfile, words_of

_MOST_VALUES = 300  # of a field, that are looked for among the IDs
_MOST_IDS = 6  # fields of the places that are tried
_LEAST_SHARE = 0.5
_SMALL_NUMBER = 1000  # up to which counts and ages are IDs too, by accident


@dataclass(frozen=True)
class Join:
    id_field: str
    place_field: str  # of the cases; empty for a wide table
    merit: float  # about the share of the table's places that were found

    @property
    def is_wide(self) -> bool:
        return not self.place_field


def best_join(cases: LayerProfile, places: LayerProfile, id_field: str = "") -> Join | None:
    """By `id_field` if it is given, or else by any field of the places."""
    chosen = places.field_named(id_field)
    candidates = [chosen] if chosen else fields.id_fields(places)[:_MOST_IDS]
    joins = [join for each in candidates if (join := _join_by(cases, each, is_own=cases is places))]
    return max(joins, key=lambda join: join.merit) if joins else None


def _join_by(cases: LayerProfile, ids: FieldProfile, *, is_own: bool) -> Join | None:
    names = PlaceNames(list(map(as_text, ids.values)))
    if wide := _wide_table(cases, names):
        share = _share_known(_places_of(wide), names)
        return Join(ids.name, "", share) if share >= _LEAST_SHARE else None
    if is_own:
        return None
    others = {fields.count_field(cases), fields.people_field(cases), fields.expected_field(cases)}
    others.update(each.name for each in cases.fields if fields.is_age_or_sex(each.name))
    joins = []
    for each in cases.fields:
        is_namesake = words_of(each.name) == words_of(ids.name)
        if each.name in others or (_holds_small_numbers(each) and not is_namesake and each is not cases.fields[0]):
            continue
        share = _share_known([value for value, _ in each.tally.most_common(_MOST_VALUES)], names)
        if share >= _LEAST_SHARE and len(each.tally) > 1:
            joins.append(Join(ids.name, each.name, share + _preference(each, is_namesake=is_namesake)))
    return max(joins, key=lambda join: join.merit) if joins else None


def _preference(field: FieldProfile, *, is_namesake: bool) -> float:
    """A registry has the place of notification too, but the people at risk are counted where they live."""
    if "resi" in words_of(field.name) or "wohn" in words_of(field.name):
        return 0.3
    if is_namesake:
        return 0.1
    return -0.2 if _holds_small_numbers(field) else 0


def _holds_small_numbers(field: FieldProfile) -> bool:
    texts = list(map(as_text, field.tally))
    return all(text.isdecimal() and len(text) < len(str(_SMALL_NUMBER)) for text in texts)


def _wide_table(cases: LayerProfile, names: PlaceNames) -> WideTable | None:
    if cases.table is None:
        return None
    try:
        return find_wide_table(cases.table, TableLayout.DETECT, RecordFields(), names, Feedback())
    except InputError:
        return None  # reading it will say what is wrong


def _places_of(wide: WideTable) -> list[object]:
    rows = [row for _, row in wide.grid.top]
    if wide.layout == TableLayout.PLACES:
        return [cell(rows[wide.key_row], column) for column in wide.counts]
    return [cell(row, wide.place_column or 0) for row in rows[wide.header.stop :] if len(row) > 1]


def _share_known(values: list[object], names: PlaceNames) -> float:
    return len(names.known(values)) / max(len(set(values)), 1)
