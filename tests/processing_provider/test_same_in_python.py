"""Python calls and Processing give the same tables, warnings and report."""

import re
from datetime import date

import pytest
from layers import Log, table
from release_facts import JOBS, run_job, with_files

import clusterscan
from clusterscan.engine.analysis import catalogue
from clusterscan.engine.analysis.searches import SEARCHES


def plain(value):
    if value is None:
        return None
    if isinstance(value, date):
        return str(value)[:10]
    return pytest.approx(value) if isinstance(value, float) else value


@pytest.mark.filterwarnings("ignore::clusterscan.ClusterScanWarning")
@pytest.mark.parametrize("job", [job for job in JOBS if job.split()[0] in (*SEARCHES, "intensity")])
def test_every_scan(plugin, job, tmp_path):
    name, log = job.split()[0], Log()
    options = {option.name: option for option in catalogue.algorithm(name).options}
    there = run_job(plugin.provider, job, tmp_path, log, REPORT=str(tmp_path / "there.html"))
    settings = {key: option.default for key, option in options.items() if option.recommended is not None}
    for key, value in with_files(JOBS[job], tmp_path).items():
        settings[key] = list(options[key].choices)[value] if options[key].choices else value
    places, keywords = settings.pop("INPUT", None), {key.lower(): value for key, value in settings.items()}
    call = clusterscan.intensity if name == "intensity" else lambda frame, **more: clusterscan.scan(frame, name, **more)
    here = call(places, **{"replicates": 19, **keywords})
    for key, layer in there.items():
        if hasattr(layer, "fields"):
            frame = here.layer(key).drop(columns="geometry", errors="ignore")
            assert list(frame.columns) == [field for field in layer.fields().names() if field != "fid"]
            # Without IDs, QGIS names a place by its feature number, and pandas by its index.
            same = [c for c in frame.columns if "ID_FIELD" in JOBS[job] or frame[c].dtype != object]
            rows = frame[same].astype(object).where(frame[same].notna(), None).to_dict("records")
            assert [{c: plain(row[c]) for c in same} for row in rows] == [
                {c: str(row[c].toPyDate()) if hasattr(row[c], "toPyDate") else row[c] for c in same}
                for row in table(layer)
            ]
    assert len(here.warnings) == there["WARNINGS"]
    here.write_report(tmp_path / "here.html")
    pages = [
        re.sub(r'<img.*?>|<details.*?</details>|data-tip="[^:]*', "", (tmp_path / f"{side}.html").read_text())
        for side in ("here", "there")
    ]
    assert pages[0] == pages[1]
