import numpy as np
import pytest
from layers import memory_layer, table
from qgis.core import QgsProcessingException, QgsRasterLayer


def town():
    rng = np.random.default_rng(0)
    xy = rng.uniform(0, 1000, (300, 2))
    ill = rng.random(300) < np.where(np.hypot(*(xy - 250).T) < 150, 0.8, 0.04)
    rows = [(f"POINT ({x} {y})", x, y, int(case)) for (x, y), case in zip(xy + 500_000, ill)]
    return memory_layer("Point", {"x": "double", "y": "double", "ill": "integer"}, rows)


def assert_raster_matches(results):
    raster, matches = QgsRasterLayer(results["RASTER"]), []
    for feature in results["OUTPUT"].getFeatures():
        value, _ = raster.dataProvider().sample(feature.geometry().pointOnSurface().asPoint(), 1)
        matches.append(value == pytest.approx(feature["intensity"]))
    assert np.mean(matches) > 0.98  # a pixel can straddle two small cells
    assert raster.crs() == results["OUTPUT"].crs()


@pytest.mark.parametrize("method", range(7))
def test_every_finder_maps_areas(run, counties, tmp_path, method):
    settings = {"METHOD": method, "MAX_AREAS": 5, "REPLICATES": 20, "SMOOTHING": method % 2}
    results = run("intensity", **counties, **settings, RASTER=str(tmp_path / "i.tif"))
    rows = table(results["OUTPUT"])
    assert max(row["intensity"] for row in rows) == 1
    assert 0 < sum(row["frequency"] for row in rows) <= 5 + 1e-9
    assert all((row["intensity"] > 0) == (row["frequency"] > 0) == (row["max_llr"] > 0) for row in rows)
    assert_raster_matches(results)


@pytest.mark.parametrize("settings", [{"METHOD": 7, "MAX_CASES": 60}, {"MODEL": 1}, {"METHOD": 1, "MODEL": 1}])
def test_people_get_a_map_that_includes_the_controls_among_the_cases(run, tmp_path, settings):
    outputs = {"RASTER": str(tmp_path / "i.tif"), "REPORT": str(tmp_path / "r.html")}
    results = run("intensity", INPUT=town(), CASES="ill", REPLICATES=40, **settings, **outputs)
    controls = [row for row in table(results["OUTPUT"]) if not row["ill"]]
    distance = np.array([np.hypot(row["x"] - 500_250, row["y"] - 500_250) for row in controls])
    frequency = np.array([row["frequency"] for row in controls])
    assert frequency[distance < 130].mean() > 0.5 > 0.15 > frequency[distance > 450].mean()
    assert_raster_matches(results)


def test_smoothing_changes_the_map(run, counties):
    plain, smooth = (table(run("intensity", **counties, SMOOTHING=s, REPLICATES=99)["OUTPUT"]) for s in (0, 1))
    assert max(row["max_llr"] for row in smooth) < max(row["max_llr"] for row in plain)


@pytest.mark.parametrize(
    ("classes", "labels"),
    [(2, ["0 – 0.5", "0.5 – 1"]), ("90; 50", ["0 – 0.5", "0.5 – 0.9", "0.9 – 1"]), ("0.75", ["0 – 0.75", "0.75 – 1"])],
)
def test_the_user_sets_the_classes_and_zero_is_drawn_as_in_the_legend(run, counties, tmp_path, classes, labels):
    results = run("intensity", **counties, CLASSES=classes, REPLICATES=20, RASTER=str(tmp_path / "i.tif"))
    assert results["OUTPUT"].styleManager().setCurrentStyle("Intensity")
    blank, *ranges = results["OUTPUT"].renderer().ranges()
    assert [each.label() for each in ranges] == labels
    assert (blank.upperValue(), blank.symbol().color().alpha()) == (0, 255)
    raster = QgsRasterLayer(results["RASTER"])
    blank, *items = raster.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert [item.label for item in items] == labels
    assert (blank.value, blank.color.alpha()) == (0, 255)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"PIXEL_SIZE": 1e-6}, "Raise “Pixel size”"),
        ({"PIXEL_SIZE": 100}, "Lower “Pixel size”"),
        ({"CLASSES": "many"}, "percentiles"),
        ({"METHOD": 7}, "one point a person"),
        ({"METHOD": 3, "DIRECTION": 1}, "high risk only"),
    ],
)
def test_settings_that_cannot_work_are_refused(run, counties, tmp_path, settings, words):
    with pytest.raises(QgsProcessingException, match=words):
        run("intensity", **counties, **settings, RASTER=str(tmp_path / "i.tif"))
    assert not (tmp_path / "i.tif").exists()
