"""The one-call Python interface: GeoDataFrames in and out, by the same road as in QGIS."""

from __future__ import annotations

import os
import sys
import threading
import time
import warnings
from pathlib import Path
from typing import Any

from .._base.feedback import Feedback
from ..algorithms import intensity as intensity_map
from ..algorithms import runsatscan
from ..algorithms.shared.outputs import REPORT, SIGNIFICANT
from ..algorithms.shared.tables import INPUT, RECORDS
from ..errors import InputError
from ..running.catalogue import catalogue
from ..running.runner import run_algorithm
from ..saving.file_formats import file_of
from ..settings.algorithm import Algorithm
from ..settings.options import CrsChoice, InputFile, InputLayer, InputRaster, Option
from ..settings.values import RunSettings
from ..work import Work
from .given_layers import frames_module, raster_from, source_from
from .result import Result

_LONG_RUN = 2  # seconds, after which the progress bar shows
_BAR = 30


class ClusterScanWarning(UserWarning):
    """Something in the data or the settings that may make the answer wrong."""


def run(id: str, *, progress: bool = True, **settings: Any) -> Result:
    """Run any algorithm that needs no QGIS. `help(clusterscan.algorithms.expectedcases)` shows one's settings.

    Parameters
    ----------
    id : str
        Its id in Processing, such as "expectedcases", "power" or "circular".
    progress : bool
        As for `scan`.
    **settings
        Its Processing parameters in lower case, with words for choices. A layer is a frame or a path.

    Returns
    -------
    Result

    Examples
    --------
    >>> import clusterscan, geopandas, pandas
    >>> towns = geopandas.GeoDataFrame({"town": ["A", "B"]}, geometry=geopandas.points_from_xy([0, 1], [0, 0]))
    >>> rows = [("A", "young", 1, 900), ("A", "old", 9, 100), ("B", "young", 1, 100), ("B", "old", 41, 900)]
    >>> ages = pandas.DataFrame(rows, columns=["town", "age", "ill", "people"])
    >>> result = clusterscan.run(
    ...     "expectedcases", input=towns, id_field="town", strata=ages, strata_id="town", strata_fields=["age"],
    ...     cases="ill", population="people"
    ... )
    >>> result.places["expected"].round(1).tolist()
    [6.8, 45.2]
    """
    name = str(id).removeprefix("clusterscan:")
    if name in catalogue() and name not in python_algorithms():
        raise InputError(f"“{catalogue()[name].title}” runs only in QGIS.")
    if name not in catalogue():
        raise InputError(f"There is no algorithm called {id!r}. Choose one of {', '.join(python_algorithms())}.")
    return run_with(catalogue()[name], settings, progress=progress)


def scan(places: Any, method: str = "circular", *, progress: bool = True, **settings: Any) -> Result:
    """Find the clusters of a map, and test them.

    Parameters
    ----------
    places : GeoDataFrame, path or None
        Polygons or points. For a scan of `records` that need no other places, those records or None.
    method : str
        A scan's id in Processing, such as "circular", "flexible", "voronoi", "spacetime" or "survival".
    progress : bool
        Whether a run of more than two seconds shows a progress bar.
    **settings
        The scan's Processing parameters in lower case, with words for choices. A layer is a frame or a path.
        `help(clusterscan.algorithms.circular)` shows them, and so for each scan.

    Returns
    -------
    Result

    Examples
    --------
    >>> import clusterscan, geopandas
    >>> points = geopandas.points_from_xy(range(6), [0] * 6)
    >>> towns = geopandas.GeoDataFrame({"ill": [30, 28, 9, 11, 10, 8], "people": 1000}, geometry=points)
    >>> result = clusterscan.scan(towns, "circular", cases="ill", population="people")
    >>> result.places.query("cluster == 1").index.tolist(), result.figures["p_value"]
    ([0, 1], 0.001)
    """
    scans = {name: each for name, each in python_algorithms().items() if SIGNIFICANT in each.gives}
    del scans[runsatscan.ALGORITHM.id]
    if method not in scans:
        raise InputError(f"There is no scan called {method!r}. Choose one of {', '.join(scans)}.")
    algorithm = scans[method]
    if places is not None:
        takes_records = any(option.name == RECORDS.name for option in algorithm.takes)
        first = "records" if takes_records and settings.get("records") is None else "input"
        settings = settings | {first: places}
    return run_with(algorithm, settings, progress=progress)


