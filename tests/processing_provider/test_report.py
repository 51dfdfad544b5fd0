"""What the report says, and how it behaves in a browser. `make test-browser` installs Chromium for the last test."""

import base64
import hashlib
import html
import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from layers import HOSTILE, memory_layer, sample, street

in_chromium = pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")


@pytest.fixture
def report(run, tmp_path):
    def page(name, **settings):
        return Path(run(name, **settings, REPORT=str(tmp_path / "r.html"))["REPORT"]).read_text(encoding="utf-8")

    return page


def test_it_says_which_data_and_gives_rates_and_only_the_settings_in_force(report, tmp_path):
    counties = {"INPUT": sample("north_carolina.gpkg", tmp_path), "CASES": "deaths", "POPULATION": "births"}
    page = report("circular", **counties, REPLICATES=99)
    assert "north_carolina (deaths): 667 cases among 329,962 people in 100 places: 2.0 per 1,000." in page
    assert "<td>1,570</td><td>15</td><td>9.6</td>" in page
    assert "identifies" not in page
    page = report("intensity", **counties, ID_FIELD="name", REPLICATES=99, MAX_POPULATION=10)
    listed = set(re.findall(r"<td>([A-Z_]+)</td></tr>", page))
    assert listed >= {"METHOD", "MAX_POPULATION", "SEED", "CASES"}
    assert not listed & {"GENERATIONS", "ESTIMATE", "RESTRICT", "CONTIGUITY", "NEAREST", "EXPECTED", "MAX_RADIUS"}
    frequencies = [float(text) for text in re.findall(r"</a></td><td>([\d.]+)%", page)]
    assert frequencies == sorted(frequencies, reverse=True) != []


def test_rates_in_time_are_per_day_in_a_short_study(report, tmp_path):
    files = {"INPUT": sample("made_up_districts.gpkg", tmp_path), "RECORDS": sample("made_up_cases.csv", tmp_path)}
    fields = {"ID_FIELD": "district", "RECORD_ID": "district", "DATE": "date", "CASES": "cases"}
    page = report("spacetime", **files, **fields, POPULATION="population", REPLICATES=19)
    assert f"from 2025-03-03 to 2025-04-27: {1e5 * 196 / 4000 / 56:.1f} per 100,000 a day" in page
    assert f"<td>516</td><td>25</td><td>{1e5 * 25 / 516 / 9:.1f}</td>" in page
    assert page.count("<figcaption>Cluster") == 1, "and no chart for what could be chance"


@pytest.mark.parametrize("name", ["voronoi", "circular", "intensity"])
def test_homes_and_ids_can_be_left_out(report, name):
    rows = [
        (f"POINT ({5e5 + 13 * (i % 20)} {11 * (i // 20) + i % 3})", f"person{i}", int(i % 20 < 3 > i // 20))
        for i in range(400)
    ]
    people = memory_layer("Point", {"id": "string", "ill": "integer"}, [*rows, (None, "person400", 1)])
    settings = {"INPUT": people, "ID_FIELD": "id", "CASES": "ill", "REPLICATES": 19, "MISSING": 2}
    page = report(name, **settings, **({"MAX_CASES": 100} if name == "voronoi" else {}))
    assert all(words in page for words in ("this map identifies them", "person21", "person400"))
    assert ("Voronoi cell" in page and "Nearby cases in a cluster" in page) == (name == "voronoi")
    page = report(name, **settings, HIDE_PEOPLE=True)
    assert not re.search(r'person\d|class="dot"|class="line"|data-tip="', page)
    assert "they are in its log only" in page


def test_the_dynamic_scan_shows_its_best_zone_in_smaller_neighbourhoods(run, report):
    rows = re.findall(
        r"<tr><td>(\d)</td>(?:<td>[\d.]+</td>){4}<td>([\d.]+)</td></tr>", report("dynamic", **street(), MAX_AREAS=4)
    )
    assert rows == [(str(k), f"{run('dynamic', **street(), MAX_AREAS=k)['LLR']:.2f}") for k in (1, 2, 3, 4)]


_VISIT = """
const seen = {}, saved = [], box = () => document.getElementById("world").getAttribute("viewBox").split(" ")[2];
URL.createObjectURL = (blob) => (saved.push(blob), "#");
HTMLAnchorElement.prototype.click = () => {};
const press = (selector, kind = "click") =>
  document.querySelector(selector).dispatchEvent(new MouseEvent(kind, { bubbles: true, cancelable: true }));
press("#p0", "pointermove");
seen.tip = document.getElementById("tip").textContent;
seen.widths = [box()];
for (const selector of ["[data-zoom='0.5']", "[data-zoom='0']", "[data-show=p0]"])
  press(selector), seen.widths.push(box());
press(".entry");
seen.hidden = [...document.querySelectorAll("#world > [visibility=hidden]")].length;
document.querySelectorAll("[data-save]").forEach((button) => button.click());
Promise.all(saved.map((blob) => blob.text())).then((texts) => {
  document.body.textContent = JSON.stringify({ ...seen, saved: texts, injected: window.injected });
});
"""


@in_chromium
def test_the_map_can_be_explored_and_saved_and_users_text_stays_text(report, tmp_path):
    settings = street()
    settings["INPUT"].dataProvider().changeAttributeValues({2: {0: '=1+1"><img src=x onerror="injected=1">'}})
    digest = base64.b64encode(hashlib.sha256(_VISIT.encode()).digest()).decode()
    page = report("circular", **settings).replace("script-src", f"script-src 'sha256-{digest}'")
    (tmp_path / "v.html").write_text(page.replace("</body>", f"<script>{_VISIT}</script></body>"), encoding="utf-8")
    options = [
        "--headless",
        "--no-sandbox",
        "--dump-dom",
        "--virtual-time-budget=5000",
        f"--user-data-dir={tmp_path}/c",
    ]
    dom = subprocess.run(["chromium", *options, (tmp_path / "v.html").as_uri()], capture_output=True, text=True).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(\{.*\})", dom)[1]))
    assert (seen["tip"], seen["hidden"], "injected" in seen) == (
        f"{HOSTILE} 0: 60 cases, 16 expected (3.75 ×)",
        1,
        False,
    )
    whole, closer, again, cluster = map(float, seen["widths"])
    assert (closer, again) == (whole / 2, whole)
    assert cluster < whole
    pictures = [text for text in seen["saved"] if "<svg" in text[:300]]
    assert [ElementTree.fromstring(text).tag for text in pictures] == ["{http://www.w3.org/2000/svg}svg"] * 3
    tables = "".join(text for text in seen["saved"] if text not in pictures)
    assert '"1",2,10000,120,12,32,12.00,' in tables
    assert """"'=1+1""><img src=x onerror=""injected=1"">",60,16.00,3.75""" in tables
