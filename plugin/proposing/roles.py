"""The part that each layer and field plays. Whatever the user has not picked is proposed."""

from __future__ import annotations

import enum
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...engine._base.text import tr
from . import fields
from .joins import Join, best_join
from .profiles import Form, LayerProfile, is_named

_CONTROLS = r"control\w*|kontroll\w*|temoins?"
_POPULATION = r"pop\w*|worldpop|ppp|people|landscan|hrsl|gpw|einwohner|poblacion"
_CASES = r"cases?|casos?|cas|falle|patients?|deaths|line ?list"
_FEWEST_CASES = 5  # fewer points are more likely a works or a well


class AtRisk(enum.Enum):
    """Where the people at risk are found."""

    NOWHERE = enum.auto()
    AREA_FIELD = enum.auto()
    CASE_FIELD = enum.auto()
    EXPECTED = enum.auto()  # a field of the layer that is the map
    RASTER = enum.auto()
    CONTROLS = enum.auto()
    OTHER_ROWS = enum.auto()  # of the layer of cases


class Denominator(NamedTuple):
    kind: AtRisk = AtRisk.NOWHERE
    name: str = ""  # of the field, or the layer's key


@dataclass(frozen=True, eq=False)
class Roles:
    """A field that plays no part is an empty name."""

    cases: LayerProfile
    areas: LayerProfile | None
    id_field: str  # of the map
    place_field: str  # of the cases
    is_wide: bool
    count_field: str
    case_value: str
    date_field: str
    people: Denominator
    name_field: str  # of the map

    @property
    def map(self) -> LayerProfile | None:
        """The layer whose features are the places or the people."""
        return self.areas or (None if self.cases.form == Form.TABLE else self.cases)

    @property
    def needs_case_value(self) -> bool:
        field = self.cases.field_named(self.count_field)
        return field is not None and not field.is_amount and not field.is_flag

    @property
    def is_of_persons(self) -> bool:
        """Whether the scans get one point a person."""
        return self.areas is None and self.people.kind in (AtRisk.CONTROLS, AtRisk.OTHER_ROWS)

    @property
    def keys(self) -> list[str]:
        """Of the layers that are read."""
        keys = [self.cases.key, *([self.areas.key] if self.areas else [])]
        return [*keys, self.people.name] if self.people.kind in (AtRisk.RASTER, AtRisk.CONTROLS) else keys

    def question_to_user(self) -> str:
        """What must be answered before the data can be read, if anything."""
        if self.needs_case_value and not self.case_value:
            return tr("Which value of “{0}” marks a case?").format(self.count_field)
        if not self.count_field and not self.is_wide and self._has_one_row_a_place():
            return tr("Which field of “{0}” counts the cases?").format(self.cases.name)
        if self.map is None and (self.case_value or not self.date_field):
            return tr("Which layer has the places of “{0}”? Choose it under Areas.").format(self.cases.name)
        return ""

    def _has_one_row_a_place(self) -> bool:
        place = self.cases.field_named(self.place_field)
        has_own_people = self.people.kind in (AtRisk.CASE_FIELD, AtRisk.OTHER_ROWS)
        is_by_place = place is not None and place.is_distinct and not self.date_field
        return self.cases.form == Form.POLYGONS or has_own_people or is_by_place


def may_hold_cases(layer: LayerProfile) -> bool:
    return layer.form in (Form.TABLE, Form.POINTS, Form.POLYGONS)


def may_be_areas(layer: LayerProfile) -> bool:
    return layer.form in (Form.POINTS, Form.POLYGONS)


def propose(
    layers: Sequence[LayerProfile], picks: Mapping[str, Any], active: str = "", hidden: Collection[str] = ()
) -> Roles | None:
    """`picks` are the user's own, by the names of `Roles`, with keys for layers. None if no layer can hold cases.

    Data of which the `active` layer is a part come first, and those that are `hidden` last.
    """
    layers = sorted(layers, key=lambda layer: (layer.key != active, layer.key in hidden))
    by_key = {layer.key: layer for layer in layers}
    if picks.get("cases") in by_key:
        roles = _roles_of(by_key[picks["cases"]], layers, picks)
        if "people" in picks and roles.people not in denominators(roles, layers):
            return _roles_of(roles.cases, layers, {role: pick for role, pick in picks.items() if role != "people"})
        return roles
    proposals = [_roles_of(layer, layers, {}) for layer in layers if may_hold_cases(layer)]
    joined = {each.areas.key for each in proposals if each.areas and (each.place_field or each.is_wide)}

    def merit(roles: Roles) -> tuple[bool, bool, bool, int]:
        likeness = _likeness_to_cases(roles, is_joined_to=roles.cases.key in joined)
        return likeness > 0, roles.cases.key not in hidden, active in roles.keys, likeness

    return max(proposals, key=merit) if proposals else None


