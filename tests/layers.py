"""Small helpers for tests that go through QGIS."""

import shutil
from pathlib import Path

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
    QgsRemappingSinkDefinition,
    QgsRenderContext,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

SAMPLES = Path(__file__).resolve().parent.parent / "resources" / "data"
HOSTILE = "<script>alert('x')</script> [% 1 %] $a_b$"


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.infos = [], []

    def pushWarning(self, text):
        self.warnings.append(text)

    def pushInfo(self, text):
        self.infos.append(text)


def sample(name, folder):
    """A copy of a sample file, since opening a GeoPackage can change it."""
    return str(shutil.copyfile(SAMPLES / name, folder / name))


def memory_layer(kind, fields, rows, crs="EPSG:32633"):
    """memory_layer("Point", {"id": "string"}, [("POINT (0 0)", "a")]); each row is WKT or None, then the values."""
    definition = "&".join([f"crs={crs}", *(f"field={name}:{type_}" for name, type_ in fields.items())])
    layer = QgsVectorLayer(f"{kind}?{definition}", "input", "memory")
    features = []
    for wkt, *values in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes([value.item() if hasattr(value, "item") else value for value in values])
        if wkt:
            feature.setGeometry(QgsGeometry.fromWkt(wkt))
        features.append(feature)
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def table(layer):
    """The layer's rows as dictionaries, with None for NULL."""

    def plain(value):
        return None if hasattr(value, "isNull") and value.isNull() else value

    return [dict(zip(layer.fields().names(), map(plain, feature.attributes()))) for feature in layer.getFeatures()]


def save(layer, path, name=None):
    """Write the layer to a file, or add it to one that exists. Returns the path."""
    path, options = Path(path), QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.layerName = QgsVectorFileWriter.driverForExtension(path.suffix), name or path.stem
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    assert not QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)[1]
    return str(path)


def appending(destination, *fields):
    """What "Append to Layer" gives, with these fields filled from ours of the same name."""
    output, mapping = QgsProcessingOutputLayerDefinition(destination), QgsRemappingSinkDefinition()
    mapping.setFieldMap({name: QgsProperty.fromField(name) for name in fields})
    output.setRemappingDefinition(mapping)
    return output


def street(extra_fields=None, extra=lambda index: ()):
    rows = [(f"POINT ({100 * i} 0)", f"{HOSTILE} {i}", 60 if i < 2 else 5, 5000, *extra(i)) for i in range(10)]
    layer = memory_layer("Point", {"name": "string", "n": "integer", "people": "integer", **(extra_fields or {})}, rows)
    return {"INPUT": layer, "ID_FIELD": "name", "CASES": "n", "POPULATION": "people", "REPLICATES": 99}


def legend_of(layer):
    """The legend text under which each feature is drawn."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    context.expressionContext().appendScope(layer.createExpressionContextScope())
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found.append([labels[key] for key in renderer.legendKeysForFeature(feature, context) if key in labels])
    renderer.stopRender(context)
    return found


def example(name, tmp_path):
    from clusterscan.plugin.samples import examples

    (chosen,) = [each for each in examples() if each.algorithm == name]
    return {key: sample(file, tmp_path) for key, file in chosen.layers.items()} | chosen.settings
