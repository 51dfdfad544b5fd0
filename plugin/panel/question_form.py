"""The rows that ask the question, its period, what to adjust for, and whatever else only the user can say."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QDate, QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QDateEdit, QGridLayout, QLineEdit, QWidget

from ...engine._base.text import tr
from ...engine.running.catalogue import catalogue
from ...engine.settings.options import Day, FieldName, Flag, Holds, InputLayer, Option
from ..proposing.profiles import Form, LayerProfile
from ..proposing.questions import Feed, Question, adjustable, questions_for
from ..proposing.reading import DataRead
from ..proposing.roles import Roles
from ..proposing.steps import Answers, proposed_day
from .widgets import LabelledRows, Picker

_TICKS_IN_A_ROW = 3


class QuestionForm(QObject):
    changed = pyqtSignal()

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.rows = LabelledRows()
        self.question = Picker()
        self.question.setAccessibleName(tr("Question"))
        self.question.picked.connect(self._pick_question)
        self.period = self.rows.add(tr("Period"), Picker())
        self.period.picked.connect(self._pick_period)
        self._strata = self.rows.add(tr("Adjust for"), QWidget())
        QGridLayout(self._strata).setContentsMargins(0, 0, 0, 0)
        self.ticks: dict[str, Any] = {}
        self.asked: dict[str, Any] = {}
        self._questions: dict[str, Question] = {}
        self._data: tuple[Sequence[LayerProfile], Roles, DataRead] | None = None
        self.start_anew()

    def start_anew(self) -> None:
        self._picked_question = ""
        self._picked_period: Any = None
        self._said: dict[str, Any] = {}
        self._ticked: dict[str, bool] = {}

    def fill(self, layers: Sequence[LayerProfile], roles: Roles | None, read: DataRead | None) -> None:
        self._data = (layers, roles, read) if roles and read else None
        self._questions = {each.text: each for each in questions_for(roles, read)} if roles and read else {}
        self.question.offer({text: text for text in self._questions}, self._picked_question)
        self.question.setVisible(bool(self._questions))
        self._fill_details()

    @property
    def chosen(self) -> Question | None:
        return self._questions.get(self.question.value())

    @property
    def in_tab_order(self) -> list[Any]:
        return [self.question, self.period, *self.ticks.values(), *self.asked.values()]

    def answers(self, hints: Mapping[str, Any]) -> Answers | None:
        if (question := self.chosen) is None:
            return None
        strata = [name for name, tick in self.ticks.items() if tick.isChecked()]
        asked = {name: _value_of(box) for name, box in self.asked.items()}
        return Answers(question, self.period.value() if question.period else None, strata, asked, hints)

    def lacking(self) -> str:
        """What the user has yet to give, if anything."""
        answers = self.answers({})
        if answers is None:
            return ""
        if answers.question.feed == Feed.STRATA and not answers.strata:
            return tr("Tick the fields by which the outside rates are given.")
        labels = [
            tr(each.label) for each in _asks(answers.question) if _is_needed(each) and not answers.asked[each.name]
        ]
        return tr("Still needed: {0}.").format("; ".join(labels)) if labels else ""

    def _pick_question(self, text: str) -> None:
        self.start_anew()
        self._picked_question = text
        self._fill_details()

    def _pick_period(self, period: Any) -> None:
        self._picked_period = period

    def _fill_details(self) -> None:
        question = self.chosen
        for box in self.asked.values():
            self.rows.remove(box)
        for tick in self.ticks.values():
            self._strata.layout().removeWidget(tick)
            tick.hide()
            tick.deleteLater()
        self.asked = {}
        self.ticks = {}
        if question and self._data:
            layers, roles, read = self._data
            if question.period and read.span:
                span = read.span
                labels = {
                    each: tr("{0} ({1:,} in all)").format(each.label, span.periods(each)) for each in span.lengths
                }
                self.period.offer(
                    labels, self._picked_period if self._picked_period in labels else question.period(span)
                )
            for name, is_proposed in adjustable(roles, read, question).items():
                self._add_tick(name, is_ticked=self._ticked.get(name, is_proposed))
            for option in _asks(question):
                self.asked[option.name] = self.rows.add(
                    "" if isinstance(option, Flag) else tr(option.label), self._box_for(option, layers, roles, read)
                )
        self.rows.show_row(self.period, question and question.period)
        self.rows.show_row(self._strata, self.ticks)
        self.changed.emit()

    def _add_tick(self, name: str, *, is_ticked: bool) -> None:
        tick = QCheckBox(name.replace("&", "&&"))
        tick.setChecked(is_ticked)
        tick.setMinimumWidth(1)
        tick.toggled.connect(partial(self._tick, name))
        self._strata.layout().addWidget(tick, *divmod(len(self.ticks), _TICKS_IN_A_ROW))
        self.ticks[name] = tick

    def _tick(self, name: str, is_ticked: bool) -> None:
        self._ticked[name] = is_ticked
        self.changed.emit()

    def _box_for(self, option: Option[Any], layers: Sequence[LayerProfile], roles: Roles, read: DataRead) -> Any:
        said = self._said.get(option.name)
        say = partial(self._say, option.name)
        if isinstance(option, (InputLayer, FieldName)):
            if isinstance(option, FieldName):
                labels = {each.name: each.name for each in roles.cases.fields}
            else:
                forms = [Form.TABLE] if Holds.ROWS in option.holds else [Form.POINTS, Form.LINES, Form.POLYGONS]
                labels = {each.key: each.name for each in layers if each.form in forms and each.key not in roles.keys}
            box = Picker()
            box.offer({"": tr("Choose…"), **labels}, said)
            box.picked.connect(say)
        elif isinstance(option, Flag):
            box = QCheckBox(tr(option.label))
            box.setChecked(bool(said))
            box.toggled.connect(say)
        elif isinstance(option, Day) and read.span:
            box = QDateEdit(said or QDate(proposed_day(option.name, read.span)))
            box.setCalendarPopup(True)
            box.setDisplayFormat("yyyy-MM-dd")
            box.dateChanged.connect(say)
        else:
            box = QLineEdit(said or "")
            box.setPlaceholderText(tr(option.help))
            box.textChanged.connect(say)
        box.setToolTip(tr(option.help))
        return box

    def _say(self, name: str, value: Any) -> None:
        self._said[name] = value
        self.changed.emit()


def _asks(question: Question) -> list[Option[Any]]:
    options = {option.name: option for option in catalogue()[question.algorithm].takes}
    return [options[name] for name in question.asks]


def _is_needed(option: Option[Any]) -> bool:
    """A question that asks for a layer is about that layer, even if the algorithm can do without."""
    return isinstance(option, InputLayer) or not (option.optional or isinstance(option, Flag))


def _value_of(box: Any) -> Any:
    if isinstance(box, QCheckBox):
        return box.isChecked()
    if isinstance(box, Picker):
        return box.value()
    return box.date().toPyDate() if isinstance(box, QDateEdit) else box.text().strip()