def _likeness_to_cases(roles: Roles, *, is_joined_to: bool) -> int:
    cases = roles.cases
    if is_named(cases.name, _CONTROLS) and not is_named(cases.name, _CASES):
        return 0
    is_counted = bool(roles.count_field or roles.is_wide)
    if not is_counted and (cases.form == Form.POLYGONS or is_joined_to or cases.rows < _FEWEST_CASES):
        return 0
    if roles.map is None:
        return 1 if roles.date_field else 0
    signs = [is_counted, roles.date_field, roles.people.kind != AtRisk.NOWHERE, is_named(cases.name, _CASES)]
    return 1 + sum(map(bool, signs)) if any(signs) else 0


def _roles_of(cases: LayerProfile, layers: Sequence[LayerProfile], picks: Mapping[str, Any]) -> Roles:
    others = [layer for layer in layers if layer is not cases]
    count_field = picks.get("count_field", fields.count_field(cases) or _status_of_points(cases))
    areas, join = _areas(cases, others, picks, has_own_people=_own_people(cases, count_field).kind != AtRisk.NOWHERE)
    place_field = picks.get("place_field", join.place_field if join else "") if areas else ""
    is_wide = join is not None and join.is_wide and not place_field
    if is_wide:
        count_field = ""
    places = areas or cases
    usual_id = join.id_field if join else next((each.name for each in fields.id_fields(places)), "")
    is_points = areas is None and cases.form == Form.POINTS
    people = picks.get("people") or _people(cases, areas, count_field, others, is_wide=is_wide)
    has_places = not is_points or people.kind in (AtRisk.CASE_FIELD, AtRisk.EXPECTED)
    return Roles(
        cases=cases,
        areas=areas,
        id_field=picks.get("id_field", usual_id if has_places and may_be_areas(places) else ""),
        place_field=place_field,
        is_wide=is_wide,
        count_field=count_field,
        case_value=picks.get("case_value", ""),
        date_field="" if is_wide else picks.get("date_field", _date_field(cases)),
        people=people,
        # Of people at points, a name is a patient's.
        name_field=picks.get("name_field", fields.name_field(places) if has_places and may_be_areas(places) else ""),
    )


def _status_of_points(cases: LayerProfile) -> str:
    """Where all rows have a date, they are all cases, and a status in words is more likely their outcome."""
    status = cases.field_named(fields.status_field(cases))
    if status is None or cases.form != Form.POINTS:
        return ""
    return status.name if status.is_flag or not fields.date_field(cases) else ""


def _date_field(cases: LayerProfile) -> str:
    """Boundaries often have the day from which they are valid."""
    field = cases.field_named(fields.date_field(cases))
    if field is None or len(field.tally) < 2 or cases.form == Form.POLYGONS:
        return ""
    return field.name


def _areas(
    cases: LayerProfile, others: Sequence[LayerProfile], picks: Mapping[str, Any], *, has_own_people: bool
) -> tuple[LayerProfile | None, Join | None]:
    id_field = picks.get("id_field", "")
    if "areas" in picks:
        areas = next((layer for layer in [cases, *others] if layer.key == picks["areas"]), None)
        needs_join = areas is not None and (cases.form != Form.POINTS or areas.form != Form.POLYGONS)
        return areas, best_join(cases, areas, id_field) if areas and needs_join else None
    if cases.form == Form.POLYGONS:
        join = best_join(cases, cases, id_field)
        return (cases, join) if join else (None, None)
    if cases.form == Form.TABLE:
        joins = [(layer, join) for layer in filter(may_be_areas, others) if (join := best_join(cases, layer, id_field))]
        return max(joins, key=lambda pair: (round(pair[1].merit, 1), pair[0].form.value)) if joins else (None, None)
    if has_own_people or _named_layer(cases, others, Form.POINTS, _CONTROLS):
        return None, None
    has_raster = bool(_named_layer(cases, others, Form.RASTER, _POPULATION))
    for layer in others:
        has_people = has_raster or fields.people_field(layer) or fields.expected_field(layer)
        if layer.form == Form.POLYGONS and layer.rows > 1 and layer.overlaps(cases) and has_people:
            return layer, None
    return None, None


