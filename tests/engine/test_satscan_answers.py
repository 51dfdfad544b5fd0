"""The answers of SaTScan 10.3.2 on the made-up studies of tests/satscan."""

import json
import math
import re
import shutil
from pathlib import Path

import pytest
from satscan_studies import columns_of, tables_of
from tables import run_of

from clusterscan.engine.errors import InputError

DATA = Path(__file__).parents[1] / "satscan"
ANSWERS = {answer["study"]: answer for answer in json.loads((DATA / "answers.json").read_text())}
REFUSED = [name for name, answer in ANSWERS.items() if "refused" in answer]
# These choose their clusters by p-values, or stand for a way of drawing replicates.
WITH_REPLICATES = (
    "core_poisson",
    "core_bernoulli_both",
    "core_covariates_permutation",
    "models_exponential",
    "models_normal",
    "report_gini",
    "report_gini_and_hierarchical",
    "report_iterative",
    "time_purely_temporal",
)
REPLICATES = 199


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """study(name, replicates) is that parameter file with so many replicates, and with all tables asked for."""
    folder = shutil.copytree(DATA / "studies", tmp_path_factory.mktemp("satscan") / "studies")

    def changed(name, replicates):
        text = re.sub("MonteCarloReps=.*", "", (folder / f"{name}.prm").read_text())
        section = "Analysis" if name == "files_version_6" else "Inference"
        text += f"\n[{section}]\nMonteCarloReps={replicates}\n[Output]\nIncludeRelativeRisksCensusAreasASCII=y\n"
        (folder / "changed.prm").write_text(text)
        return folder / "changed.prm"

    return changed


@pytest.mark.parametrize("name", [name for name in ANSWERS if name not in REFUSED])
def test_the_clusters_are_satscans(study, name):
    run, outcome = run_of("runsatscan", PARAMETERS=study(name, REPLICATES if name in WITH_REPLICATES else 0))
    clusters, members = columns_of(outcome, "CLUSTERS"), columns_of(outcome, "MEMBERS")
    if "warns" in ANSWERS[name]:
        assert any("SaTScan 10.3" in warning for warning in run.warnings)
    for index, answer in enumerate(ANSWERS[name]["clusters"]):
        ours = {field: values[index] for field, values in clusters.items()}
        ids = [place for rank, place in zip(members["cluster"], members["id"]) if rank == index + 1]
        assert sorted(ids) == sorted(answer.get("ids", ids))
        for field in {"llr", "score", "cases", "expected"} & set(answer):
            assert ours[field] == pytest.approx(answer[field], rel=2e-5, abs=0.006 if field == "expected" else 1e-6)
        for field in {"t_start", "t_end"} & set(answer):
            assert str(ours[field]) == answer[field]
        if name in WITH_REPLICATES and (p_value := answer.get("p_value")):
            error = math.sqrt(p_value * (1 - p_value) * (1 / REPLICATES + 1 / 999))
            assert ours["p_value"] == pytest.approx(p_value, abs=1 / REPLICATES + 4 * error)


@pytest.mark.parametrize("name", REFUSED)
def test_what_we_lack_is_refused_by_its_key(study, name):
    with pytest.raises(InputError, match=ANSWERS[name]["refused"]):
        run_of("runsatscan", PARAMETERS=study(name, 0))


def cell(text):
    """A number, to the decimals that it has; or else text."""
    if not re.fullmatch(r"-?\d+(\.\d+)?", text):
        return text
    return pytest.approx(float(text), rel=2e-5, abs=1.1 * 10 ** -min(len(text.partition(".")[2]) or 2, 6))


@pytest.mark.parametrize("name", sorted({path.name.partition(".")[0] for path in (DATA / "tables").iterdir()}))
def test_the_tables_are_satscans(study, name, tmp_path):
    tables = tables_of(study(name, 0), tmp_path)
    assert ("rr" in tables) == (DATA / "tables" / f"{name}.rr.txt").exists()
    for path in (DATA / "tables").glob(f"{name}.*.txt"):
        header, *rows = map(str.split, path.read_text().splitlines())
        keys = [column for column in ("CLUSTER", "DATASET", "LOC_ID") if column in header]
        ours = {tuple(row[key] for key in keys): row for row in tables[path.name.split(".")[1]]}
        for theirs in (dict(zip(header, row)) for row in rows):
            own = ours[tuple(theirs[key] for key in keys)]
            assert list(own) == header
            for column, text in theirs.items():
                expected = cell(text)
                assert (own[column] if isinstance(expected, str) else float(own[column])) == expected, (path, column)
