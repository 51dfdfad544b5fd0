"""Runs inside the real QGIS desktop, works it as a user would, and writes what it saw to seen.json."""

import faulthandler
import json
import os
import time
import traceback

import processing
import qgis.utils
from qgis.core import QgsProcessingContext, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QDialog, QMenu

iface, seen = qgis.utils.iface, {}


def visible_dialog():
    dialogs = [widget for widget in QApplication.allWidgets() if isinstance(widget, QDialog) and widget.isVisible()]
    return next((dialog for dialog in dialogs if hasattr(dialog, "runButton")), None)


def until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(condition.__code__.co_firstlineno)
        yield


def run_groups():
    return [
        [
            {
                "name": node.layer().name(),
                "legend": [item.label() for item in node.layer().renderer().legendSymbolItems()],
                "temporal": node.layer().temporalProperties().isActive(),
            }
            for node in group.findLayers()
        ]
        for group in QgsProject.instance().layerTreeRoot().findGroups()
    ]


def open_from_menu(words):
    menu = iface.mainWindow().findChild(QMenu, "clusterScanMenu")
    QTimer.singleShot(0, next(action for action in menu.actions() if words in action.text()).trigger)
    yield from until(visible_dialog)
    return visible_dialog()


def run_example(words, **changes):
    dialog = yield from open_from_menu(words)
    dialog.setParameters(changes)
    dialog.runButton().click()
    seen.setdefault("in_background", dialog.cancelButton().isEnabled())
    yield from until(dialog.runButton().isEnabled)
    dialog.close()
    yield from until(lambda: not visible_dialog())
    return run_groups()[0]


def cancel_a_long_run():
    dialog = yield from open_from_menu("infant deaths")
    dialog.setParameters({"REPLICATES": 999_999})
    layers, started = len(QgsProject.instance().mapLayers()), time.monotonic()
    dialog.runButton().click()
    yield from until(lambda: time.monotonic() > started + 0.5)
    dialog.cancelButton().click()
    yield from until(dialog.runButton().isEnabled)
    seen["layers_added_after_cancel"] = len(QgsProject.instance().mapLayers()) - layers
    dialog.close()
    yield from until(lambda: not visible_dialog())


def run_a_batch():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    dialog = BatchAlgorithmDialog(qgis.utils.plugins["clusterscan"].provider.algorithm("circular").create())
    counties = {
        "INPUT": QgsProject.instance().mapLayersByName("Sudden infant deaths, North Carolina 1974–78")[0].source()
    }
    panel, files = dialog.mainWidget(), [os.path.abspath(f"batch{direction}.gpkg") for direction in (0, 1)]
    panel.addRow()
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    for row, path in enumerate(files):
        values = {**counties, "CASES": "deaths", "POPULATION": "births", "DIRECTION": row, "REPLICATES": 99}
        for name, value in values.items():
            panel.wrappers[row][panel.parameter_to_column[name]].setParameterValue(value, context)
        for name, value in {"CLUSTERS": path, "OUTPUT": f"{path}.shp", "REPORT": f"{path}.html"}.items():
            panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column[name]).setValue(value)
    dialog.runAlgorithm()
    yield from until(lambda: os.path.exists(f"{files[1]}.qml"))
    yield from until(dialog.runButton().isEnabled)  # which a Python error at the end would prevent
    layers = [QgsVectorLayer(path) for path in files]
    seen["batch"] = [layer.renderer().legendSymbolItems()[0].label() for layer in layers]


def visit():
    seen["circular"] = yield from run_example("infant deaths")
    seen["voronoi"] = yield from run_example("cases and controls", REPLICATES=19)
    seen["spacetime"] = yield from run_example("outbreak", REPLICATES=19, CLUSTERS=os.path.abspath("outbreak.gpkg"))
    seen["added_file_is_temporal"] = (
        iface.addVectorLayer("outbreak.gpkg|layername=outbreak", "again", "ogr").temporalProperties().isActive()
    )
    yield from cancel_a_long_run()
    yield from run_a_batch()
    qgis.utils.unloadPlugin("clusterscan")
    seen["menus_after_unload"] = [action.text() for action in iface.mainWindow().menuBar().actions()]
    qgis.utils.loadPlugin("clusterscan")
    qgis.utils.startPlugin("clusterscan")
    counties = QgsProject.instance().mapLayersByName("Sudden infant deaths, North Carolina 1974–78")[0]
    settings = {"INPUT": counties, "CASES": "deaths", "POPULATION": "births", "REPLICATES": 9, "OUTPUT": "memory:"}
    seen["places_after_reload"] = len(processing.run("clusterscan:intensity", settings)["OUTPUT"])


def step(steps):
    try:
        next(steps)
        QTimer.singleShot(30, lambda: step(steps))
        return
    except StopIteration:
        seen["error"] = None
    except Exception:
        seen["error"] = traceback.format_exc()
    with open("seen.json", "w") as file:
        json.dump(seen, file)
    os._exit(0)


faulthandler.dump_traceback_later(150, exit=True, file=2)  # a frozen window shows where it froze
QTimer.singleShot(0, lambda: step(visit()))
