"""A SaTScan study, run from its parameter file."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..settings.algorithm import Algorithm, Group
from ..settings.options import CrsChoice, InputFile, Options
from ..settings.outputs import FolderOutput
from ..settings.values import RunSettings
from . import categories, measurements, spacetime, survival
from .shared import inference, outputs, windows

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..results.outputs import Outputs
    from ..satscan.keys import Analysis, ModelType

HELP = """
Runs a SaTScan study as it is, from its parameter file, and gives its clusters as styled layers and a report. Data
files are read from where the file says. If it comes from another computer, put them beside it.

A setting that would change the answer and that Cluster Scan lacks is refused by its key. Nothing is written to the
study's own results file, and no e-mail is sent. For a pipeline that reads SaTScan's .col, .gis and .rr tables, choose
a folder for them. Any other output that the study asks for gets a warning.

<b>Reading the result.</b> The p-values differ from SaTScan's by Monte Carlo chance. With a network, with weekdays
under the Poisson model, or with a quadratic trend, the figures differ more, and a warning says why. With
MonteCarloReps=0 nothing is tested, and any of the zones could be chance.
"""

PARAMETERS = InputFile(
    "PARAMETERS",
    "Parameter file",
    "A .prm file of SaTScan 5.1 or later. Its data files are read from where it says, or from beside it.",
    extensions=("prm",),
    quicker="lower MonteCarloReps, MaxSpatialSizeInPopulationAtRisk or MaxTemporalSize",
)
CRS = CrsChoice(
    "CRS",
    "CRS of Cartesian coordinates",
    "Puts Cartesian coordinates on the map. Distances stay those of the file.",
    optional=True,
)
TAKES: Options = [
    PARAMETERS,
    CRS,
    inference.VARIATION,
    inference.SEED,
    inference.ALPHA,
    *inference.COMPUTING,
    outputs.HIDE_PEOPLE,
]

TABLES = FolderOutput(
    "TABLES",
    "Folder for SaTScan's tables",
    "For pipelines that read SaTScan's .col, .gis and .rr files, as text and dBase.",
    optional=True,
    made=False,
)


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..report.page import SettingRow
    from ..results.tables import input_layer
    from ..satscan.exported_tables import satscan_tables
    from ..satscan.parameters import ParameterFile
    from ..satscan.study import SatscanStudy
    from ..search import Inference

    prm = ParameterFile(settings.required(PARAMETERS), feedback)
    # A Python call names no layers beforehand, and can write the tables later.
    drops_tables = settings.wants(outputs.OUTPUT) and not settings.wants(TABLES)
    test = Inference(seed=settings[inference.SEED], alpha=settings[inference.ALPHA])
    study = SatscanStudy(prm, settings[CRS], test, drops_tables=drops_tables)
    feedback.cite(*_papers(study.kind.model, study.kind.analysis))

    findings = study.scan(inference.variation(settings), hides_people=outputs.hides_people(settings))

    given = outputs.from_findings(findings, about=study.about())
    given.stated = [SettingRow(section, value, key) for key, (section, value) in prm.used.items()]
    given.files = partial(satscan_tables, findings, study)
    if not findings.is_tested:
        given.figures.update({outputs.P_VALUE: math.nan, outputs.RECURRENCE: math.nan})
        settings.dismiss(
            inference.VARIATION, inference.SEED, inference.ALPHA, because=tr("The study has no replicates.")
        )
    if study.kind.analysis.is_in_time_alone:
        given.layers[outputs.OUTPUT] = partial(input_layer, study.files.sites, tr("Places"), [], [])
    elif not findings.sites.is_located:
        feedback.info(tr("The study has no coordinates, so there is no map. Join the places to a layer by their id."))
    if not findings.sites.is_located:
        settings.dismiss(CRS, because=tr("The study has no map."))
    return given


def _papers(model: ModelType, analysis: Analysis) -> Sequence[str]:
    from ..satscan.keys import ModelType

    if model.is_of_counts:
        return spacetime.PAPERS if analysis.is_space_time else []
    scans = {ModelType.EXPONENTIAL: survival, ModelType.NORMAL: measurements}
    return scans.get(model, categories).ALGORITHM.citations


ALGORITHM = Algorithm(
    id="runsatscan",
    title="Run a SaTScan study",
    question="what does my .prm find?",
    group=Group.SATSCAN,
    help=HELP,
    takes=TAKES,
    run=run,
    gives=outputs.of_a_scan(outputs.WINDOWS, TABLES, outputs.RECURRENCE, outputs.BEYOND_CHANCE),
    tags=("SaTScan", "prm", "parameter file", "batch"),
    citations=[windows.KULLDORFF],
)
