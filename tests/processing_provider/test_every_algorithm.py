"""What all the algorithms promise."""

import subprocess
import sys

import pytest
from layers import Log, table
from qgis.core import QgsApplication, QgsProcessingException
from qgis.PyQt.QtCore import QTranslator

from clusterscan.engine import __version__
from scripts import headless, reference, translations

SCANS = ["circular", "elliptic", "flexible", "dynamic", "robust", "genetic", "multiobjective"]
OTHERS = ["voronoi", "voronoispacetime", "spacetime", "intensity", "globaltest", "empiricalbayes", "expectedcases"]
OTHERS += ["categories", "measurements", "survival", "temporal", "trends", "runsatscan"]
OTHERS += ["prepare", "source", "risksurface", "replay"]
COMMON_FIELDS = ["cluster", "members", "cases", "expected", "population", "obs_exp", "rel_risk", "llr", "score"]


def test_the_released_ids_are_there_with_help_icons_and_tags(plugin):
    algorithms = plugin.provider.algorithms()
    assert {each.name() for each in algorithms} == {*SCANS, *OTHERS, "simulate", "power", "importsatscan", "briefing"}
    for algorithm in algorithms:
        assert len(algorithm.shortHelpString()) > 300
        assert not algorithm.icon().pixmap(16).isNull()
        assert algorithm.displayName().endswith("?")
        assert "hot spot" in algorithm.tags()
        assert [d.name() for d in algorithm.parameterDefinitions() if not d.help()] == []
        inputs = [d for d in algorithm.parameterDefinitions() if not d.isDestination()]
        assert sum(not d.flags() & type(d).Flag.FlagAdvanced for d in inputs) <= 13, "the basic view must fit a laptop"


def test_the_reference_page_is_up_to_date(plugin):
    assert reference.PAGE.read_text(encoding="utf-8") == reference.page(plugin.provider), "Run: make docs"


def test_the_plugin_unloads_and_loads_again(plugin):
    registry = QgsApplication.processingRegistry()
    plugin.unload()
    assert registry.providerById("clusterscan") is None
    plugin.initProcessing()
    assert registry.algorithmById("clusterscan:circular")


def test_without_scipy_the_plugin_loads_and_says_what_to_install():
    script = """
import sys
sys.modules.update(scipy=None, shapely=None, matplotlib=None)
from scripts import headless
print(len(headless.start_qgis().provider.algorithms()), "algorithms")
import processing
try:
    processing.run("clusterscan:simulate", {"INPUT": "any.gpkg", "OUTPUT": "memory:"})
except Exception as error:
    print(error)
headless.leave()
"""
    printed = subprocess.run([sys.executable, "-c", script], cwd=headless.ROOT, capture_output=True, text=True).stdout
    assert "28 algorithms" in printed
    assert "pip install --upgrade scipy shapely" in printed


@pytest.mark.parametrize("name", SCANS)
def test_every_scan_of_areas_gives_the_promised_outputs(run, counties, name, tmp_path):
    results = run(
        name, **counties, ID_FIELD="name", REPLICATES=19, MAX_AREAS=5, MAX_CLUSTERS=2, REPORT=str(tmp_path / "r.html")
    )
    clusters, places = table(results["CLUSTERS"]), table(results["OUTPUT"])
    assert set(clusters[0]) >= {*COMMON_FIELDS, "p_value", "p_gumbel"}
    assert max(map(len, [*clusters[0], *places[0]])) <= 10
    assert (results["LLR"], results["P_VALUE"]) == (clusters[0]["llr"], clusters[0]["p_value"])
    assert results["SIGNIFICANT"] == sum(row["p_value"] <= 0.05 for row in clusters)
    for row, feature in zip(clusters, results["CLUSTERS"].getFeatures()):
        inside = [f for f in results["OUTPUT"].getFeatures() if f["cluster"] == row["cluster"]]
        assert (len(inside), sum(f["deaths"] for f in inside)) == (row["members"], row["cases"])
        assert feature.geometry().area() == pytest.approx(sum(f.geometry().area() for f in inside))
        assert {f["cl_p"] for f in inside} == {row["p_value"]}
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert all(part in page for part in ("12345678", "What to cite", f"Cluster Scan {__version__}", inside[0]["name"]))
    assert page.count("<figure>") >= 2


@pytest.mark.parametrize("name", SCANS)
def test_a_map_with_no_candidate_is_no_error(run, counties, name, tmp_path):
    log = Log()
    results = run(name, log, **counties, MAX_AREAS=4, MIN_CASES=600, REPORT=str(tmp_path / "r.html"))
    assert (results["LLR"], results["P_VALUE"], results["SIGNIFICANT"], len(results["CLUSTERS"])) == (0, 1, 0, 0)
    assert any("No cluster was found" in line for line in log.infos)


@pytest.mark.parametrize("name", [*SCANS, "intensity"])
def test_cancel_writes_nothing(run, counties, name, tmp_path):
    class Impatient(Log):
        def __init__(self):
            super().__init__()
            self.progressChanged.connect(lambda _: self.cancel())

    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(name, Impatient(), **counties, THREADS=1, OUTPUT=str(tmp_path / "out.gpkg"))
    assert not (tmp_path / "out.gpkg").exists()


def test_every_label_and_help_text_reaches_a_translator(plugin):
    class Shouting(QTranslator):
        def isEmpty(self):
            return False

        known = frozenset(translations.strings())

        def translate(self, context, text, disambiguation=None, n=-1):
            return f"!{text}" if context == "ClusterScan" and text in self.known else text

    translator = Shouting()
    QgsApplication.installTranslator(translator)
    try:
        for algorithm in (each.create() for each in plugin.provider.algorithms()):
            texts = [algorithm.displayName(), algorithm.group(), algorithm.shortHelpString()]
            texts += [text for d in algorithm.parameterDefinitions() for text in (d.description(), d.help())]
            assert [text for text in texts if not text.startswith(("!", "<p>!"))] == []
    finally:
        QgsApplication.removeTranslator(translator)
