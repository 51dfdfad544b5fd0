"""The rows in which the user corrects what is proposed: the layers, their fields, and how to read them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QSpinBox, QToolButton

from ...engine._base.text import tr
from ...engine.inputs.tables.cells import as_text
from ...engine.settings.options import Choice, Option
from ..proposing.fields import count_field
from ..proposing.profiles import Form, LayerProfile
from ..proposing.reading import HINTS, hints_for
from ..proposing.roles import Roles, denominators, may_be_areas, may_hold_cases
from .widgets import LabelledRows, Picker

_MOST_VALUES = 200
# A pick takes back the earlier picks that rested on it.
_RESTS_ON = {
    "areas": ("id_field", "place_field", "name_field", "people"),
    "id_field": ("place_field",),
    "count_field": ("case_value", "people"),
}


class RolesForm(QObject):
    changed = pyqtSignal()
    file_wanted = pyqtSignal(str)  # for this role

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.picks: dict[str, Any] = {}
        self.hints: dict[str, Any] = {}
        self.rows = LabelledRows()
        self.boxes: dict[str, Any] = {}
        self.in_tab_order: list[Any] = []
        self._roles: Roles | None = None
        for role, label, help_text in (
            ("cases", tr("Cases"), tr("Points, a list, a table of counts, or areas with their counts.")),
            ("count_field", tr("Count"), tr("The field that counts the cases, or tells them from other people.")),
            ("case_value", tr("A case is"), tr("Rows with any other value are not cases.")),
            ("date_field", tr("Date"), tr("Days, weeks, months or years.")),
            ("place_field", tr("Place"), tr("The field of the cases that names their area.")),
            ("areas", tr("Areas"), tr("Polygons, or points that the cases name.")),
            ("id_field", tr("ID"), tr("The field that tells the places apart.")),
            ("name_field", tr("Name"), tr("The field by which clusters are named.")),
            ("people", tr("People"), tr("Those at risk: a field, a population raster, or controls.")),
        ):
            box = Picker()
            box.setToolTip(help_text)
            box.picked.connect(partial(self.pick, role))
            button = self._file_button(role) if role in ("cases", "areas", "people") else None
            self.boxes[role] = self.rows.add(label if button else f"   {label}", box, button)
            self.in_tab_order += [box, *([button] if button else [])]
        for option in HINTS:
            self.boxes[option.name] = self.rows.add(tr(option.label), self._hint_box(option))
            self.in_tab_order.append(self.boxes[option.name])

    def pick(self, role: str, value: Any) -> None:
        if role == "cases":
            self.start_anew()
        elif self._roles:
            self.picks.setdefault("cases", self._roles.cases.key)
        for other in _RESTS_ON.get(role, ()):
            self.picks.pop(other, None)
        self.picks[role] = value
        self.changed.emit()

    def start_anew(self) -> None:
        self.picks.clear()
        self.hints.clear()

    def fill(self, layers: Sequence[LayerProfile], roles: Roles | None) -> None:
        self._roles = roles
        for role, box in self.boxes.items():
            if role != "cases" and roles is None:
                self.rows.show_row(box, False)
        self.boxes["cases"].offer(_names(filter(may_hold_cases, layers)), roles and roles.cases.key)
        if roles is None:
            return
        cases = roles.cases
        counts = cases.field_named(roles.count_field)
        is_long = not roles.is_wide
        is_by_position = cases.form != Form.TABLE and roles.areas is not None and roles.areas.form == Form.POLYGONS
        has_places = roles.map is not None and not roles.is_of_persons and (roles.areas or roles.count_field)
        areas = [layer for layer in layers if may_be_areas(layer) and (layer is not cases or roles.areas is cases)]
        values = counts.tally.most_common(_MOST_VALUES) if counts else []
        marks = {as_text(value): f"{as_text(value)} ({rows:,})" for value, rows in values}
        no_mark = tr("Choose…") if roles.needs_case_value else tr("Any: add them up")
        no_count = tr("Choose…") if cases.form == Form.POLYGONS else tr("One for each row")
        may_be_code = counts is not None and counts.is_category and counts.name != count_field(cases)
        for role, labels, is_shown in (
            ("count_field", _fields(cases, no_count), is_long),
            ("case_value", {"": no_mark, **marks}, roles.needs_case_value or may_be_code),
            ("date_field", _fields(cases, tr("None")), is_long),
            (
                "place_field",
                _fields(cases, tr("Where it lies") if is_by_position else tr("Choose…")),
                is_long and roles.areas,
            ),
            ("id_field", _fields(roles.map, tr("None")), has_places),
            ("name_field", _fields(roles.map, tr("None")), has_places),
            ("people", denominators(roles, layers), True),
        ):
            self.boxes[role].offer(labels, getattr(roles, role))
            self.rows.show_row(self.boxes[role], is_shown)
        no_areas = tr("None") if cases.form == Form.TABLE else tr("None: the layer itself")
        self.boxes["areas"].offer({"": no_areas, **_names(areas)}, roles.areas.key if roles.areas else "")
        self.rows.show_row(self.boxes["areas"], True)

    def show_hints(self, messages: str, *, are_all_shown: bool) -> None:
        """Unasked, only those that are set, or that a message tells the user to set."""
        in_effect = hints_for(self._roles) if self._roles else []
        for option in HINTS:
            box = self.boxes[option.name]
            is_wanted = are_all_shown or option.name in self.hints or f"“{tr(option.label)}”" in messages
            self.rows.show_row(box, is_wanted and option in in_effect)
            if isinstance(option, Choice):
                box.offer({word: tr(label) for word, label in option.choices.items()}, self.hints.get(option.name))
            elif not box.hasFocus():
                box.setValue(self.hints.get(option.name, 0))

    def _file_button(self, role: str) -> Any:
        button = QToolButton()
        button.setText("…")
        button.setToolTip(tr("Choose a file"))
        button.setAccessibleName(tr("Choose a file"))
        button.clicked.connect(lambda: self.file_wanted.emit(role))
        return button

    def _hint_box(self, option: Option[Any]) -> Any:
        if isinstance(option, Choice):
            box = Picker()
            box.picked.connect(partial(self._hint, option.name))
        else:
            box = QSpinBox()
            box.setMaximum(int(getattr(option, "high", 0)))
            box.editingFinished.connect(lambda: self._hint(option.name, box.value()))
        box.setToolTip(tr(option.help))
        return box

    def _hint(self, name: str, value: Any) -> None:
        if value != self.hints.get(name, 0):
            self.hints[name] = value
            self.changed.emit()


def _names(layers: Iterable[LayerProfile]) -> dict[str, str]:
    return {layer.key: layer.name for layer in layers}


def _fields(layer: LayerProfile | None, for_none: str) -> dict[str, str]:
    return {"": for_none, **{each.name: each.name for each in (layer.fields if layer else [])}}
