"""Time a run and take its peak memory. Run as a module, it times one algorithm in a QGIS of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from scripts import headless
from scripts.profile import Profile


@dataclass(frozen=True)
class Measurement:
    seconds: list[float]
    megabytes: float
    members: frozenset[str]  # of the most likely cluster
    llr: float

    def agrees_with(self, other: Measurement) -> bool:
        return self.members == other.members and abs(self.llr - other.llr) <= 1e-4 * self.llr


def run_program(command: list[str], folder: Path) -> tuple[float, float, str]:
    """Returns the seconds, the peak megabytes and what it printed."""
    started = time.perf_counter()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        printed = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command[0]} failed:\n{printed[-3000:]}")
    return time.perf_counter() - started, usage.ru_maxrss / 1024, printed


def measure_ours(
    algorithm: str, parameters: dict[str, Any], repeats: int, checkout: Path = headless.ROOT
) -> Measurement:
    """The memory is the whole process's, QGIS included."""
    command = [sys.executable, "-m", "benchmarks.measure", algorithm, json.dumps(parameters), str(repeats)]
    _, megabytes, printed = run_program(command, checkout)
    seconds, members, llr = json.loads(printed.splitlines()[-1])
    return Measurement(seconds, megabytes, frozenset(members), llr)


def measure_cold(algorithm: str, parameters: dict[str, Any], folder: Path) -> float:
    """The seconds of one call of qgis_process, with QGIS's start and two GeoPackages written."""
    profile = Profile(folder / "profile")
    profile.install_zip()
    files = {name: folder / f"{name}.gpkg" for name in ("OUTPUT", "CLUSTERS")}
    started = time.perf_counter()
    profile.process(f"clusterscan:{algorithm}", **parameters, **files)
    return time.perf_counter() - started


def _main(algorithm: str, parameters: dict[str, Any], repeats: int) -> None:
    headless.start_qgis()
    import processing

    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        results = processing.run(f"clusterscan:{algorithm}", {**parameters, "OUTPUT": "memory:", "CLUSTERS": "memory:"})
        seconds.append(time.perf_counter() - started)
    members = [str(feature["id"]) for feature in results["OUTPUT"].getFeatures() if feature["cluster"] == 1]
    print(json.dumps([seconds, members, results["LLR"]]))


if __name__ == "__main__":
    _main(sys.argv[1], json.loads(sys.argv[2]), int(sys.argv[3]))
    headless.leave()
