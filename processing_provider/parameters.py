"""The engine's options and outputs as Processing's parameters."""

from __future__ import annotations

from typing import Any

from qgis import core

from ..engine._base.text import tr
from ..engine.settings import options, outputs
from ..engine.settings.options import Holds, Option
from ..engine.settings.outputs import Output

_SOURCE = core.QgsProcessing.SourceType
_SOURCE_TYPES = {
    Holds.POINTS: _SOURCE.TypeVectorPoint,
    Holds.LINES: _SOURCE.TypeVectorLine,
    Holds.POLYGONS: _SOURCE.TypeVectorPolygon,
    Holds.ANY_GEOMETRY: _SOURCE.TypeVectorAnyGeometry,
    Holds.ROWS: _SOURCE.TypeVector,
}


def input_parameter(option: Option[Any]) -> Any:
    kind, details = _input_kind(option)
    definition = kind(option.name, tr(option.label), optional=option.optional, **details)
    definition.setHelp(tr(option.help))
    if isinstance(option, options.Number):
        definition.setMetadata({"widget_wrapper": {"decimals": option.decimals}})
    if option.advanced:
        definition.setFlags(definition.flags() | core.QgsProcessingParameterDefinition.Flag.FlagAdvanced)
    if isinstance(option, options.FieldName) and not option.optional:
        definition.setGuiDefaultValueOverride(option.name.lower())  # else it opens on the first field, often fid
    if option.recommended is not None:
        definition.setGuiDefaultValueOverride(stored_value(option, option.recommended))
    return definition


def output_parameter(output: Output) -> Any:
    kind, details = _output_kind(output)
    definition = kind(output.name, tr(output.label), optional=output.optional, createByDefault=output.made, **details)
    definition.setHelp(tr(output.help))
    return definition


def stored_value(option: Option[Any], value: Any) -> Any:
    """Processing knows a choice by its position."""
    return list(option.choices).index(value) if isinstance(option, options.Choice) else value


def _input_kind(option: Option[Any]) -> tuple[Any, dict[str, Any]]:
    """The class of the parameter, and its own arguments."""
    default = {"defaultValue": stored_value(option, option.default)}
    if isinstance(option, options.InputLayer):
        return core.QgsProcessingParameterFeatureSource, {"types": [_SOURCE_TYPES[each] for each in option.holds]}
    if isinstance(option, options.InputRaster):
        return core.QgsProcessingParameterRasterLayer, {}
    if isinstance(option, options.MapLayer):
        return core.QgsProcessingParameterVectorLayer, {"types": [_SOURCE_TYPES[each] for each in option.holds]}
    if isinstance(option, options.MapLayers):
        return core.QgsProcessingParameterMultipleLayers, {"layerType": _SOURCE.TypeMapLayer}
    if isinstance(option, options.InputFile):
        patterns = " ".join(f"*.{extension}" for extension in option.extensions)
        file_filter = f"{tr(option.label)} ({patterns});;{tr('All files')} (*.*)"
        return core.QgsProcessingParameterFile, {"fileFilter": file_filter}
    if isinstance(option, options.CrsChoice):
        return core.QgsProcessingParameterCrs, {}
    if isinstance(option, (options.FieldName, options.FieldNames)):
        is_list = isinstance(option, options.FieldNames)
        return core.QgsProcessingParameterField, {
            "parentLayerParameterName": option.layer_name,
            "allowMultiple": is_list,
        }
    if isinstance(option, (options.Choice, options.Choices)):
        labels = list(map(tr, option.choices.values()))
        is_list = isinstance(option, options.Choices)
        return core.QgsProcessingParameterEnum, {**default, "options": labels, "allowMultiple": is_list}
    if isinstance(option, (options.Integer, options.Number)):
        number = core.QgsProcessingParameterNumber
        kind = number.Type.Integer if isinstance(option, options.Integer) else number.Type.Double
        return number, {**default, "minValue": option.low, "maxValue": option.high, "type": kind}
    if isinstance(option, options.Flag):
        return core.QgsProcessingParameterBoolean, default
    if isinstance(option, options.Text):
        return core.QgsProcessingParameterString, default
    if isinstance(option, options.Day):
        return core.QgsProcessingParameterDateTime, {"type": core.QgsProcessingParameterDateTime.Type.Date}
    raise TypeError(f"Processing has no parameter for a {type(option).__name__}.")


def _output_kind(output: Output) -> tuple[Any, dict[str, Any]]:
    if isinstance(output, outputs.TableOutput):
        return core.QgsProcessingParameterFeatureSink, {"type": _SOURCE_TYPES[output.holds]}
    if isinstance(output, outputs.RasterOutput):
        return core.QgsProcessingParameterRasterDestination, {}
    if isinstance(output, outputs.ReportOutput):
        return core.QgsProcessingParameterFileDestination, {"fileFilter": "HTML files (*.html)"}
    if isinstance(output, outputs.PageOutput):
        return core.QgsProcessingParameterFileDestination, {"fileFilter": "PDF (*.pdf);;PNG (*.png)"}
    if isinstance(output, outputs.FolderOutput):
        return core.QgsProcessingParameterFolderDestination, {}
    raise TypeError(f"Processing has no parameter for a {type(output).__name__}.")
