"""The one function that runs an algorithm, whoever gave the settings."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Callable

from .._base.text import tr
from .._montecarlo.remote import dask_executor
from ..errors import InputError
from ..results.tables import Outcome
from ..run import Run
from ..satscan import imported_layers as satscan_layers
from ..satscan import study as satscan_run
from . import preparation, scans, simulation, temporal, uncertainty, window_scans
from .forecast import Forecast

ANALYSES: dict[str, Callable[[Run], Outcome]] = {
    "robust": scans.robust,
    "dynamic": scans.dynamic,
    "genetic": scans.genetic,
    "multiobjective": scans.multiobjective,
    "circular": window_scans.in_space,
    "elliptic": window_scans.in_space,
    "spacetime": window_scans.spacetime,
    "trends": window_scans.trends,
    **dict.fromkeys(("categories", "measurements", "survival"), window_scans.of_people),
    "temporal": temporal.temporal,
    "runsatscan": satscan_run.runsatscan,
    "voronoi": scans.voronoi,
    "voronoispacetime": scans.voronoi,
    "intensity": uncertainty.intensity,
    "simulate": simulation.simulate,
    "power": simulation.power,
    "globaltest": preparation.globaltest,
    "empiricalbayes": preparation.empiricalbayes,
    "expectedcases": preparation.expectedcases,
    "importsatscan": satscan_layers.importsatscan,
}


def analyse(run: Run) -> Outcome:
    """Raises InputError where the data or the settings cannot be used, and Cancelled."""
    with ExitStack() as connections:
        run.work.threads = run.settings["THREADS"] or run.work.threads
        run.work.listen(Forecast(run))
        if address := (run.settings["SCHEDULER"] or "").strip():
            run.work.executor = connections.enter_context(dask_executor(address, run.warn))
        try:
            return ANALYSES.get(run.algorithm.id, scans.counts)(run)
        except MemoryError:
            message = tr("The computer ran out of memory. Lower the largest cluster size or the number of threads.")
            raise InputError(message) from None
