"""Python calls and Processing give the same tables, warnings and report."""

import re
from datetime import date

import pytest
from layers import Log, table
from release_facts import JOBS, run_job, with_files

import clusterscan
from clusterscan.engine.running.catalogue import catalogue
from clusterscan.engine.settings.options import Choice


def plain(value):
    if value is None:
        return None
    if isinstance(value, date):
        return str(value)[:10]
    return pytest.approx(value) if isinstance(value, float) else value


@pytest.mark.filterwarnings("ignore::clusterscan.ClusterScanWarning")
@pytest.mark.parametrize("job", JOBS)
def test_every_algorithm(plugin, job, tmp_path):
    name, log = job.split()[0], Log()
    options = {option.name: option for option in catalogue()[name].takes}
    has_report = any(output.name == "REPORT" for output in catalogue()[name].gives)
    there = run_job(
        plugin.provider, job, tmp_path, log, **{"REPORT": str(tmp_path / "there.html")} if has_report else {}
    )
    settings = {key: option.default for key, option in options.items() if option.recommended is not None}
    for key, value in with_files(JOBS[job], tmp_path).items():
        settings[key] = list(options[key].choices)[value] if isinstance(options[key], Choice) else value
    if "REPLICATES" in options:
        settings["REPLICATES"] = 19
    here = clusterscan.run(name, **{key.lower(): value for key, value in settings.items()})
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
    assert here.figures == {name: pytest.approx(there[name.upper()]) for name in here.figures}
    if not has_report:
        return
    here.write_report(tmp_path / "here.html")
    pages = [
        re.sub(
            r'<img.*?>|<details.*?</details>|data-tip="[^:]*|\((feature|row) \d+\)',
            "",
            (tmp_path / f"{side}.html").read_text(),
        )
        for side in ("here", "there")
    ]
    assert pages[0] == pages[1]
