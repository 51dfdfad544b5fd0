"""The panel's first page: the data, what was read of them, and the question."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from ...engine._base.text import tr
from ...engine.inputs.tables.files import is_table_file
from ...processing_provider.summary import RUN
from ..proposing.profiles import LayerProfile
from ..proposing.roles import AtRisk, Denominator
from ..proposing.steps import Step, steps_for
from .offered import Offer, is_data, is_on_the_web, offer_of_file, offer_of_layer, unread_profile
from .question_form import QuestionForm
from .roles_form import RolesForm
from .survey import Survey
from .widgets import Caution, Paragraph, chain_tabs, scrolling

_PAUSE = 60  # milliseconds, so that layers added together are read once


class DataPage(QWidget):
    run_wanted = pyqtSignal()
    settings_wanted = pyqtSignal()

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self.iface = iface
        self.survey: Survey | None = None  # the latest, once it has finished
        self._surveys: list[Survey] = []  # those still running, of which only the last may be wanted
        self._files: list[str] = []
        self._profiles: dict[str, LayerProfile] = {}
        self._watched: dict[str, list[tuple[Any, Any]]] = {}
        self._is_stale = True
        self._is_kept = False  # whether the cases were picked only by being run
        self._is_busy = False
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._start_survey)

        self.roles = RolesForm(self)
        self.questions = QuestionForm(self)
        self.more = QCheckBox(tr("More ways to read the data"))
        self.facts = Paragraph()
        self.problem = Caution()
        self.warnings = Caution()
        self.lacking = Paragraph()
        self.settings_button = QPushButton(tr("All settings…"))
        self.run_button = QPushButton(tr("Run"))
        self._lay_out()

        self.roles.changed.connect(self._picked)
        self.roles.file_wanted.connect(self._choose_file)
        self.questions.changed.connect(self._enable)
        self.more.toggled.connect(self._show_hints)
        self.run_button.clicked.connect(self.run_wanted)
        self.settings_button.clicked.connect(self.settings_wanted)
        self.roles.fill([], None)
        self.questions.fill([], None, None)

    def _lay_out(self) -> None:
        form = QVBoxLayout()
        form.addLayout(self.roles.rows)
        for widget in (self.more, self.problem, self.warnings, self.facts):
            form.addWidget(widget)
        form.addStretch()
        buttons = QHBoxLayout()
        for button in (self.settings_button, self.run_button):
            button.setAutoDefault(True)  # so that Enter presses it
            buttons.addWidget(button)
        page = QVBoxLayout(self)
        page.setContentsMargins(6, 6, 6, 6)
        self._scroller = scrolling(form)
        page.addWidget(self._scroller, 1)
        page.addWidget(self.questions.question)
        page.addLayout(self.questions.rows)
        page.addWidget(self.lacking)
        page.addLayout(buttons)

    def steps(self) -> list[Step]:
        """Those that answer the question, or none if something is still wanting."""
        survey = self.survey
        answers = survey and self.questions.answers(survey.hints)
        return (
            steps_for(survey.roles, survey.read, answers) if survey and survey.roles and survey.read and answers else []
        )

    def keep_cases(self) -> None:
        """A run changes the active layer and what is ticked, which must not change the proposal."""
        if self.survey and self.survey.roles and "cases" not in self.roles.picks:
            self.roles.picks["cases"] = self.survey.roles.cases.key
            self._is_kept = True

    def set_busy(self, *, is_busy: bool) -> None:
        self._is_busy = is_busy
        self._enable()

    def start_anew(self, cases: str = "") -> None:
        self.roles.start_anew()
        self.questions.start_anew()
        if cases:
            self.roles.picks["cases"] = cases
        self._is_kept = bool(cases)
        self.refresh()

    def forget_project(self) -> None:
        self._files.clear()
        self._profiles.clear()
        self.start_anew()

    def layers_added(self, layers: list[Any]) -> None:
        if any(map(is_data, layers)):
            if self._is_kept and len(self.roles.picks) == 1 and self.roles.picks.get("cases") in self._profiles:
                self.start_anew()
            self.refresh()

    def layers_leaving(self, keys: list[str]) -> None:
        if not set(keys) & set(self._watched):
            return
        self._stop_surveys(wait=True)  # they hold the layers
        for key in keys:
            self._profiles.pop(key, None)
            self._watched.pop(key, None)
        picks = self.roles.picks
        if {picks.get("cases"), picks.get("areas"), picks.get("people", Denominator()).name} & set(keys):
            self.start_anew()
        self.refresh()

    def refresh(self) -> None:
        """Nothing is read while the page is out of sight."""
        self._stop_surveys(wait=False)
        self.survey = None
        self._is_stale = True
        self._enable()
        if self.isVisible():
            self._timer.start(_PAUSE)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._is_stale:
            self.refresh()

    def unload(self) -> None:
        self._timer.stop()
        self._stop_surveys(wait=True)
        for connections in self._watched.values():
            for signal, slot in connections:
                signal.disconnect(slot)

    def _picked(self) -> None:
        self._is_kept = False
        if list(self.roles.picks) == ["cases"] and not self.roles.hints:
            self.questions.start_anew()
        self.refresh()

    def _stop_surveys(self, *, wait: bool) -> None:
        for survey in self._surveys:
            survey.is_wanted = False
            survey.requestInterruption()
            if wait:
                survey.wait()

    def _start_survey(self) -> None:
        project = QgsProject.instance()
        nodes = [node for node in project.layerTreeRoot().findLayers() if node.layer() and _is_offered(node)]
        offers: list[Offer | LayerProfile] = [self._profiles.get(path) or offer_of_file(path) for path in self._files]
        for layer in dict.fromkeys(node.layer() for node in nodes):
            self._watch(layer)
            if is_on_the_web(layer) and layer.id() not in self.roles.picks.values():
                offers.append(unread_profile(layer))
            else:
                offers.append(self._profiles.get(layer.id()) or offer_of_layer(layer, project.transformContext()))
        active = self.iface.activeLayer()
        hidden = {node.layerId() for node in nodes if not node.isVisible()}
        survey = Survey(offers, self.roles.picks, self.roles.hints, active.id() if active else "", hidden)
        survey.proposed.connect(self._show_proposal)
        survey.finished.connect(self._show_reading)
        self._surveys.append(survey)
        self._is_stale = False
        self.facts.say(tr("Reading the data…"))
        self.problem.say("")
        self.warnings.say("")
        survey.start()

    def _watch(self, layer: Any) -> None:
        if layer.id() in self._watched:
            return
        signals = [layer.nameChanged, layer.crsChanged, layer.dataSourceChanged]
        if isinstance(layer, QgsVectorLayer):
            signals += [layer.subsetStringChanged, layer.updatedFields, layer.editingStopped]
        self._watched[layer.id()] = [(signal, partial(self._layer_changed, layer.id())) for signal in signals]
        for signal, slot in self._watched[layer.id()]:
            signal.connect(slot)

    def _layer_changed(self, key: str) -> None:
        self._profiles.pop(key, None)
        self.refresh()

    def _show_proposal(self) -> None:
        survey = self.sender()
        if survey is not None and survey.is_wanted:
            self._profiles.update((layer.key, layer) for layer in survey.layers if layer.table is not None)
            self.roles.fill(survey.layers, survey.roles)
            self._show_hints()

    def _show_reading(self) -> None:
        survey = self.sender()
        survey.wait()
        self._surveys.remove(survey)
        if not survey.is_wanted:
            return
        self.survey = survey
        read = survey.read
        self.questions.fill(survey.layers, survey.roles, read)
        facts = "\n".join(f"{label}: {fact}" for label, fact in read.facts.items()) if read else ""
        problem = survey.problem
        if survey.roles is None and not problem:
            facts = tr("Add your cases to the project, or choose their file with “…”. Then add any areas and people.")
        elif read and self.questions.chosen is None:
            problem = tr("Cases alone show only where people live. Choose the people at risk, or the cases' date.")
        if survey.roles and self.roles.picks.get("people", survey.roles.people) != survey.roles.people:
            problem = tr(
                "That file is neither a population raster nor points of controls. Join a table of people to the "
                "areas first, under Layer Properties ▸ Joins."
            )
        self.facts.say(facts)
        self.problem.say(problem)
        self.warnings.say("\n\n".join(read.warnings) if read else "")
        self._show_hints()

    def _show_hints(self) -> None:
        messages = self.problem.paragraph.text() + self.warnings.paragraph.text()
        self.roles.show_hints(messages, are_all_shown=self.more.isChecked())
        self.more.setVisible(bool(self.roles.boxes["cases"].count()))

    def _enable(self) -> None:
        lacking = self.questions.lacking() if self.survey else ""
        is_ready = self.survey is not None and self.questions.chosen is not None and not self._is_busy
        self.lacking.say(lacking)
        self.settings_button.setEnabled(is_ready)
        self.run_button.setEnabled(is_ready and not lacking)
        last = [self.settings_button, self.run_button]
        chain_tabs([*self.roles.in_tab_order, self.more, *self.questions.in_tab_order, *last])

    def _choose_file(self, role: str) -> None:
        path, _ = QFileDialog.getOpenFileName(self, tr("Choose a file"), QgsProject.instance().homePath())
        if path:
            self.take_file(role, path)

    def take_file(self, role: str, path: str) -> None:
        """A map joins the project. A table stays a file, since QGIS misreads many an export."""
        layer = None
        if is_table_file(path):
            self._profiles.pop(path, None)
            self._files = list(dict.fromkeys([path, *self._files]))
        else:
            layer = QgsVectorLayer(path, Path(path).stem)
            if not layer.isValid():
                layer = QgsRasterLayer(path, Path(path).stem)
            if not is_data(layer) or (role != "people" and isinstance(layer, QgsRasterLayer)):
                self.problem.say(tr("“{0}” is no table, map or raster that can be used here.").format(Path(path).name))
                return
            self._is_kept = False
            if isinstance(layer, QgsRasterLayer):
                QgsProject.instance().addMapLayer(layer)
            elif (layer := self.iface.addVectorLayer(path, layer.name(), "ogr")) is None:  # it asks which of several
                return
        key = layer.id() if layer else path
        kind = AtRisk.RASTER if isinstance(layer, QgsRasterLayer) else AtRisk.CONTROLS
        self.roles.pick(role, Denominator(kind, key) if role == "people" else key)


def _is_offered(node: Any) -> bool:
    """Of a run's layers, only those that are made to be scanned."""
    run = node.parent().customProperty(RUN) or ""
    return is_data(node.layer()) and (
        not run or run.startswith(("prepare", "expectedcases", "importsatscan", "simulate"))
    )
