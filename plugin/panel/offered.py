"""The layers and files on offer. What is taken of a layer here may be read in any thread."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ...engine.errors import InputError
from ...engine.inputs.tables.sources import Source
from ...engine.work import Work
from ...processing_provider.layers import plain_cell, table_file
from ...processing_provider.summary import ALPHA
from ...processing_provider.transforms import BARE_DEGREES, Transforms, is_on_earth
from ..proposing.profiles import SAMPLE_ROWS, Bounds, Form, LayerProfile, profile_of

_FORMS = {
    QgsWkbTypes.GeometryType.PointGeometry: Form.POINTS,
    QgsWkbTypes.GeometryType.LineGeometry: Form.LINES,
    QgsWkbTypes.GeometryType.PolygonGeometry: Form.POLYGONS,
}
_WEB_SERVICES = ("wfs", "oapif", "arcgisfeatureserver", "sensorthings")


@dataclass(frozen=True)
class Offer:
    key: str
    profile: Callable[[Work], LayerProfile]


def is_data(layer: Any) -> bool:
    """A scan's results and web maps are not."""
    if isinstance(layer, QgsRasterLayer):
        is_usable = layer.providerType() == "gdal" and layer.bandCount() == 1
    else:
        is_usable = isinstance(layer, QgsVectorLayer)
    is_result = float(layer.customProperty(ALPHA) or 0) > 0
    return is_usable and layer.isValid() and not is_result


def is_on_the_web(layer: Any) -> bool:
    return layer.providerType().lower() in _WEB_SERVICES


def unread_profile(layer: Any) -> LayerProfile:
    """Without its fields, which are not downloaded until the user picks it."""
    return LayerProfile(layer.id(), layer.name(), _FORMS.get(layer.geometryType(), Form.TABLE))


def offer_of_file(path: str) -> Offer:
    return Offer(path, lambda work: profile_of(path, Path(path).stem, Path(path), work=work))


def offer_of_layer(layer: Any, transform_context: Any) -> Offer:
    key = layer.id()
    name = layer.name()
    bounds = _bounds(layer, transform_context)
    if isinstance(layer, QgsRasterLayer):
        return Offer(key, lambda work: LayerProfile(key, name, Form.RASTER, bounds=bounds))
    form = _FORMS.get(layer.geometryType(), Form.TABLE)
    if form == Form.LINES:
        return Offer(key, lambda work: LayerProfile(key, name, form, bounds=bounds))
    first_rows = partial(
        _first_rows,
        QgsVectorLayerFeatureSource(layer),
        name,
        layer.fields().names(),
        layer.primaryKeyAttributes(),
        table_file(layer, layer) if form == Form.TABLE else None,
    )
    return Offer(key, lambda work: profile_of(key, name, first_rows(work), form, bounds, work))


def _first_rows(features: Any, name: str, names: list[str], keys: list[int], file: Path | None, work: Work) -> Source:
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry).setLimit(SAMPLE_ROWS)
    rows = [list(map(plain_cell, feature.attributes())) for feature in work.each(features.getFeatures(request))]

    def cells(position: int) -> list[Any]:
        return [row[position] for row in rows]

    return Source(name, names, range(len(rows)), cells, "feature", keys=keys, file=file)


def _bounds(layer: Any, transform_context: Any) -> Bounds | None:
    if not layer.isSpatial() or not is_on_earth(layer.crs()) or layer.extent().isEmpty():
        return None
    degrees = QgsCoordinateReferenceSystem.fromProj(BARE_DEGREES)
    try:
        box = Transforms(transform_context, lambda note: None).rectangle(
            layer.extent(), layer.crs(), degrees, rough=True
        )
    except InputError:
        return None
    return box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
