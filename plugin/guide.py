"""“Find clusters…”: two questions that lead to the right algorithm, filled in."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsFieldComboBox, QgsMapLayerComboBox
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QFormLayout, QLabel

from ..engine._base.text import tr
from ..engine.running.catalogue import catalogue
from ..engine.settings.options import FieldName, Holds, InputLayer
from ..processing_provider.manual import page_url
from ..processing_provider.parameters import stored_value
from .dialogs import Dialogs


@dataclass(frozen=True)
class Question:
    text: str
    algorithm: str
    settings: dict[str, Any] = field(default_factory=dict)  # choices are given by their words
    needs: tuple[str, ...] = ()  # more layers and fields


@dataclass(frozen=True)
class Data:
    text: str
    needs: tuple[str, ...]
    questions: list[Question]


def kinds_of_data() -> list[Data]:
    where = tr("Is there a cluster, and where?")
    irregular = tr("Is there a cluster of irregular shape?")
    edge = tr("Where is a cluster's core, and where does it end?")
    when = tr("Was there an outbreak: where and when?")
    now = tr("Is an outbreak going on now?")
    bernoulli = {"MODEL": "bernoulli"}

    def in_time(model: str) -> list[Question]:
        modes = {when: "retrospective", now: "prospective"}
        return [Question(text, "spacetime", {"MODEL": model, "MODE": mode}) for text, mode in modes.items()]

    in_time_alone = {tr("When were there unusually many?"): "retrospective", now: "prospective"}
    in_time_alone[tr("Is there a season?")] = "seasonal"
    of_dates = [Question(text, "temporal", {"MODE": mode}) for text, mode in in_time_alone.items()]
    of_outcomes = [
        Question(tr("Where are ordered categories, such as stages, higher?"), "categories", {"MODEL": "ordinal"}),
        Question(tr("Where does the mix of categories differ?"), "categories", {"MODEL": "multinomial"}),
        Question(tr("Where is a measurement high or low?"), "measurements", {"DIRECTION": "both"}),
        Question(tr("Where is survival short?"), "survival", needs=("STATUS",)),
    ]
    rising = Question(tr("Where is the rate rising fastest?"), "trends")
    of_areas = [
        Question(where, "circular"),
        Question(irregular, "flexible"),
        Question(tr("Where is the risk unusually high or low?"), "circular", {"DIRECTION": "both"}),
        Question(edge, "intensity"),
    ]
    of_people = [
        Question(where, "circular", bernoulli),
        Question(irregular, "voronoi"),
        Question(edge, "intensity", bernoulli),
        Question(when, "voronoispacetime", {"MODE": "retrospective"}, ("DATE",)),
        Question(now, "voronoispacetime", {"MODE": "prospective"}, ("DATE",)),
    ]
    joined = "RECORDS", "DATE", "CASES", "RECORD_ID", "INPUT", "ID_FIELD"
    return [
        Data(tr("Areas, with their cases and population"), ("INPUT", "CASES", "POPULATION", "ID_FIELD"), of_areas),
        Data(tr("People at points: cases and controls"), ("INPUT", "CASES"), of_people),
        Data(tr("Points of dated cases, and no population"), ("RECORDS", "DATE"), in_time("permutation")),
        Data(
            tr("Dated cases, and areas with their population"), (*joined, "POPULATION"), [*in_time("poisson"), rising]
        ),
        Data(tr("Dated cases, and areas with no population"), joined, in_time("permutation")),
        Data(tr("Dated cases, and no map"), ("RECORDS", "DATE", "CASES"), of_dates),
        Data(tr("People at points, with a category, measurement or survival time"), ("RECORDS", "VALUE"), of_outcomes),
        Data(
            tr("Areas, and a table of people with a category, measurement or survival time"),
            ("RECORDS", "VALUE", *joined[3:]),
            of_outcomes,
        ),
        Data(tr("A SaTScan parameter file"), (), [Question(tr("What does it find?"), "runsatscan")]),
    ]


class Guide(QDialog):
    def __init__(self, dialogs: Dialogs) -> None:
        super().__init__(dialogs.iface.mainWindow())
        self.setWindowTitle(tr("Find clusters"))
        self.dialogs = dialogs
        self.kinds = kinds_of_data()
        self.data = QComboBox()
        self.question = QComboBox()
        self.opens = QLabel()
        self.inputs = QFormLayout()
        self.boxes: dict[str, Any] = {}
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel | kinds.Help)
        form = QFormLayout(self)
        buttons.button(kinds.Ok).setText(tr("Continue"))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        buttons.helpRequested.connect(lambda: QDesktopServices.openUrl(QUrl(page_url("choosing-a-scan"))))
        form.addRow(tr("I have"), self.data)
        form.addRow(tr("I want to know"), self.question)
        for row in (self.inputs, self.opens, buttons):
            form.addRow(row)
        self.data.addItems([kind.text for kind in self.kinds])
        self.data.currentIndexChanged.connect(self._offer_questions)
        self.question.currentIndexChanged.connect(self._ask_for_inputs)
        self._offer_questions()

    def _chosen(self) -> tuple[Data, Question]:
        data = self.kinds[self.data.currentIndex()]
        return data, data.questions[max(self.question.currentIndex(), 0)]

    def _offer_questions(self) -> None:
        self.question.clear()
        self.question.addItems([question.text for question in self.kinds[self.data.currentIndex()].questions])

    def _ask_for_inputs(self) -> None:
        data, question = self._chosen()
        algorithm = catalogue()[question.algorithm]
        options = {option.name: option for option in algorithm.takes}
        earlier = self._inputs()
        known = {"INPUT": self.dialogs.iface.activeLayer(), **self.dialogs.carried(algorithm.id), **earlier}
        while self.inputs.rowCount():
            self.inputs.removeRow(0)
        self.boxes = {}
        for option in map(options.__getitem__, (*data.needs, *question.needs)):
            if isinstance(option, InputLayer):
                box = QgsMapLayerComboBox()
                layers = QgsProject.instance().mapLayers().values()
                box.setExceptedLayerList([layer for layer in layers if not _suits(layer, option.holds)])
                if known.get(option.name) and _suits(known[option.name], option.holds):
                    box.setLayer(known[option.name])
            elif isinstance(option, FieldName):
                box = QgsFieldComboBox()
                box.setAllowEmptyFieldName(True)
                box.setLayer(self.boxes[option.layer_name].currentLayer())
                box.setField(known.get(option.name) or option.name.lower())
                self.boxes[option.layer_name].layerChanged.connect(box.setLayer)
            box.setToolTip(tr(option.help))
            self.inputs.addRow(tr(option.label), box)
            self.boxes[option.name] = box
        self.opens.setText(tr("This opens: {0}.").format(tr(algorithm.title)))
        self.adjustSize()

    def _inputs(self) -> dict[str, Any]:
        values = {
            name: box.currentField() if isinstance(box, QgsFieldComboBox) else box.currentLayer()
            for name, box in self.boxes.items()
        }
        return {name: value for name, value in values.items() if value}

    def accept(self) -> None:
        question = self._chosen()[1]
        options = {option.name: option for option in catalogue()[question.algorithm].takes}
        choices = {name: stored_value(options[name], word) for name, word in question.settings.items()}
        super().accept()
        self.dialogs.open(question.algorithm, {**self._inputs(), **choices})


def _suits(layer: Any, holds: tuple[Holds, ...]) -> bool:
    return hasattr(layer, "fields") and (Holds.ROWS in holds or layer.isSpatial())
