"""A layer past the row limit is refused before its features are read, whatever holds it."""

import pytest
from layers import memory_layer, save
from qgis.core import (
    Qgis,
    QgsExpression,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    qgsfunction,
)

from clusterscan.engine.inputs.checks import capacity
from clusterscan.processing_provider.compatibility import make_field

LIMIT = 10
FORMATS = ["gpkg", "sqlite", "shp", "geojson", "fgb", "gml", "tab", "csv", "ods"]
SCAN = {"CASES": "n", "POPULATION": "people", "REPLICATES": 9}


@pytest.fixture
def points(plugin, monkeypatch):
    monkeypatch.setattr(capacity, "MAX_FEATURES", LIMIT)
    rows = [(f"POINT ({100 * i} 0)", i, i, 500) for i in range(2 * LIMIT)]
    yield memory_layer("Point", {"x": "integer", "n": "integer", "people": "integer"}, rows)
    QgsProject.instance().removeAllMapLayers()


@pytest.fixture
def features_read(plugin):
    """Those of a `watched` layer, whose virtual field notes each."""
    ids = []

    @qgsfunction(args="auto", group="Custom", referenced_columns=[])
    def note_reading(feature, parent):
        ids.append(feature.id())
        return 0

    yield ids
    QgsExpression.unregisterFunction("note_reading")


def watched(layer):
    layer.addExpressionField("note_reading()", make_field("noted", int))
    return QgsProject.instance().addMapLayer(layer)


def stored_as(kind, points, folder):
    if kind == "memory":
        return points
    if kind == "virtual":
        QgsProject.instance().addMapLayer(points)
        return QgsVectorLayer(f"?layer_ref={points.id()}:a&query=select * from a", "query", "virtual")
    if kind == "delimitedtext":
        save(points, folder / "points.csv")
        return QgsVectorLayer(f"{(folder / 'points.csv').as_uri()}?xField=x&yField=n", "points", kind)
    return QgsVectorLayer(save(points, folder / f"points.{kind}"))


@pytest.mark.parametrize("kind", ["memory", "virtual", "delimitedtext", *FORMATS])
def test_every_kind_of_layer(run, points, features_read, tmp_path, kind):
    layer = watched(stored_as(kind, points, tmp_path))
    with pytest.raises(QgsProcessingException, match="more than 10 rows"):
        run("circular", INPUT=layer, **SCAN)
    assert features_read == []


def narrowed(layer, how, count):
    if how == "subset":
        layer.setSubsetString(f"n < {count}")
    if how == "selection":
        layer.selectByExpression(f"n < {count}")
    source = QgsProcessingFeatureSourceDefinition(layer.id(), how == "selection")
    if how == "limit":
        source.featureLimit = count
    if how == "expression":
        if Qgis.QGIS_VERSION_INT < 33200:
            pytest.skip("QGIS has had filter expressions since 3.32")
        source.filterExpression = f"n < {count} AND x($geometry) >= 0"
    return source


@pytest.mark.parametrize("how", ["subset", "selection", "limit", "expression"])
def test_only_what_is_let_through_counts(run, points, features_read, tmp_path, how):
    layer = watched(stored_as("gpkg", points, tmp_path))
    too_many = narrowed(layer, how, LIMIT + 1)
    features_read.clear()
    with pytest.raises(QgsProcessingException, match="more than 10 rows"):
        run("circular", INPUT=too_many, **SCAN)
    assert features_read == []
    assert len(run("circular", INPUT=narrowed(layer, how, LIMIT), **SCAN)["OUTPUT"]) == LIMIT
    assert len(set(features_read)) == LIMIT


def test_qgis_does_not_load_a_workbook(points, tmp_path):
    """It would hold every cell before the rows could be counted."""
    import processing

    context = QgsProcessingContext()
    outputs = {"OUTPUT": "memory:", "CLUSTERS": str(tmp_path / "clusters.gpkg")}
    settings = {"INPUT": save(points, tmp_path / "points.xlsx"), **SCAN, **outputs}
    with pytest.raises(QgsProcessingException, match="more than 10 rows"):
        processing.run("clusterscan:circular", settings, context=context)
    assert context.temporaryLayerStore().count() == 0
