"""The real desktop, in a window under Xvfb."""

import json
import subprocess
from pathlib import Path

from scripts.profile import Profile


def test_the_menu_the_dialogs_cancel_and_batch_mode(tmp_path):
    profile = Profile(tmp_path / "profile")
    profile.install_zip()
    visit = Path(__file__).with_name("desktop_visit.py")
    qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", profile.folder, "--code", visit]
    environment = {**profile.environment, "QT_QPA_PLATFORM": "xcb"}
    done = subprocess.run(["xvfb-run", "-a", *qgis], cwd=tmp_path, env=environment, capture_output=True)
    assert (tmp_path / "seen.json").exists(), done.stderr.decode()
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert seen["error"] is None
    assert seen["in_background"]
    assert [layer["name"] for layer in seen["circular"]] == [
        "Clusters (circular, deaths)",
        "Places by cluster (circular, deaths)",
    ]
    assert all(layer["legend"][0] == "High risk, significant (p ≤ 0.05)" for layer in seen["circular"])
    assert [layer["name"].split()[0] for layer in seen["voronoi"]] == ["Clusters", "Places", "Spanning", "Voronoi"]
    assert [layer["temporal"] for layer in seen["spacetime"]] == [True, True]
    assert seen["added_file_is_temporal"]
    assert seen["layers_added_after_cancel"] == 0
    assert seen["batch"] == ["High risk, significant (p ≤ 0.05)", "Low risk, significant (p ≤ 0.05)"]
    assert "Cluster Scan" not in seen["menus_after_unload"]
    assert seen["places_after_reload"] == 100
