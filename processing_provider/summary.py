"""What a finished run tells the desktop, and leaves with its layers for a briefing."""

from __future__ import annotations

import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..engine._base.text import tr
from ..engine.run import Run

if TYPE_CHECKING:  # the plugin must load without NumPy
    from ..engine.results.tables import Outcome

RUN = "clusterscan/run"  # marks a run's group in the legend
FINDING, ABOUT, WARNINGS, ALPHA = (f"clusterscan/{name}" for name in ("finding", "about", "warnings", "alpha"))


@dataclass
class Summary:
    id: str
    title: str  # of the algorithm
    subject: str  # what was counted
    name: str  # of the run's group in the legend
    data: str  # the same for runs on the same layer and cases
    finding: str
    about: str
    alpha: float
    warnings: list[str]
    report: str
    choices: dict[str, Any]  # the layers and fields, for the next dialog
    clusters: str = ""  # the id or the source of their layer
    first_cluster: Any = None  # the extent, if it is significant

    def store_in(self, layer: Any) -> None:
        """Warnings may quote people's IDs, so only their number goes with a style."""
        facts = {FINDING: self.finding, ABOUT: self.about, WARNINGS: len(self.warnings), ALPHA: self.alpha}
        for key, value in facts.items():
            layer.setCustomProperty(key, value)


def summarise(run: Run, outcome: Outcome, report: str, layer_ids: dict[str, str]) -> Summary:
    settings, title = run.settings, run.algorithm.title
    subject = settings["CASE_VALUE"] or settings["CASES"] or settings["VALUE"] or ""
    subject = settings.parameters.stem if settings.offers("PARAMETERS") else subject
    verdict = tr("nothing significant") if outcome.figures.get("SIGNIFICANT") == 0 else ""
    heading = ": ".join(filter(None, [title, ", ".join(filter(None, [subject, verdict]))]))
    name = f"{heading} ({time.strftime('%H:%M:%S')})"
    choices: dict[str, Any] = {key: (None, layer_id) for key, layer_id in layer_ids.items()}
    for key, option in settings.options.items():
        if (option.kind == "field" or key == "CASE_VALUE") and settings.given(key) and option.parent in layer_ids:
            choices[key] = option.parent, settings[key]
    data = repr([getattr(settings["INPUT"], "name", ""), subject, settings["POPULATION"], settings["EXPECTED"]])
    found = outcome.finding, outcome.about, settings["ALPHA"] or 0, list(run.warnings)
    return Summary(f"{run.algorithm.id} {uuid.uuid4().hex}", title, subject, name, data, *found, report, choices)


def untick_runs(root: Any, *, but: Sequence[str] = ()) -> None:
    for group in root.findGroups(True):
        if group.customProperty(RUN) not in (None, *but):
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)


class _Runs(QObject):
    # A signal, since the steps of a model end in a background thread.
    finished = pyqtSignal(object)


runs = _Runs()
