"""The real desktop, in a window under Xvfb."""

from pathlib import Path

from qgis.core import Qgis

from scripts.profile import Profile


def test_the_menu_the_dialogs_cancel_and_batch_mode(tmp_path):
    profile = Profile(tmp_path / "profile")
    profile.install_zip()
    seen = profile.visit_desktop(Path(__file__).with_name("desktop_visit.py"), tmp_path)
    assert seen["error"] is None
    assert seen["version"] == Qgis.version()
    assert seen["in_background"]
    assert not any(seen["modal"])
    assert seen["samples"] == [["Sudden infant deaths, North Carolina 1974–78"], "EPSG:4267"]
    assert seen["fresh_fields"] == [None, None], "and not fid"
    shown = {name: seen[name]["groups"] for name in ("circular", "intensity", "voronoi", "spacetime", "ages")}
    assert [group["name"] for group in shown["circular"]] == ["Circular scan: deaths"]
    assert list(shown["circular"][0]["layers"]) == ["Clusters: deaths", "Places: deaths"]
    assert shown["circular"][0]["layers"]["Clusters: deaths"] == ["High risk that does not stand out"]
    assert "2 significant clusters" in seen["circular"]["message"]
    assert seen["circular"]["buttons"] == ["Open report", "Zoom to cluster"]
    assert seen["zoomed_east"]
    assert [list(group["layers"]) for group in shown["intensity"]] == [
        ["Clusters: deaths"],
        ["Borders", "How often in the cluster: deaths"],
    ], "the layer and the fields are carried over, and the outlines stay on top"
    assert "Warning. No population" in seen["warned"]["message"]
    assert "Low risk that does not stand out" in seen["warned"]["groups"][0]["layers"]["Clusters: deaths"]
    assert [group["name"] for group in shown["voronoi"]] == ["Voronoi scan: larynx, nothing significant"]
    assert list(shown["voronoi"][0]["layers"].items())[:3] == [
        ("No significant cluster: larynx", []),
        ("Spanning tree: larynx", ["Nearby cases (not transmission)"]),
        ("People: larynx", ["Case", "Control"]),
    ]
    assert (seen["voronoi"]["crs"], seen["voronoi"]["buttons"]) == ("EPSG:27700", ["Open report"])
    assert [group["name"] for group in shown["ages"]] == ["Circular scan: cases", "Intensity map: cases"]
    assert all("One significant cluster" in seen[name]["message"] for name in ("ages", "daily", "residents"))
    assert shown["spacetime"][0]["temporal"] == [True, True]
    assert (seen["rows_in_file"], seen["layouts"]) == (10, ["Disease clusters"])
    assert seen["added_file_is_temporal"]
    assert seen["layers_added_after_cancel"] == 0
    assert seen["batch"] == ["High risk that does not stand out", "Low risk that stands out"]
    assert "Cluster Scan" not in seen["menus_after_unload"]
    assert seen["started_again"]
    assert seen["places_after_reload"] == 100