def _named_layer(near: LayerProfile, layers: Sequence[LayerProfile], form: Form, pattern: str) -> str:
    """Only by its name: clinics are no controls, and heights no people."""
    found = (layer for layer in layers if layer.form == form and is_named(layer.name, pattern) and layer.overlaps(near))
    return next((layer.key for layer in found), "")


def _own_people(cases: LayerProfile, count_field: str) -> Denominator:
    """Of a layer that is its own map."""
    counts = cases.field_named(count_field)
    if counts is None and cases.form != Form.POLYGONS:
        return Denominator()
    if expected := fields.expected_field(cases):
        return Denominator(AtRisk.EXPECTED, expected)
    if people := fields.people_field(cases):
        return Denominator(AtRisk.CASE_FIELD, people)
    if counts and cases.form == Form.POINTS and (counts.is_flag or not counts.is_amount):
        return Denominator(AtRisk.OTHER_ROWS)
    return Denominator()


def _people(
    cases: LayerProfile, areas: LayerProfile | None, count_field: str, others: Sequence[LayerProfile], *, is_wide: bool
) -> Denominator:
    of_cases = "" if is_wide or not count_field else fields.people_field(cases) or fields.expected_field(cases)
    if areas is None and cases.form == Form.TABLE:
        return Denominator(AtRisk.CASE_FIELD, of_cases) if of_cases else Denominator()
    if areas is None and (own := _own_people(cases, count_field)).kind != AtRisk.NOWHERE:
        return own
    places = areas or cases
    has_ground = places.form == Form.POLYGONS or areas is None  # over which to add up a raster, or controls
    candidates = [
        Denominator(AtRisk.CASE_FIELD, of_cases),
        Denominator(AtRisk.EXPECTED, fields.expected_field(areas) if areas else ""),
        Denominator(AtRisk.AREA_FIELD, fields.people_field(areas) if areas else ""),
        Denominator(AtRisk.CONTROLS, _named_layer(places, others, Form.POINTS, _CONTROLS) if has_ground else ""),
        Denominator(AtRisk.RASTER, _named_layer(places, others, Form.RASTER, _POPULATION) if has_ground else ""),
    ]
    return next((each for each in candidates if each.name), Denominator())


def denominators(roles: Roles, layers: Sequence[LayerProfile]) -> dict[Denominator, str]:
    """All that the user may choose from, with their labels."""

    def amounts(layer: LayerProfile | None) -> list[str]:
        used = (roles.count_field, roles.place_field, roles.date_field) if layer is roles.cases else ()
        names = [each.name for each in layer.fields if each.is_amount] if layer else []
        return [name for name in names if name not in used]

    found = {Denominator(): tr("None: cases alone")}
    if roles.areas is None and roles.cases.form == Form.POINTS:
        found[Denominator(AtRisk.OTHER_ROWS)] = tr("The other points are controls")
    for name in amounts(roles.areas):
        found[Denominator(AtRisk.AREA_FIELD, name)] = tr("{0}, of the areas").format(name)
    for name in [] if roles.is_wide else amounts(roles.cases):
        found[Denominator(AtRisk.CASE_FIELD, name)] = tr("{0}, beside the cases").format(name)
    for layer in layers if roles.map else []:
        if layer.form == Form.RASTER:
            found[Denominator(AtRisk.RASTER, layer.key)] = tr("Raster: {0}").format(layer.name)
        elif layer.form == Form.POINTS and layer not in (roles.cases, roles.areas):
            found[Denominator(AtRisk.CONTROLS, layer.key)] = tr("Controls: {0}").format(layer.name)
    for name in amounts(roles.map):
        found[Denominator(AtRisk.EXPECTED, name)] = tr("Expected cases: {0}").format(name)
    return found
