"""The engine's options as Processing's parameters."""

from __future__ import annotations

from typing import Any

from qgis import core

from ..engine._base.text import tr
from ..engine.settings import Option

_SOURCE = core.QgsProcessing.SourceType
_HOLDS = {
    "points": _SOURCE.TypeVectorPoint,
    "lines": _SOURCE.TypeVectorLine,
    "polygons": _SOURCE.TypeVectorPolygon,
    "any": _SOURCE.TypeVectorAnyGeometry,
    "none": _SOURCE.TypeVector,
}


def definition_of(option: Option) -> Any:
    if option.kind == "figure":
        return core.QgsProcessingOutputNumber(option.name, option.label)
    kind, details = _kind_of(option)
    definition = kind(option.name, option.label, optional=option.optional, **details)
    definition.setHelp(option.help)
    if option.kind == "number":
        definition.setMetadata({"widget_wrapper": {"decimals": option.decimals}})
    if option.advanced:
        definition.setFlags(definition.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    if option.kind == "field" and not option.optional:  # else a dialog opens on the first field, which is often fid
        definition.setGuiDefaultValueOverride(option.name.lower())
    if option.recommended is not None:
        definition.setGuiDefaultValueOverride(_stored(option, option.recommended))
    return definition


def _stored(option: Option, value: Any) -> Any:
    return list(option.choices).index(value) if option.kind == "choice" else value


def _kind_of(option: Option) -> tuple[Any, dict[str, Any]]:
    default, number = {"defaultValue": _stored(option, option.default)}, core.QgsProcessingParameterNumber
    bounded = {**default, "minValue": option.bounds[0], "maxValue": option.bounds[1]}
    holds, parent = [_HOLDS.get(kind) for kind in option.holds], {"parentLayerParameterName": option.parent}
    files = f"{option.label} ({' '.join(f'*.{extension}' for extension in option.holds)});;{tr('All files')} (*.*)"
    kinds: dict[str, tuple[Any, Any]] = {
        "layer": (core.QgsProcessingParameterFeatureSource, {"types": holds}),
        "map_layer": (core.QgsProcessingParameterVectorLayer, {"types": holds}),
        "map_layers": (core.QgsProcessingParameterMultipleLayers, {"layerType": _SOURCE.TypeMapLayer}),
        "document": (core.QgsProcessingParameterFileDestination, {"fileFilter": "PDF (*.pdf);;PNG (*.png)"}),
        "folder": (core.QgsProcessingParameterFolderDestination, {"createByDefault": False}),
        "file": (core.QgsProcessingParameterFile, {"fileFilter": files}),
        "crs": (core.QgsProcessingParameterCrs, {}),
        "field": (core.QgsProcessingParameterField, parent),
        "fields": (core.QgsProcessingParameterField, {**parent, "allowMultiple": True}),
        "choice": (core.QgsProcessingParameterEnum, {**default, "options": list(option.choices.values())}),
        "choices": (core.QgsProcessingParameterEnum, {"options": list(option.choices.values()), "allowMultiple": True}),
        "integer": (number, {**bounded, "type": number.Type.Integer}),
        "number": (number, {**bounded, "type": number.Type.Double}),
        "flag": (core.QgsProcessingParameterBoolean, default),
        "text": (core.QgsProcessingParameterString, default),
        "date": (core.QgsProcessingParameterDateTime, {"type": core.QgsProcessingParameterDateTime.Type.Date}),
        "table": (
            core.QgsProcessingParameterFeatureSink,
            {"type": holds and holds[0], "createByDefault": option.default},
        ),
        "raster": (core.QgsProcessingParameterRasterDestination, {"createByDefault": option.default}),
        "report": (core.QgsProcessingParameterFileDestination, {"fileFilter": "HTML files (*.html)"}),
    }
    return kinds[option.kind]
