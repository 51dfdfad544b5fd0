"""The panel itself, which joins its two pages to the runs and to the project."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsProject, QgsSettings
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFileDialog, QHBoxLayout, QProgressBar, QPushButton, QTabWidget, QVBoxLayout, QWidget

from ...engine._base.text import tr
from ...engine.errors import InputError
from ...engine.results.tables import renaming_warning
from ...processing_provider.compatibility import add_to_history
from ...processing_provider.summary import Summary, untick_runs
from ..dialogs import Dialogs
from ..proposing.roles import Roles
from ..proposing.steps import Step, intensity_step
from ..verdict import open_file
from .data_page import DataPage
from .result_page import ResultPage
from .runner import FinishedStep, StepLog, StepRunner, parameters_of, resolved
from .saving import file_stem, free_path, save_run
from .shown_run import ShownRun, stored_runs
from .survey import project_context
from .widgets import Caution, Paragraph

_WIDTH = 360
_LONGEST_NOTICE = 200
_FOLDER = "clusterscan/folder"  # the last one saved to


class Panel(QgsDockWidget):
    def __init__(self, dialogs: Dialogs) -> None:
        super().__init__(tr("Find clusters"), dialogs.iface.mainWindow())
        self.setObjectName("clusterScanPanel")
        self.iface = dialogs.iface
        self.dialogs = dialogs
        self.runs: list[ShownRun] = []
        self.runner = StepRunner(self)
        self.data = DataPage(self.iface)
        self.result = ResultPage(self.iface)
        self.tabs = QTabWidget()
        self.status = Paragraph()
        self.failure = Caution()
        self.progress = QProgressBar()
        self.cancel_button = QPushButton(tr("Cancel"))
        self._in_dialog: tuple[str, Roles, list[FinishedStep]] | None = None  # the algorithm, and what was prepared
        self._connections = ExitStack()
        self._lay_out()
        self._connect()
        self._set_busy(is_busy=False)
        self._take_stored_runs()
        self.iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self, raiseTab=True)
        self.iface.mainWindow().resizeDocks([self], [_WIDTH], Qt.Orientation.Horizontal)

    def _lay_out(self) -> None:
        self.tabs.addTab(self.data, tr("Data and question"))
        self.tabs.addTab(self.result, tr("Result"))
        self.cancel_button.setAutoDefault(True)
        running = QHBoxLayout()
        running.addWidget(self.progress, 1)
        running.addWidget(self.cancel_button)
        content = QWidget()
        column = QVBoxLayout(content)
        column.setContentsMargins(2, 2, 2, 2)
        column.addWidget(self.tabs, 1)
        column.addWidget(self.failure)
        column.addWidget(self.status)
        column.addLayout(running)
        self.setWidget(content)

    def _connect(self) -> None:
        self.data.run_wanted.connect(self._run)
        self.data.settings_wanted.connect(self._prepare_for_dialog)
        self.result.intensity_button.clicked.connect(self._map_intensity)
        self.result.report_button.clicked.connect(self._open_report)
        self.result.briefing_button.clicked.connect(self._brief)
        self.result.save_button.clicked.connect(self._save)
        self.cancel_button.clicked.connect(self.runner.cancel)
        self.tabs.currentChanged.connect(self._turn_page)
        self.runner.started.connect(self._step_started)
        self.runner.progressed.connect(self._show_progress)
        self.runner.noticed.connect(self._notice)
        self.runner.ended.connect(self._ended)
        project = QgsProject.instance()
        for signal, slot in (
            (project.layersAdded, self.data.layers_added),
            (project.layersWillBeRemoved["QStringList"], self.data.layers_leaving),
            (project.layersRemoved, self._check_runs_soon),
            (project.cleared, self._forget_project),
            (self.iface.projectRead, self._take_stored_runs),
            (self.iface.currentLayerChanged, self._follow_legend),
        ):
            signal.connect(slot)
            self._connections.callback(signal.disconnect, slot)

    def open(self, cases: str = "") -> None:
        if cases:
            self.data.start_anew(cases)
            self.tabs.setCurrentWidget(self.data)
        self.setUserVisible(True)
        if self.tabs.currentWidget() is self.data:
            self.data.roles.boxes["cases"].setFocus()
        else:
            self.result.take_focus()

    def unload(self) -> None:
        self._connections.close()
        self.runner.unload()
        self.data.unload()
        self.iface.removeDockWidget(self)
        self.deleteLater()

    def takes(self, summary: Summary) -> bool:
        """Whether the panel tells of this run: one of its own, or one from the dialog of “All settings…”."""
        if summary.id in self.runner.run_ids:
            return True
        if self._in_dialog is None or not self.isVisible():
            return False
        algorithm, roles, prepared = self._in_dialog
        if not summary.id.startswith(f"{algorithm} ") or not self.dialogs.has_open(algorithm):
            return False
        return self._add_run(summary, roles, prepared, None)

    def _run(self) -> None:
        if self.data.survey and (roles := self.data.survey.roles):
            self.data.keep_cases()
            self.runner.start(self.data.steps(), file_stem(roles.cases.name), partial(self._answered, roles))

    def _answered(self, roles: Roles, finished: list[FinishedStep]) -> None:
        *prepared, last = finished
        self._add_run(last.summary, roles, prepared, intensity_step(last.step))

    def _add_run(
        self, summary: Summary, roles: Roles, prepared: Sequence[FinishedStep], intensity: Step | None
    ) -> bool:
        """False if its layers were not loaded."""
        # That the prepared places have cases and people already is no news about the user's data.
        renamed = renaming_warning().partition("{")[0]
        warnings = [text for each in prepared for text in each.summary.warnings if not text.startswith(renamed)]
        run = ShownRun.of(summary, roles.cases.name, warnings)
        if not run.groups():
            return False
        run.intensity = intensity
        for each in prepared:
            if each.summary.report:
                run.reports[tr("data")] = each.summary.report
            if records := each.results.get("OUTPUT_RECORDS"):
                run.tables[tr("Records")] = records
        root = QgsProject.instance().layerTreeRoot()
        if self.result.run:
            self.result.run.tick(is_shown=False)
        if any(layer.isSpatial() for layer in run.layers()):
            run.inputs = [node.layerId() for node in map(root.findLayer, roles.keys) if node and node.isVisible()]
        self.runs.append(run)
        self._show(run)
        run.go_under_overlays()
        self.result.zoom_to_whole_map()
        self.result.take_focus()
        return True

    def _show(self, run: ShownRun) -> None:
        self.result.show_run(run)
        self.tabs.setTabEnabled(self.tabs.indexOf(self.result), True)
        self.tabs.setCurrentWidget(self.result)
        run.tick(is_shown=True)
        self.status.say(tr("Saved in {0}.").format(Path(run.saved_to).name) if run.saved_to else "")

    def _turn_page(self) -> None:
        self.failure.say("")
        if not self.runner.is_running:
            self.status.say("")

    def _prepare_for_dialog(self) -> None:
        if self.data.survey and (roles := self.data.survey.roles):
            self.data.keep_cases()
            *first, last = self.data.steps()
            self.runner.start(first, file_stem(roles.cases.name), partial(self._open_dialog, roles, last), loads=False)

    def _open_dialog(self, roles: Roles, step: Step, prepared: list[FinishedStep]) -> None:
        self._in_dialog = (step.algorithm, roles, prepared)
        self.dialogs.open(step.algorithm, parameters_of(resolved(step, prepared)))

    def _map_intensity(self) -> None:
        if (run := self.result.run) and run.intensity:
            untick_runs(QgsProject.instance().layerTreeRoot(), but=run.run_ids)
            run.groups()[0].setItemVisibilityChecked(True)  # so that its outlines stay on top
            self.runner.start([run.intensity], "", partial(self._add_intensity, run))

    def _add_intensity(self, run: ShownRun, finished: list[FinishedStep]) -> None:
        summary = finished[-1].summary
        run.run_ids.append(summary.id)
        run.reports[tr("intensity")] = summary.report
        run.about = f"{run.about}\n\n{summary.title}. {summary.finding}"
        run.warnings = list(dict.fromkeys([*run.warnings, *summary.warnings]))
        run.intensity = None
        run.saved_to = ""
        run.go_under_overlays()
        self._show(run)
        self.result.take_focus()

    def _open_report(self) -> None:
        if run := self.result.run:
            path = next(iter(run.reports.values()))
            if os.path.exists(path):
                open_file(path)
            else:
                self.failure.say(tr("The report is no longer at {0}.").format(path))

    def _brief(self) -> None:
        run = self.result.run
        path = run and self._ask_for_path(tr("Save the briefing"), run.title, {"PDF": ".pdf", "PNG": ".png"})
        if not run or not path:
            return
        algorithm = QgsApplication.processingRegistry().createAlgorithmById("clusterscan:briefing")
        ticked = [layer.id() for layer in run.ticked_layers()]
        parameters = {"CLUSTERS": run.clusters().id(), "LAYERS": ticked, "TITLE": run.title, "OUTPUT": str(path)}
        context = project_context()
        log = StepLog()
        add_to_history(algorithm, parameters, context)
        _, is_done = algorithm.run(parameters, context, log)
        self.failure.say("\n".join(log.errors))
        self.status.say(tr("The briefing is saved as {0}.").format(path.name) if is_done else "")
        if is_done:
            open_file(str(path))

    def _save(self) -> None:
        run = self.result.run
        path = run and self._ask_for_path(
            tr("Save the run"), tr("{0} results").format(run.title), {"GeoPackage": ".gpkg"}, may_replace=False
        )
        if not run or not path:
            return
        log = StepLog()
        warnings: list[str] = []
        log.noticed.connect(warnings.append)
        try:
            save_run(run, path, log)
        except InputError as error:
            self.failure.say(str(error))
            return
        self.failure.say("\n".join(warnings))
        self.status.say(tr("Saved in {0}. Save the project too, and it will reopen with this run.").format(path.name))

    def _ask_for_path(
        self, caption: str, title: str, kinds: dict[str, str], *, may_replace: bool = True
    ) -> Path | None:
        folder = QgsProject.instance().homePath() or QgsSettings().value(_FOLDER, "") or Path.home()
        filters = {f"{name} (*{suffix})": suffix for name, suffix in kinds.items()}
        proposed = free_path(Path(folder), title, next(iter(kinds.values())))
        dialog = QFileDialog(self, caption, str(proposed), ";;".join(filters))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not may_replace)
        dialog.setDefaultSuffix(proposed.suffix)
        dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
        is_chosen = dialog.exec()
        dialog.deleteLater()
        if not is_chosen:
            return None
        path = Path(dialog.selectedFiles()[0])
        QgsSettings().setValue(_FOLDER, str(path.parent))
        if not may_replace and path.suffix.lower() != proposed.suffix:
            return path.with_name(path.name + proposed.suffix)
        return path

    def _step_started(self, title: str) -> None:
        self._set_busy(is_busy=True)
        self.failure.say("")
        self.status.say(f"{title}…")
        self.progress.setValue(0)

    def _show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def _notice(self, text: str) -> None:
        if self.runner.is_running:
            self.status.say(text if len(text) <= _LONGEST_NOTICE else f"{text[:_LONGEST_NOTICE]}…")

    def _ended(self, failure: str) -> None:
        had_focus = self.cancel_button.hasFocus()
        self._set_busy(is_busy=False)
        self.status.say("")
        self.failure.say(failure)
        if had_focus and self.tabs.currentWidget() is self.data:
            self.data.run_button.setFocus()

    def _set_busy(self, *, is_busy: bool) -> None:
        had_focus = self.isAncestorOf(QgsApplication.focusWidget())
        self.progress.setVisible(is_busy)
        self.cancel_button.setVisible(is_busy)
        if is_busy and had_focus:
            self.cancel_button.setFocus()
        self.data.set_busy(is_busy=is_busy)
        self.result.set_busy(is_busy=is_busy)

    def _follow_legend(self, layer: Any) -> None:
        """Choosing a layer of an earlier run brings that run back."""
        for run in self.runs:
            is_other = run is not self.result.run and not self.runner.is_running
            if is_other and layer in run.layers() and any(group.isVisible() for group in run.groups()):
                self.result.show_run(run)
                self.status.say("")

    def _check_runs_soon(self) -> None:
        QTimer.singleShot(0, self._check_runs)  # once the legend has caught up

    def _check_runs(self) -> None:
        for run in [each for each in self.runs if not each.layers()]:
            self.runs.remove(run)
            if run is self.result.run:
                run.tick(is_shown=False)
                self._clear_result()
        self.result.enable()

    def _clear_result(self) -> None:
        self.result.run = None
        self.tabs.setCurrentWidget(self.data)
        self.tabs.setTabEnabled(self.tabs.indexOf(self.result), False)

    def _forget_project(self) -> None:
        self.runner.cancel()
        self.runs = []
        self._in_dialog = None
        self.data.forget_project()
        self._clear_result()

    def _take_stored_runs(self) -> None:
        self.runs = stored_runs()
        if self.runs:
            self._show(self.runs[0])
        else:
            self._clear_result()
