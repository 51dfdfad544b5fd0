"""Measure every scan's false-alarm rate, and its power, sensitivity and PPV on the published designs."""

from __future__ import annotations

import argparse
import fnmatch
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from clusterscan.engine.inference import Inference
from clusterscan.engine.power import IntervalEstimate, PowerStudy, share_of
from clusterscan.engine.work import Work

from .designs import designs

_QUICK_REPLICATES, _QUICK_TRIALS = 19, 10


def _short(value: float) -> str:
    return f"{value:.2f}".lstrip("0")


def _rate(rate: IntervalEstimate) -> str:
    return f"{rate.value:.1%} ({100 * rate.low:.1f}–{100 * rate.high:.1f})"


def _row(data: Path | None, quick: bool, names: tuple[str, str]) -> str:
    design = designs(data)[names[0]]
    entrant = design.entrants[names[1]]
    replicates, trials, null_trials = entrant.replicates, entrant.trials, entrant.null_trials
    if quick:
        replicates, trials, null_trials = _QUICK_REPLICATES, _QUICK_TRIALS, _QUICK_TRIALS
    settings: dict[str, Any] = {"total": design.cases, "once_each": design.once_each}
    nowhere = np.zeros((len(design.population), design.periods))
    no_cluster = design.no_cluster(design.population, nowhere, relative_risk=1, **settings)
    study = PowerStudy(
        entrant.build(), no_cluster, Inference(replicates), Work(threads=1), assume_no_trend=entrant.shared_null
    )
    cells = []
    for seed, zone in enumerate(design.zones.values(), 1):
        result = study.run(design.cluster(design.population, zone, **settings), trials, Work(threads=1), seed=seed)
        cells.append(" / ".join(_short(figure.value) for figure in (result.power, result.sensitivity, result.ppv)))
    alarms = study.run(no_cluster, null_trials, Work(threads=1))
    cells.append(_rate(alarms.power))
    if not np.isnan(alarms.p_attains).all():
        cells[-1] += f"; `p_attain` {_rate(share_of(alarms.p_attains <= alarms.alpha))}"
    maps = [replicates, *([trials] if design.zones else []), null_trials]
    return "| " + " | ".join([names[1], *cells, " / ".join(map(str, maps))]) + " |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="the rows to run, such as 'people*: Voronoi*'")
    parser.add_argument("--data", type=Path, help="a folder with the Northeast files; without it, that map is skipped")
    parser.add_argument("--quick", action="store_true", help="a few maps only, to see that it runs")
    options, started = parser.parse_args(), time.monotonic()
    every = designs(options.data)
    rows = [(title, name) for title, design in every.items() for name in design.entrants]
    rows = [row for row in rows if any(fnmatch.fnmatch(": ".join(row), pattern) for pattern in options.patterns)]
    last_title = None
    with ProcessPoolExecutor() as pool:
        for (title, _), line in zip(rows, pool.map(partial(_row, options.data, options.quick), rows)):
            if title != last_title:
                header = ["scan", *every[title].zones, "false alarms", "maps"]
                print(f"\n## {title}\n\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
            print(line, flush=True)
            last_title = title
    print(f"\nTook {(time.monotonic() - started) / 60:.0f} minutes.")


if __name__ == "__main__":
    main()
