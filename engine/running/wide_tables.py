"""What a scan says of a wide table, which it cannot read."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from .._base.feedback import Feedback
from .._base.text import tr
from ..algorithms.prepare import LAYOUT
from ..algorithms.shared.tables import ID_FIELD, INPUT, RECORDS
from ..errors import InputError
from ..inputs.tables.cells import as_text, folded
from ..inputs.tables.sources import Source
from ..preparing.case_rows import layout_name
from ..preparing.grids import layer_or_file
from ..preparing.layouts import RecordFields, TableLayout, find_wide_table
from ..preparing.place_names import PlaceNames
from ..settings.values import RunSettings


def wide_table_hint(settings: RunSettings) -> str:
    """For a run that has failed. Empty unless its records, or places that have no geometry, are such a table."""
    places = settings.values.get(INPUT.name)
    table = settings.values.get(RECORDS.name)
    if table is None and not getattr(places, "geometries", None):
        table = places
    if not isinstance(table, (Source, Path)) or settings.offers(LAYOUT):
        return ""
    names = None if places is table else _place_names(places, settings.values.get(ID_FIELD.name) or "")
    try:
        table = layer_or_file(table, [], Feedback())
        wide = find_wide_table(table, TableLayout.DETECT, RecordFields(), names, Feedback())
    except InputError:
        return ""
    if wide is None or wide.layout == TableLayout.STRATA:
        return ""
    message = tr(
        "“{0}” is a wide table, with {1}. Run “Prepare data for a scan” (prepare) on it first, and scan its outputs."
    )
    return message.format(wide.grid.name, layout_name(wide.layout))


def _place_names(places: Any, id_field: str) -> PlaceNames | None:
    fields = list(map(folded, places.field_names)) if isinstance(places, Source) else []
    if not id_field or folded(id_field) not in fields:
        return None
    return PlaceNames(list(map(as_text, places.cells(fields.index(folded(id_field))))))
