"""Propose the roles and read the data, away from the thread that draws the window."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from qgis.core import QgsApplication, QgsProcessingContext, QgsProject
from qgis.PyQt.QtCore import QThread, pyqtSignal

from ...engine._base.feedback import Feedback
from ...engine._base.text import tr
from ...engine.errors import Cancelled, InputError
from ...engine.settings.options import InputLayer, InputRaster, Option
from ...engine.work import Work
from ...processing_provider.layers import read_layer, read_raster
from ..proposing.profiles import LayerProfile
from ..proposing.reading import DataRead, hints_for, read_data
from ..proposing.roles import Roles, propose
from .offered import Offer


def project_context() -> Any:
    context = QgsProcessingContext()
    context.setProject(QgsProject.instance())
    return context


class Survey(QThread):
    """When it has finished, there is either `read`, or a `problem`, or no data at all."""

    proposed = pyqtSignal()

    def __init__(
        self,
        offers: Sequence[Offer | LayerProfile],
        picks: Mapping[str, Any],
        hints: Mapping[str, Any],
        active: str,
        hidden: Collection[str],
    ) -> None:
        super().__init__()
        self._offers = offers
        self._picks = dict(picks)
        self._active = active
        self._hidden = hidden
        self._project_context = project_context()
        self._reader = QgsApplication.processingRegistry().createAlgorithmById("clusterscan:prepare")
        self.is_wanted = True  # until a later one replaces it
        self.hints = dict(hints)
        self.layers: list[LayerProfile] = []
        self.roles: Roles | None = None
        self.read: DataRead | None = None
        self.problem = ""

    def run(self) -> None:
        try:
            self._survey(Work(is_cancelled=self.isInterruptionRequested))
        except Cancelled:
            return
        except InputError as error:
            self.problem = str(error)
        except Exception as error:  # QGIS would only log it from here, and the page would stay blank
            self.problem = tr("The data could not be read: {0!r}.").format(error)
            raise

    def _survey(self, work: Work) -> None:
        self.layers = [each.profile(work) if isinstance(each, Offer) else each for each in self._offers]
        self.roles = propose(self.layers, self._picks, self._active, self._hidden)
        self.proposed.emit()
        if self.roles is None:
            return
        self.problem = self.roles.question_to_user()
        if self.problem:
            return
        names = [option.name for option in hints_for(self.roles)]
        self.hints = {name: value for name, value in self.hints.items() if name in names}
        context = QgsProcessingContext()  # it must belong to this thread
        context.copyThreadSafeSettings(self._project_context)

        def opened(option: Option[Any], key: str) -> Any:
            values = {option.name: key}
            if isinstance(option, InputRaster):
                return read_raster(self._reader.parameterAsRasterLayer(values, option.name, context), option, context)
            return read_layer(self._reader, option, values, context, work) if isinstance(option, InputLayer) else key

        self.read = read_data(self.roles, self.hints, opened, Feedback(work))