def run_satscan(path: str | os.PathLike[str], *, crs: Any = None, progress: bool = True, **settings: Any) -> Result:
    """Run a SaTScan study from its parameter file. Nothing is written until the result is asked to.

    Parameters
    ----------
    path : path
        The .prm file.
    crs : optional
        That of Cartesian coordinates, in any form that GeoPandas takes.
    progress : bool
        As for `scan`.
    **settings
        `seed`, `alpha`, `threads` and `scheduler`.

    Returns
    -------
    Result

    Examples
    --------
    >>> import clusterscan, pathlib, tempfile
    >>> folder = pathlib.Path(tempfile.mkdtemp())
    >>> files = {"c": "a 40\\nb 9\\nc 11", "p": "a 2000 500\\nb 2000 500\\nc 2000 500", "g": "a 50 8\\nb 50 9\\nc 51 9"}
    >>> files["study.prm"] = "[Input]\\nCaseFile=c\\nPopulationFile=p\\nCoordinatesFile=g\\nPrecisionCaseTimes=0"
    >>> _ = [(folder / name).write_text(text) for name, text in files.items()]
    >>> clusterscan.run_satscan(folder / "study.prm").members["id"].tolist()
    ['a']
    """
    return run_with(runsatscan.ALGORITHM, {"parameters": Path(path), "crs": crs, **settings}, progress=progress)


def intensity(places: Any, method: str = "circular", *, progress: bool = True, **settings: Any) -> Result:
    """Map how plausibly each place belongs to the most likely cluster.

    Parameters
    ----------
    places, method, progress, **settings
        As for `scan`. The method is the spatial scan that finds each redrawn map's cluster.

    Returns
    -------
    Result
        Its `places` have `intensity` and `frequency`. It has no `clusters`.

    Examples
    --------
    >>> import clusterscan, geopandas
    >>> points = geopandas.points_from_xy(range(6), [0] * 6)
    >>> towns = geopandas.GeoDataFrame({"ill": [60, 9, 9, 11, 10, 8], "people": 1000}, geometry=points)
    >>> result = clusterscan.intensity(towns, cases="ill", population="people", max_population=50)
    >>> result.places["frequency"].round(1).tolist()
    [1.0, 0.0, 0.0, 0.0, 0.0, 0.0]
    """
    return run_with(intensity_map.ALGORITHM, {"input": places, "method": method, **settings}, progress=progress)


def python_algorithms() -> dict[str, Algorithm]:
    return {name: algorithm for name, algorithm in catalogue().items() if algorithm.run}


def run_with(algorithm: Algorithm, keywords: dict[str, Any], *, progress: bool) -> Result:
    """For the public calls alone, since warnings point at their caller."""
    given = _recommended(algorithm, keywords) | {key.upper(): value for key, value in keywords.items()}
    inputs = []
    for option in algorithm.takes:
        value = given.get(option.name)
        if isinstance(option, (InputLayer, InputRaster, InputFile)) and isinstance(value, (str, os.PathLike)):
            inputs.append(file_of(value))
        if value is not None:
            given[option.name] = _plain_value(option, value)
    settings = RunSettings(algorithm.takes, given, wanted=[REPORT.name])

    bar = _ProgressBar(algorithm.title)
    interrupted = threading.Event()
    work = Work(on_progress=bar.show if progress else None, is_cancelled=interrupted.is_set)
    feedback = Feedback(work, on_notice=bar.tell if progress else None)
    try:
        finished = run_algorithm(algorithm, settings, feedback)
    except BaseException:
        interrupted.set()  # so that Ctrl-C stops the threads too
        raise
    finally:
        bar.close()
    for message in feedback.warnings:
        warnings.warn(message, ClusterScanWarning, stacklevel=3)
    return Result(finished, inputs)


def _recommended(algorithm: Algorithm, keywords: dict[str, Any]) -> dict[str, Any]:
    """The values that dialogs open on. An intensity map takes those of its scan too."""
    options = list(algorithm.takes)
    if algorithm is intensity_map.ALGORITHM:
        scan = catalogue().get(keywords.get("method") or intensity_map.METHODS.choice.default)
        if scan and scan.method and scan.id in intensity_map.METHODS.choice.choices:
            options += scan.method.options
    return {option.name: option.python_default for option in options if option.recommended is not None}


def _plain_value(option: Option[Any], value: Any) -> Any:
    if isinstance(option, InputLayer):
        name = "places" if option.name == INPUT.name else option.name.lower()
        return source_from(value, name, are_places=option.are_places)
    if isinstance(option, InputRaster):
        return raster_from(value, option.name.lower())
    if isinstance(option, CrsChoice):
        return frames_module().crs_from(value)
    return value


class _ProgressBar:
    def __init__(self, title: str) -> None:
        self._title = title
        self._started = time.monotonic()
        self._shown = ""

    def show(self, fraction: float) -> None:
        text = f"\r{self._title} [{'#' * round(_BAR * fraction):{_BAR}}] {fraction:4.0%}"
        if text != self._shown and time.monotonic() >= self._started + _LONG_RUN:
            print(text, end="", file=sys.stderr, flush=True)
            self._shown = text

    def tell(self, message: str) -> None:
        print(f"\r{message:{len(self._shown)}}", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._shown:
            print("\r" + " " * len(self._shown), end="\r", file=sys.stderr, flush=True)
        self._started = float("inf")
