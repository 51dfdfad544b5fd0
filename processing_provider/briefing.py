"""The briefing: from a run's layers to a print layout, and a PDF or PNG of it."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsLayoutExporter, QgsProject, QgsProviderRegistry

from ..engine._base.text import tr
from ..engine.errors import InputError
from ..engine.limits import Direction
from ..engine.report.wording import corrected_risk, count, figure, probability
from ..engine.zones import RiskEstimate
from . import summary
from .layout import Page, build_layout
from .map_view import view_of
from .styles import symbols
from .styles.clusters import cluster_outlines, quoted, significance
from .transforms import Transforms
from .writing.destinations import explained
from .writing.staging import Staging

_NEEDED = ("cluster", "members", "cases", "expected", "rel_risk", "p_value")
_MOST_ROWS = 8
_LONGEST_NAME = 36
_DPI = 200


def brief(algorithm: Any, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
    clusters = algorithm.parameterAsVectorLayer(parameters, "CLUSTERS", context)
    if clusters is None or not clusters.isSpatial() or not set(_fields_of(clusters)) <= set(clusters.fields().names()):
        message = tr("“Clusters” must be a scan's layer of clusters, with its polygons and the fields {0}.")
        raise InputError(message.format(", ".join(_NEEDED)))
    _load_style(clusters, context)
    path = Path(algorithm.parameterAsFileOutput(parameters, "OUTPUT", context))
    if path.suffix.lower() not in (".pdf", ".png"):
        raise InputError(tr("A briefing is a .pdf or a .png file, and “{0}” is neither.").format(path.name))
    alpha = algorithm.parameterAsDouble(parameters, "ALPHA", context)
    stored = float(clusters.customProperty(summary.ALPHA) or 0)
    if alpha and stored and alpha != stored:
        message = tr("The scan was run and styled at the {0:g} level. Clear “Significance level”, or run it again.")
        raise InputError(message.format(stored))
    alpha = stored or alpha or 0.05
    layers = _layers(algorithm, parameters, context, clusters, alpha)
    if any(_is_stored_in(layer, path) for layer in layers):
        raise InputError(tr("The briefing would overwrite one of its own layers. Choose another file."))
    rows = sorted(clusters.getFeatures(significance(clusters, alpha)), key=lambda row: int(row["cluster"]))
    warnings = int(clusters.customProperty(summary.WARNINGS) or 0)
    transforms = Transforms(context.transformContext(), feedback.pushInfo)
    page = Page(
        algorithm.parameterAsString(parameters, "TITLE", context) or tr("Disease clusters"),
        _subtitle(clusters),
        _verdict(clusters, len(rows), alpha, warnings),
        _table(clusters, rows[:_MOST_ROWS]),
        _footnote(rows, has_homes=any(symbols.has_points(each) for each in layers if hasattr(each, "fields"))),
        layers,
        view_of(layers, transforms),
    )
    is_loaded = context.project() is not None and all(context.project().mapLayer(layer.id()) for layer in layers)
    project = context.project() if is_loaded else QgsProject()
    with _converting_by(project, transforms.context), explained(tr("Briefing"), path), Staging() as staging:
        layout = build_layout(project, page)
        _export(layout, staging.file_for(path))
        staging.commit()
    if is_loaded:
        layout.setName(_free_name(project.layoutManager(), page.title))
        project.layoutManager().addLayout(layout)
        feedback.pushInfo(tr("To change it, open the layout “{0}” under Project > Layouts.").format(layout.name()))
    if warnings:
        feedback.pushWarning(tr("The scan raised warnings: {0}. Read them in its report.").format(warnings))
    return {"OUTPUT": str(path), "WARNINGS": int(bool(warnings))}


def _is_stored_in(layer: Any, path: Path) -> bool:
    """A layer's source need not be a path, and Windows refuses to resolve one such as `file.gpkg|layername=x`."""
    file = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()).get("path")
    return bool(file) and os.path.isfile(file) and os.path.isfile(path) and os.path.samefile(file, path)


@contextmanager
def _converting_by(project: Any, transform_context: Any) -> Iterator[None]:
    """A layout converts as its project does. The user's own choices come back afterwards."""
    chosen = project.transformContext()
    project.setTransformContext(transform_context)
    try:
        yield
    finally:
        project.setTransformContext(chosen)


def _fields_of(clusters: Any) -> tuple[str, ...]:
    """Scans of other data than counts give their finding in words."""
    return ("cluster", "members", "summary", "p_value") if "summary" in clusters.fields().names() else _NEEDED


def _load_style(layer: Any, context: Any) -> None:
    """Processing opens a file without the style that is stored with it."""
    is_loaded = context.project() is not None and context.project().mapLayer(layer.id()) is not None
    if not is_loaded and not layer.customProperty(summary.FINDING):
        layer.loadDefaultStyle()


