"""Run random studies here and in an installed SaTScan, and compare the two programs' tables."""

from __future__ import annotations

import argparse
import math
import subprocess
import tempfile
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import clusterscan

from .random_studies import RandomStudy
from .satscan_files import read_results

_BY_CHANCE = ("P_VALUE", "RECURR_INT", "CLUSTER")
_OF_THE_CENTRE = ("LOC_ID", "X", "Y", "LATITUDE", "LONGITUDE", "RADIUS", "E_MINOR", "E_MAJOR", "E_ANGLE", "E_SHAPE")
_LISTED = 0.9  # a cluster with a p-value above this may be missing from the other list by chance


def is_alike(one: str, other: str) -> bool:
    one, other = (text.replace("n/a", "0") for text in (one, other))
    try:
        return math.isclose(
            float(one), float(other), rel_tol=2e-5, abs_tol=0.011 if len(other.partition(".")[2]) < 3 else 2e-5
        )
    except ValueError:
        return one == other


def differences(ours: Path, theirs: Path, keys: dict[str, Any]) -> tuple[list[str], list[str]]:
    """In the clusters, their places, scores and p-values; and in the other columns."""
    clusters, places = ([read_results(folder, kind) for folder in (ours, theirs)] for kind in ("col", "gis"))
    main, other = list[str](), list[str]()
    if keys["AnalysisType"] == 2:  # SaTScan's later clusters in time alone are not the best ones
        clusters = [rows[:1] for rows in clusters]
    has_sound_p = keys.get("SpatialAdjustmentType") != 1  # there its replicates do not keep each place's total
    if has_sound_p and any(
        float(row["P_VALUE"]) < _LISTED for rows in clusters for row in rows[min(map(len, clusters)) :]
    ):
        main.append(f"{len(clusters[0])} clusters against {len(clusters[1])}")
    for our, their in zip(*clusters):
        rank, p_values = our["CLUSTER"], [float(row["P_VALUE"]) for row in (our, their)]
        members = [{row["LOC_ID"]: row for row in rows if row["CLUSTER"] == rank} for rows in places]
        names = [name for name in their if name not in _BY_CHANCE and not is_alike(their[name], our.get(name, "none"))]
        found = [f"{rank}: {name} {our.get(name)} against {their[name]}" for name in names]
        has_other_places = members[1] and set(members[0]) != set(members[1])
        if has_other_places or {"LLR", "TEST_STAT", "START_DATE", "END_DATE"} & set(names):
            return [*found, f"{rank}: places {sorted(set(members[0]) ^ set(members[1]))}", *main], other
        mean = sum(p_values) / 2
        if has_sound_p and abs(p_values[0] - p_values[1]) > 0.003 + 4 * math.sqrt(2 * mean * (1 - mean) / 999):
            main.append(f"{rank}: p {p_values[0]} against {p_values[1]}")
        other += [
            text for name, text in zip(names, found) if our["LOC_ID"] == their["LOC_ID"] or name not in _OF_THE_CENTRE
        ]
        for place, row in members[1].items():
            names = [
                name
                for name in row
                if name not in _BY_CHANCE and not is_alike(row[name], members[0][place].get(name, "none"))
            ]
            other += [f"{rank} {place}: {name} {members[0][place].get(name)} against {row[name]}" for name in names]
    return main, other


def risk_differences(ours: Path, theirs: Path) -> list[str]:
    """In the tables of each location's risk."""
    if not all(are_written := [(folder / "results.rr.txt").exists() for folder in (ours, theirs)]):
        return ["only one has a .rr table"] if any(are_written) else []
    our_rows, their_rows = read_results(ours, "rr"), read_results(theirs, "rr")
    if len(our_rows) != len(their_rows) or list(our_rows[0]) != list(their_rows[0]):
        return ["the .rr tables differ in their rows or columns"]
    return [
        f"rr {their['LOC_ID']}: {name} {our[name]} against {their[name]}"
        for our, their in zip(our_rows, their_rows)
        for name in their
        if not is_alike(their[name], our[name])
    ]


def compare(program: Path, root: Path, seed: int) -> tuple[str, str]:
    """The verdict, and its details."""
    (folder := root / str(seed)).mkdir(parents=True, exist_ok=True)
    study = RandomStudy(folder, seed)
    theirs = subprocess.run([program, study.path], cwd=folder, capture_output=True, text=True, check=False)
    if theirs.returncode or not (folder / "results.col.txt").exists():
        return "refused by SaTScan", " ".join((theirs.stdout + theirs.stderr).split())[-250:]
    try:
        warnings.simplefilter("ignore", clusterscan.ClusterScanWarning)
        clusterscan.run_satscan(study.path, progress=False, threads=1).write_tables(folder / "ours")
    except clusterscan.InputError as error:
        return "refused here", str(error)
    main, other = differences(folder / "ours", folder, study.keys)
    other += risk_differences(folder / "ours", folder)
    return "other clusters" if main else "other columns" if other else "the same", "; ".join((main or other)[:5])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("satscan", type=Path, help="SaTScan's command-line program")
    parser.add_argument("--studies", type=int, default=400)
    parser.add_argument("--seeds", type=int, nargs="+", help="run only these")
    parser.add_argument("--keep", type=Path, help="a folder in which to leave the studies and both results")
    given = parser.parse_args()
    seeds, verdicts = given.seeds or range(given.studies), Counter[str]()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(2) as pool:
        run = partial(compare, given.satscan.resolve(), (given.keep or Path(scratch)).resolve())
        for seed, (verdict, details) in zip(seeds, pool.map(run, seeds)):
            verdicts[verdict] += 1
            if details:
                print(f"{seed}: {verdict}: {details}", flush=True)
    print(dict(verdicts))


if __name__ == "__main__":
    main()
