"""The one function that runs an algorithm."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Callable

from .._base.feedback import Feedback
from .._base.text import tr
from .._montecarlo.remote import dask_executor
from ..algorithms.shared.inference import SCHEDULER, THREADS
from ..errors import InputError
from ..report.page import ReportPage, SettingRow
from ..results.outputs import Outputs
from ..results.tables import Layer, Raster
from ..settings.algorithm import Algorithm
from ..settings.values import RunSettings
from .forecast import Forecast
from .wide_tables import wide_table_hint


@dataclass(frozen=True)
class FinishedRun:
    algorithm: Algorithm
    settings: RunSettings
    feedback: Feedback
    outputs: Outputs

    @property
    def layers(self) -> dict[str, Callable[[], Layer | Raster]]:
        """What builds each of those that the algorithm declares, by name."""
        return {output.name: build for output, build in self.outputs.layers.items() if output in self.algorithm.gives}

    @property
    def figures(self) -> dict[str, float]:
        return {figure.name: value for figure, value in self.outputs.figures.items() if figure in self.algorithm.gives}

    def report(self) -> str:
        in_force = [
            SettingRow(tr(option.label), option.shown(value), option.name)
            for option, value in self.settings.in_force().items()
        ]
        page = ReportPage(
            title=tr(self.algorithm.title),
            algorithm_id=self.algorithm.id,
            about=self.outputs.about,
            finding=self.outputs.finding,
            sections=self.outputs.sections(),
            settings=[*self.outputs.stated, *in_force],
            feedback=self.feedback,
            hides_people=self.outputs.hides_people,
        )
        return page.html()


def run_algorithm(algorithm: Algorithm, settings: RunSettings, feedback: Feedback) -> FinishedRun:
    """Raises InputError where the data or the settings cannot be used, and Cancelled."""
    if algorithm.run is None:
        raise InputError(tr("“{0}” runs only in QGIS.").format(tr(algorithm.title)))
    feedback.cite(*algorithm.citations)
    work = feedback.work
    work.threads = settings.if_offered(THREADS) or work.threads
    work.listen(Forecast(settings, feedback))
    with ExitStack() as connections:
        if address := settings.if_offered(SCHEDULER).strip():
            work.executor = connections.enter_context(dask_executor(address, feedback.warn))
        try:
            outputs = algorithm.run(settings, feedback)
        except MemoryError:
            message = tr("The computer ran out of memory. Lower the largest cluster size or the number of threads.")
            raise InputError(message) from None
        except InputError as error:
            if hint := wide_table_hint(settings):
                raise InputError(f"{hint}\n{error}") from None
            raise
    _warn_of_idle_settings(settings, feedback)
    return FinishedRun(algorithm, settings, feedback, outputs)


def _warn_of_idle_settings(settings: RunSettings, feedback: Feedback) -> None:
    for option, reason in settings.idle().items():
        reason = reason or tr("It plays no part with these data and settings.")
        feedback.warn(tr("“{0}” ({1}) had no effect. {2}").format(tr(option.label), option.name, reason))
