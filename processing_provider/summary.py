"""What a finished run tells the desktop, and leaves with its layers for a briefing."""

from __future__ import annotations

import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..engine._base.text import tr
from ..engine.algorithms import measurements, runsatscan
from ..engine.algorithms.shared import counts, outputs, tables
from ..engine.settings.options import FieldName, Option

if TYPE_CHECKING:  # the plugin must load without NumPy
    from ..engine.results.digest import ClusterDigest
    from ..engine.running.runner import FinishedRun

RUN = "clusterscan/run"  # marks a run's group in the legend
FINDING = "clusterscan/finding"
ABOUT = "clusterscan/about"
METHOD = "clusterscan/method"
WARNINGS = "clusterscan/warnings"
ALPHA = "clusterscan/alpha"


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
    digests: list[ClusterDigest] | None  # None for an algorithm that is no scan
    clusters: str = ""  # the id or the source of their layer
    first_cluster: Any = None  # the extent, if it is significant

    def store_in(self, layer: Any) -> None:
        """Warnings may quote people's IDs, so only their number goes with a style."""
        facts = {FINDING: self.finding, ABOUT: self.about, WARNINGS: len(self.warnings), ALPHA: self.alpha}
        facts[METHOD] = tr("{0}, analysed on {1}.").format(self.title, time.strftime("%Y-%m-%d"))
        for key, value in facts.items():
            layer.setCustomProperty(key, value)


def summarise(finished: FinishedRun, report: str, layer_ids: dict[str, str]) -> Summary:
    values = finished.settings.values
    title = tr(finished.algorithm.title)
    subject = _subject(finished)
    verdict = tr("nothing significant") if finished.figures.get(outputs.SIGNIFICANT.name) == 0 else ""
    heading = ": ".join(filter(None, [title, ", ".join(filter(None, [subject, verdict]))]))
    places = getattr(values.get(tables.INPUT.name), "name", "")
    return Summary(
        id=f"{finished.algorithm.id} {uuid.uuid4().hex}",
        title=title,
        subject=subject,
        name=f"{heading} ({time.strftime('%H:%M:%S')})",
        data=repr([places, subject, values.get(tables.POPULATION.name), values.get(counts.EXPECTED.name)]),
        finding=finished.outputs.finding,
        about=finished.outputs.about,
        alpha=finished.outputs.alpha,
        warnings=list(finished.feedback.warnings),
        report=report,
        choices=_choices(finished, layer_ids),
        digests=finished.outputs.digests() if finished.outputs.digests else None,
    )


def _subject(finished: FinishedRun) -> str:
    values = finished.settings.values
    if study := values.get(runsatscan.PARAMETERS.name):
        return study.stem
    named = (values.get(option.name) for option in (counts.CASE_VALUE, counts.CASES, measurements.VALUE))
    return next(filter(None, named), "")


def _choices(finished: FinishedRun, layer_ids: dict[str, str]) -> dict[str, tuple[str | None, str]]:
    """Layers' ids and fields' names, each after the name of its layer's parameter."""
    choices: dict[str, tuple[str | None, str]] = {name: (None, layer_id) for name, layer_id in layer_ids.items()}
    for option in finished.algorithm.takes:
        value = finished.settings.values[option.name]
        if value and layer_name_of(option) in layer_ids:
            choices[option.name] = (layer_name_of(option), value)
    return choices


def layer_name_of(option: Option[Any]) -> str:
    """The parameter of the layer that a field or a value belongs to, or nothing."""
    if option.name == counts.CASE_VALUE.name:
        return tables.INPUT.name
    return option.layer_name if isinstance(option, FieldName) else ""


def untick_runs(root: Any, *, but: Sequence[str] = ()) -> None:
    for group in root.findGroups(True):
        if group.customProperty(RUN) not in (None, *but):
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)


class _Runs(QObject):
    # A signal, since the steps of a model end in a background thread.
    finished = pyqtSignal(object)


runs = _Runs()
