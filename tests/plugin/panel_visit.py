"""Works the panel in the real desktop, and notes what it saw."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from scripts.at_the_desk import Hand, add_files, iface, picture, seen, until, use_laptop_screen, visible_dialog

hand = Hand()
project = QgsProject.instance()


def drawn():
    return [
        node.name() for node in project.layerTreeRoot().findLayers() if node.isVisible() and node.layer().isSpatial()
    ]


def rows_of(box):
    return [box.item(row).text() for row in range(box.count())]


def press(key):
    QTest.keyClick(QApplication.focusWidget(), key)


def history():
    home = Path(QgsApplication.qgisSettingsDirPath())
    if (log := home / "processing" / "processing.log").exists():
        return log.read_text(encoding="utf-8")
    with closing(sqlite3.connect(home / "user-history.db")) as database:
        return str(database.execute("SELECT xml FROM history").fetchall())


def from_a_table_to_a_briefing():
    yield from hand.open_panel("from a table to a briefing")
    panel = hand.panel
    seen["read"] = panel.data.facts.text()
    seen["period"] = panel.data.questions.period.currentText()
    yield from picture("panel_data")
    yield from hand.run()
    seen["briefing"] = yield from hand.save_with(panel.result.briefing_button)
    seen["clicks"] = hand.clicks
    seen["outbreak"] = {
        "verdict": panel.result.verdict.text(),
        "list": rows_of(panel.result.clusters),
        "drawn": drawn(),
    }
    seen["message_bar"] = [item for item in iface.messageBar().items() if item.widget()]

    whole = iface.mapCanvas().extent()
    panel.result.clusters.setFocus()
    press(Qt.Key.Key_Down)
    seen["zoomed"] = iface.mapCanvas().extent().width() < whole.width()
    seen["curve"] = panel.result.chart.isVisible() and sum(panel.result.chart.curve.observed)
    iface.messageBar().clearWidgets()
    yield from picture("panel_result")
    seen["window"] = [iface.mainWindow().width(), iface.mainWindow().height(), iface.mapCanvas().width()]
    yield from hand.click(panel.result.report_button)


def save_and_reopen():
    panel = hand.panel
    Path("taken.html").write_text("mine")
    yield from hand.save_with(panel.result.save_button, "taken.gpkg")
    seen["refusal"] = panel.failure.paragraph.text()
    yield from hand.save_with(panel.result.save_button, "fever")
    seen["saved"] = [
        panel.failure.paragraph.text(),
        *sorted(path.name for path in Path().glob("fever*") if path.suffix in (".gpkg", ".html")),
    ]
    project.write(os.path.abspath("study.qgz"))
    project.clear()
    yield
    seen["result_after_closing"] = panel.result.run
    iface.addProject(os.path.abspath("study.qgz"))
    yield from until(lambda: panel.result.run)
    panel.result.clusters.setCurrentRow(1)
    seen["reopened"] = {
        "verdict": panel.result.verdict.text(),
        "list": rows_of(panel.result.clusters),
        "drawn": drawn(),
    }
    seen["reopened_rows"] = [len(list(layer.getFeatures())) for layer in panel.result.run.layers()]
    seen["reopened_report"] = os.path.exists(panel.result.run.reports[""])
    alone = QgsVectorLayer("fever.gpkg|layername=clusters")
    seen["style_in_file"] = alone.renderer().legendSymbolItems()[0].label()
    project.clear()


def adjust_for_age_by_keyboard():
    panel = hand.panel
    data = os.environ["CLUSTERSCAN_SAMPLES"]
    add_files([f"{data}/made_up_districts.gpkg", f"{data}/made_up_river.gpkg"])
    panel.data.take_file("cases", f"{data}/made_up_ages.csv")
    yield from hand.open_panel()
    yield from picture("panel_strata")
    seen["tabbed"] = []
    while QApplication.focusWidget() is not panel.data.run_button and len(seen["tabbed"]) < 30:
        focused = QApplication.focusWidget()
        seen["tabbed"].append(focused.accessibleName() or focused.text())
        press(Qt.Key.Key_Tab)
    press(Qt.Key.Key_Return)
    yield from until(lambda: not panel.runner.is_running)
    seen["ages"] = {"verdict": panel.result.verdict.text(), "warnings": panel.result.run.warnings, "drawn": drawn()}
    seen["ages"]["about"] = panel.result.about.text()
    yield from hand.run(panel.result.intensity_button)
    seen["intensity"] = drawn()
    yield from picture("panel_intensity")
    seen["history"] = [
        name for name in ("prepare", "expectedcases", "circular", "intensity") if f"scan:{name}" in history()
    ]


def open_all_settings():
    panel = hand.panel
    panel.tabs.setCurrentWidget(panel.data)
    yield from hand.wait_for_reading()
    yield from hand.run(panel.data.settings_button)
    yield from until(visible_dialog)
    dialog = visible_dialog()
    seen["filled_in"] = [dialog.mainWidget().wrappers[name].parameterValue() for name in ("CASES", "EXPECTED")]
    earlier = panel.result.run
    dialog.setParameters({"REPLICATES": 9})
    dialog.runButton().click()
    yield from until(lambda: panel.result.run is not earlier)
    dialog.close()
    result = panel.result
    seen["chance"] = [result.verdict.text()[:22], result.clusters.isVisible(), result.intensity_button.isEnabled()]
    yield from picture("panel_nothing")
    for group in [group for run in panel.runs for group in run.groups()]:
        project.layerTreeRoot().removeChildNode(group)
    yield from until(lambda: panel.result.run is None)
    seen["after_removal"] = drawn()


def cancel_and_unload():
    panel = hand.panel
    yield from hand.wait_for_reading()
    before = len(project.mapLayers())
    panel.data.run_button.click()
    panel.cancel_button.click()
    yield from until(lambda: not panel.runner.is_running)
    seen["cancelled"] = [panel.failure.paragraph.text(), len(project.mapLayers()) - before]
    panel.data.run_button.click()
    qgis.utils.unloadPlugin("clusterscan")
    yield from until(lambda: sip.isdeleted(panel) and not QgsApplication.taskManager().countActiveTasks())
    seen["layers_after_unload"] = len(project.mapLayers()) - before


def visit():
    use_laptop_screen()
    if theme := os.environ.get("CLUSTERSCAN_THEME"):  # for the pictures
        QgsApplication.setUITheme(theme)
    yield from from_a_table_to_a_briefing()
    yield from save_and_reopen()
    yield from adjust_for_age_by_keyboard()
    yield from open_all_settings()
    yield from cancel_and_unload()