def _layers(algorithm: Any, parameters: dict[str, Any], context: Any, clusters: Any, alpha: float) -> list[Any]:
    """From the top down. With no others named, those that are ticked beside the clusters in their run's group."""
    places = algorithm.parameterAsVectorLayer(parameters, "PLACES", context)
    if parameters.get("PLACES") and places is None:
        raise InputError(tr("The layer for “{0}” could not be opened.").format(tr("Places")))
    others = algorithm.parameterAsLayerList(parameters, "LAYERS", context) if parameters.get("LAYERS") else []
    for layer in (*others, *([] if places is None else [places])):
        _load_style(layer, context)
    node = context.project() and context.project().layerTreeRoot().findLayer(clusters)
    if places is None and node and node.parent().customProperty(summary.RUN):
        others += [each.layer() for each in node.parent().findLayers() if each.itemVisibilityChecked()]
    if not clusters.customProperty(summary.FINDING):  # no style of today's came with it, so chance would be drawn
        clusters = clusters.clone()
        dated = "t_start" in clusters.fields().names()
        sides = {True: tr("High"), False: tr("Low")} if "summary" in clusters.fields().names() else None
        cluster_outlines(clusters, alpha, Direction.BOTH, tinted=True, dated=dated, sides=sides)
        if places is not None:
            places = places.clone()
            symbols.set_rules(places, [(tr("Places"), "", symbols.ground(places))])
    found = {layer.source(): layer for layer in [*others, places] if layer is not None and layer.isSpatial()}
    found.pop(clusters.source(), None)
    # Polygons and rasters would hide points and lines.
    return [
        clusters,
        *sorted(found.values(), key=lambda each: int(each.geometryType()) // 2 if hasattr(each, "fields") else 2),
    ]


def _subtitle(clusters: Any) -> str:
    """Layers of earlier releases do not say how or when they were made."""
    method = clusters.customProperty(summary.METHOD) or tr("Drawn on {0}.").format(date.today())
    return f"{clusters.customProperty(summary.ABOUT) or ''} {method}".strip()


def _verdict(clusters: Any, significant: int, alpha: float, warnings: int) -> str:
    counted = tr("Significant clusters at the {0:g} level: {1}.").format(alpha, significant or tr("none"))
    caution = tr("CHECK THE DATA: the scan raised warnings ({0}). Read them in its report.").format(warnings)
    verdict = clusters.customProperty(summary.FINDING) or counted
    return f"{verdict}\n{caution}" if warnings else verdict


def _table(clusters: Any, rows: list[Any]) -> list[list[str]]:
    """Without the columns that say nothing of any row."""
    if not rows:
        return []
    names = clusters.fields().names()

    def number(row: Any, name: str) -> float | None:
        name = quoted(clusters, name)
        return float(row[name]) if name in names and isinstance(row[name], (int, float)) else None

    def text(row: Any, name: str) -> str:
        if name not in names or not row[name]:
            return "–"
        return row[name].toString("yyyy-MM-dd") if hasattr(row[name], "toString") else str(row[name])

    def corrected(row: Any) -> str:
        low = number(row, "rr_low")
        if low is None:
            return "–"
        shrunk = number(row, "rr_shrunk")
        high = number(row, "rr_high")
        return corrected_risk(RiskEstimate(math.inf if shrunk is None else shrunk, low, high or math.inf))

    def stands_out(row: Any) -> str:
        if (mark := number(row, "stands_out")) is None:
            return "–"
        return tr("Yes") if mark else tr("No")

    def is_low(row: Any) -> bool:
        if "side" in names:
            return row["side"] == "low"
        risk = number(row, "rel_risk")
        return risk is not None and risk < 1

    def side(row: Any) -> str:
        if not any(map(is_low, rows)):
            return "–"
        return tr("Low") if is_low(row) else tr("High")

    def shortened(name: str) -> str:
        return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"

    def dates(row: Any) -> str:
        first, last = ("first", "last") if "first" in names else ("t_start", "t_end")
        return tr("{0} to {1}").format(text(row, first), text(row, last)) if first in names else "–"

    columns: dict[str, Callable[[Any], str]] = {
        tr("Cluster"): lambda row: count(number(row, "cluster")),
        tr("Main places"): lambda row: shortened(text(row, "main_place")),
        tr("High or low"): side,
        tr("Places"): lambda row: count(number(row, "members")),
    }
    if "summary" in names:
        columns[tr("Inside against outside")] = lambda row: text(row, "summary")
    else:
        columns[tr("Cases")] = lambda row: count(number(row, "cases"))
        columns[tr("Expected")] = lambda row: count(number(row, "expected"))
        columns[tr("Relative risk (RR)")] = lambda row: figure(number(row, "rel_risk"))
        columns[tr("Corrected (95% interval)")] = corrected
    columns[tr("p")] = lambda row: probability(number(row, "p_value"))
    columns[tr("Stands out")] = stands_out
    columns[tr("Dates")] = dates
    shown = {heading: cell for heading, cell in columns.items() if any(cell(row) != "–" for row in rows)}
    return [list(shown), *([cell(row) for cell in shown.values()] for row in rows)]


def _footnote(rows: list[Any], *, has_homes: bool) -> str:
    significant = len(rows)
    notes = []
    if significant > _MOST_ROWS:
        notes.append(tr("The table has the first {0} of {1} clusters.").format(_MOST_ROWS, significant))
    if significant:
        notes.append(tr("A cluster says where, and not why. Its edge is less certain than its presence."))
        if any("stands_out" in row.fields().names() and row["stands_out"] == 0 for row in rows):
            notes.append(tr("One that does not stand out is still more than chance, but may have no cause of its own."))
    else:
        notes.append(tr("Finding no cluster does not prove that there is none."))
    if has_homes:
        notes.append(tr("If the points are people's homes, this map identifies them."))
    return " ".join(notes)


def _export(layout: Any, path: Path) -> None:
    exporter = QgsLayoutExporter(layout)
    if path.suffix.lower() == ".pdf":
        outcome = exporter.exportToPdf(str(path), QgsLayoutExporter.PdfExportSettings())
    else:
        outcome = not exporter.renderPageToImage(0, dpi=_DPI).save(str(path))
    if outcome:
        raise OSError(tr("the export failed"))


def _free_name(layouts: Any, title: str) -> str:
    names = (f"{title} ({number})" if number > 1 else title for number in range(1, len(layouts.layouts()) + 2))
    return next(name for name in names if layouts.layoutByName(name) is None)
