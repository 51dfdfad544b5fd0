"""The run of a SaTScan study: its files become the tables and settings of our own scans, which do the rest."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._base.periods import Clock
from .._base.text import tr
from ..analysis import catalogue, surveillance
from ..analysis.design import design_of, without_time
from ..analysis.searches import inference_of
from ..analysis.temporal import reading_seasons, seasons
from ..analysis.window_scans import findings_of, told
from ..findings import Findings
from ..inputs import outcomes
from ..inputs.geography.sites import everywhere
from ..inputs.series import read_series
from ..report.wording import about
from ..results.tables import Outcome, input_layer
from ..run import Run
from ..settings import Settings
from .exported_tables import satscan_tables
from .parameters import ParameterFile
from .records import GENERIC
from .requested_outputs import table_choices, tell_of_unused, warn_of_unwritten
from .translation import SEASONAL, SPATIAL, TRENDS, Translation

# A parameter file has no such settings, so no message may suggest them.
_NOT_OFFERED = ("INPUT", "MISSING", "PREVIOUS")


def runsatscan(run: Run) -> Outcome:
    prm = ParameterFile(run, Path(run.settings.parameters))
    translation = Translation(prm)
    _adopt(run, translation)
    study = _read(run, translation)
    design = translation.design(design_of(run, study, of_trends=translation.analysis == TRENDS))
    inference = translation.inference(inference_of(run.settings))
    if warning := prm.names.warning():
        run.warn(warning)
    if prm.moved:
        message = tr("These files are not where “{0}” says, and were read from beside it: {1}.")
        run.warn(message.format(prm.path.name, ", ".join(prm.moved)))
    tables = table_choices(translation)
    warn_of_unwritten(prm)
    title = prm.text("ResultsTitle").strip() or prm.path.name
    tell_of_unused(prm)
    run.stated = [(section, value, key) for key, (section, value) in prm.used.items()]
    run.stated += [(run.settings.label(name), str(run.settings[name]), name) for name in ("SEED", "ALPHA")]
    findings: Findings = (seasons if translation.analysis == SEASONAL else findings_of)(run, study, design, inference)
    outcome = told(findings)
    outcome.about = f"{title}. {about(study) if translation.analysis == SEASONAL else outcome.about}"
    outcome.figures["RECURRENCE"] = surveillance.figures(findings)["RECURRENCE"]
    outcome.files = partial(satscan_tables, findings, translation, tables)
    if not findings.is_tested:
        outcome.figures.update(P_VALUE=math.nan, RECURRENCE=math.nan)
    if translation.in_time_alone:
        outcome.layers["OUTPUT"] = partial(input_layer, translation.records.sites, tr("Places"), [], [])
    elif not study.sites.is_located:
        run.info(tr("The study has no coordinates, so there is no map. Join the places to a layer by their id."))
    return outcome


def _adopt(run: Run, translation: Translation) -> None:
    """Give the run the settings of the scan that the study is."""
    scan, own = catalogue.algorithm(translation.algorithm), run.settings
    options = {option.name: option for option in (*catalogue.algorithm("spacetime").options, *scan.options)}
    if not translation.of_counts:
        options = {option.name: option for option in (*scan.options, options["RUN_EVERY"])}
    kept = [option for name, option in (options | dict(own.options)).items() if name not in _NOT_OFFERED]
    values = {name: value for name, value in translation.settings().items() if name in options or value}
    run.settings = Settings(kept, {name: own[name] for name in own.options} | values)
    if not translation.of_counts or translation.is_space_time:
        run.citations += scan.citations


def _read(run: Run, translation: Translation) -> Any:
    sites, clock = translation.records.sites, Clock.STEPS if translation.records.precision == GENERIC else Clock.DATES
    study: Any
    with reading_seasons(run, translation.analysis == SEASONAL):
        if translation.of_counts:
            study = read_series(run, sites, in_time_alone=translation.in_time_alone, clock=clock)
        else:
            study = outcomes.read_outcomes(run, getattr(outcomes, translation.algorithm), sites, clock)
    if translation.analysis == SPATIAL:
        return without_time(study) if translation.of_counts else study
    if not translation.in_time_alone:
        return study
    whole = everywhere(sites.table)
    if translation.of_counts:
        return study.pooled(whole)
    return replace(study, sites=whole, cells=np.mod(study.cells, len(study.periods)))
