"""The one-call Python interface: GeoDataFrames in and out, by the same road as in QGIS."""

from __future__ import annotations

import importlib
import os
import sys
import threading
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._base.requirements import require_packages
from ..analysis import catalogue
from ..analysis.runner import analyse
from ..analysis.searches import SEARCHES
from ..errors import InputError
from ..results.tables import Layer, Outcome
from ..run import Run
from ..saving.file_formats import file_of
from ..saving.staging import write_files
from ..work import Work
from .given_layers import frames_module, source_from

_LONG_RUN = 2  # seconds, after which the progress bar shows
_BAR = 30


class ClusterScanWarning(UserWarning):
    """Something in the data or the settings that may make the answer wrong."""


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
    scans = [name for name in catalogue.DECLARATIONS if name != "runsatscan" and _offers(name, "SIGNIFICANT")]
    if method not in scans:
        raise InputError(f"There is no scan called {method!r}. Choose one of {', '.join(scans)}.")
    first = "records" if _offers(method, "RECORDS") and settings.get("records") is None else "input"
    return _run(method, settings if places is None else settings | {first: places}, progress)


def _offers(name: str, option: str) -> bool:
    return any(each.name == option for each in catalogue.algorithm(name).options)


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
    plain = None if crs is None else frames_module().plain_crs(frames_module().pyproj.CRS(crs))
    return _run("runsatscan", {"parameters": Path(path), "crs": plain, **settings}, progress)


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
    own = catalogue.algorithm(method).search_options if method in SEARCHES else ()
    better = {option.name.lower(): option.recommended for option in own if option.recommended is not None}
    return _run("intensity", {"input": places, "method": method, **better, **settings}, progress)


class Result:
    """What the three calls return. Frames have the fields of the layers in QGIS, and the input's CRS.

    Attributes
    ----------
    clusters, places : GeoDataFrame
        A polygon for each cluster, best first; and the input, with each row's cluster.
    members : DataFrame
        A row for each place of each cluster.
    figures : dict
        `llr` and `p_value` of the most likely cluster, and how many are `significant`.
    finding : str
        The verdict in a sentence.
    warnings, log : list of str

    Examples
    --------
    >>> import clusterscan, geopandas
    >>> towns = geopandas.GeoDataFrame({"ill": [40, 9, 11]}, geometry=geopandas.points_from_xy(range(3), [0] * 3))
    >>> result = clusterscan.scan(towns.assign(people=500), cases="ill", population="people")
    >>> result.members.iloc[0, 2:].astype(float).tolist()
    [40.0, 20.0, 2.0]
    """

    def __init__(self, run: Run, outcome: Outcome, inputs: Sequence[Path] = ()) -> None:
        self._run, self._outcome = run, outcome
        self._inputs = [path.absolute() for path in [*inputs, *run.files]]  # the working folder may change
        self._frames: dict[str, Any] = {}
        self.warnings, self.log, self.finding = run.warnings, run.log, outcome.finding
        self.figures = {name.lower(): value for name, value in outcome.figures.items()}

    clusters = property(lambda self: self.layer("clusters"))
    places = property(lambda self: self.layer("output"))
    members = property(lambda self: self.layer("members"))

    def layer(self, name: str) -> Any:
        """Any output table by its name in Processing, such as "windows", "front", "tree" or "cells"."""
        offered = [option.name for option in self._run.algorithm.options if option.kind == "table"]
        if (key := name.upper()) not in offered or key not in self._outcome.layers:
            raise AttributeError(f"This result has no {name}. It has: {', '.join(offered).lower()}.")
        if key not in self._frames and isinstance(layer := self._outcome.layers[key](), Layer):
            self._frames[key] = frames_module().frame_of(layer, self._run.warn)
        return self._frames[key]

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the same HTML page as QGIS does. A failure leaves an earlier one as it was."""
        write_files({Path(path): self._report()}, self._inputs)

    def write_tables(self, folder: str | os.PathLike[str], *, report: bool = False) -> list[Path]:
        """For a SaTScan study, write its tables into the folder, all or none, and return their paths.

        With `report`, the HTML page is among them, under the same name.
        """
        files = {Path(folder, name): data for name, data in self._outcome.files().items()}
        if report:
            name = next(iter(files)).name.rsplit(".", 2)[0] if files else "report"
            files[Path(folder, f"{name}.html")] = self._report()
        write_files(files, self._inputs)
        return list(files)

    def _report(self) -> bytes:
        require_packages(for_report=True)
        return self._outcome.report(self._run).encode("utf-8", "replace")  # a file's name need not be valid text

    def plot(self, ax: Any = None) -> Any:
        """Draw the report's map on matplotlib's axes, by default those of a new figure, and return them."""
        require_packages(for_report=True)
        ax = ax or importlib.import_module("matplotlib.pyplot").subplots(figsize=(9, 6))[1]
        if self._outcome.scene:
            self._outcome.scene().plot(ax)
        return ax

    def __repr__(self) -> str:
        lines = [f"{self._run.algorithm.title}. {self.finding}", *(f"Warning: {text}" for text in self.warnings)]
        if self.figures.get("significant"):
            shown = ["cluster", "members", "cases", "expected", "rel_risk", "summary", "p_value", "t_start", "t_end"]
            if "rr_count" in self.clusters:
                shown[3:5] = "exp_count", "rr_count"
            table = self.clusters.filter(shown).head(int(self.figures["significant"]))
            lines.append(table.to_string(index=False, float_format="{:.4g}".format))
        return "\n".join(lines)


def _run(name: str, settings: dict[str, Any], progress: bool) -> Result:
    algorithm, values = catalogue.algorithm(name), {key.upper(): value for key, value in settings.items()}
    given = [values.get(option.name) for option in algorithm.options if option.kind in ("layer", "file")]
    inputs = [file_of(value) for value in given if isinstance(value, (str, os.PathLike))]
    for option in algorithm.options:
        if option.kind == "layer" and values.get(option.name) is not None:
            values[option.name] = source_from(values[option.name], option.name.lower().replace("input", "places"))
        elif option.recommended is not None:
            values.setdefault(option.name, option.recommended)
    bar, interrupted = _ProgressBar(algorithm.title), threading.Event()
    work = Work(on_progress=bar.show if progress else None, is_cancelled=interrupted.is_set)
    run = Run(algorithm, values, work, wanted=["REPORT"])
    run.on_notice = bar.tell if progress else None
    try:
        outcome = analyse(run)
    except BaseException:
        interrupted.set()  # so that Ctrl-C stops the threads too
        raise
    finally:
        bar.close()
    for message in run.warnings:
        warnings.warn(message, ClusterScanWarning, stacklevel=3)
    return Result(run, outcome, inputs)


class _ProgressBar:
    def __init__(self, title: str) -> None:
        self._title, self._started, self._shown = title, time.monotonic(), ""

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
