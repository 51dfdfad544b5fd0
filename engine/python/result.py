"""What a Python call returns."""

from __future__ import annotations

import importlib
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, Callable, Generic, TypeVar

from .._base.requirements import require_packages
from ..errors import InputError
from ..results.tables import Layer, Raster
from ..running.runner import FinishedRun
from ..saving.staging import write_files
from ..settings.outputs import TableOutput
from .given_layers import frames_module

Built = TypeVar("Built")

_SHOWN_COUNTS = ("members", "cases", "expected", "exp_count", "rel_risk", "rr_count")
_SHOWN_RISKS = ("rr_shrunk", "rr_low", "rr_high")
_SHOWN_COLUMNS = ("cluster", *_SHOWN_COUNTS, *_SHOWN_RISKS, "summary", "p_value", "p_varied", "t_start", "t_end")


class _Deferred(Generic[Built]):
    """A part that is built on first use, or for pickling, since the run that builds it cannot be pickled."""

    def __init__(self, build: Callable[[], Built]) -> None:
        self._build = build
        self._built: list[Built] = []

    def __call__(self) -> Built:
        if not self._built:
            self._built.append(self._build())
        return self._built[0]

    def __getstate__(self) -> dict[str, Any]:
        return {"_built": [self()]}


class Result:
    """What every call returns. Frames have the fields of the layers in QGIS, and the input's CRS. It can be pickled.

    Attributes
    ----------
    clusters, places : GeoDataFrame
        A polygon for each cluster, best first; and the input, with each row's cluster or other figures.
    members : DataFrame
        A row for each place of each cluster.
    figures : dict
        Of a scan, `llr` and `p_value` of the most likely cluster, and how many are `significant`.
    null_distribution : array or None
        Of a scan, the best score of each replicate.
    finding : str
        The verdict in a sentence.
    warnings, log : list of str

    Examples
    --------
    >>> import clusterscan, geopandas
    >>> towns = geopandas.GeoDataFrame({"ill": [40, 9, 11]}, geometry=geopandas.points_from_xy(range(3), [0] * 3))
    >>> result = clusterscan.scan(towns.assign(people=500), cases="ill", population="people")
    >>> result.members.iloc[0, 2:].astype(float).tolist(), len(result.null_distribution)
    ([40.0, 20.0, 2.0], 999)
    """

    def __init__(self, finished: FinishedRun, inputs: Sequence[Path] = ()) -> None:
        feedback = finished.feedback
        outputs = finished.outputs
        self.warnings = feedback.warnings
        self.log = feedback.log
        self.finding = outputs.finding
        self.figures = {name.lower(): value for name, value in finished.figures.items()}
        self.null_distribution = outputs.null_distribution
        self._title = finished.algorithm.title
        self._inputs = [path.absolute() for path in [*inputs, *feedback.files]]  # the working folder may change
        tables = {output.name for output in finished.algorithm.gives if isinstance(output, TableOutput)}
        self._frames = {
            name.lower(): _Deferred(partial(_frame, build, feedback.warn))
            for name, build in finished.layers.items()
            if name in tables
        }
        self._files = _Deferred(outputs.files)
        self._scene = _Deferred(outputs.scene) if outputs.scene else None
        self._report = _Deferred(partial(_report_if_possible, finished))

    @property
    def clusters(self) -> Any:
        return self.layer("clusters")

    @property
    def places(self) -> Any:
        return self.layer("output")

    @property
    def members(self) -> Any:
        return self.layer("members")

    def layer(self, name: str) -> Any:
        """Any output table by its name in Processing, such as "windows", "front", "tree" or "cells"."""
        if name.lower() not in self._frames:
            raise AttributeError(f"This result has no {name}. It has: {', '.join(self._frames) or 'figures alone'}.")
        return self._frames[name.lower()]()

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the same HTML page as QGIS does. A failure leaves an earlier one as it was."""
        write_files({Path(path): self._report_bytes()}, self._inputs)

    def write_tables(self, folder: str | os.PathLike[str], *, report: bool = False) -> list[Path]:
        """For a SaTScan study, write its tables into the folder, all or none, and return their paths.

        With `report`, the HTML page is among them, under the same name.
        """
        files = {Path(folder, name): data for name, data in self._files().items()}
        if report:
            name = next(iter(files)).name.rsplit(".", 2)[0] if files else "report"
            files[Path(folder, f"{name}.html")] = self._report_bytes()
        write_files(files, self._inputs)
        return list(files)

    def _report_bytes(self) -> bytes:
        report = self._report()
        if isinstance(report, InputError):
            raise report
        return report.encode("utf-8", "replace")  # a file's name need not be valid text

    def plot(self, ax: Any = None) -> Any:
        """Draw the report's map on matplotlib's axes, by default those of a new figure, and return them."""
        require_packages(for_report=True)
        if ax is None:
            _, ax = importlib.import_module("matplotlib.pyplot").subplots(figsize=(9, 6))
        if self._scene:
            self._scene().plot(ax)
        return ax

    def __repr__(self) -> str:
        lines = [f"{self._title}. {self.finding}".strip(), *(f"Warning: {text}" for text in self.warnings)]
        if self.figures.get("significant"):
            table = (
                self.clusters.filter(_SHOWN_COLUMNS).head(int(self.figures["significant"])).dropna(axis=1, how="all")
            )
            if "rr_count" in table:  # of a Voronoi tree, whose own estimates are not for quoting
                table = table.drop(columns=["expected", "rel_risk"], errors="ignore")
            lines.append(table.to_string(index=False, float_format="{:.4g}".format))
        return "\n".join(lines)


def _frame(build: Callable[[], Layer | Raster], warn: Callable[[str], object]) -> Any:
    return frames_module().frame_of(build(), warn)


def _report_if_possible(finished: FinishedRun) -> str | InputError:
    """Without matplotlib a result can still be pickled, and says what is lacking when its report is asked for."""
    try:
        require_packages(for_report=True)
    except InputError as error:
        return error
    return finished.report()
