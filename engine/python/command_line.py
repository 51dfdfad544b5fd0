"""A SaTScan study from the command line."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path

from .._base.requirements import require_packages
from ..errors import InputError
from .api import ClusterScanWarning, run_satscan


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m clusterscan", description="Run a SaTScan study from its parameter file."
    )
    parser.add_argument("study", type=Path, help="the .prm file")
    folder_help = "for the .col and .gis tables and the report; without it, the clusters are only printed"
    parser.add_argument("folder", type=Path, nargs="?", help=folder_help)
    parser.add_argument("--seed", type=int, help="of the replicates")
    parser.add_argument("--threads", type=int, help="processor cores to use; all by default")
    parser.add_argument("--alpha", type=float, help="the significance level; 0.05 by default")
    given = parser.parse_args(arguments)
    warnings.simplefilter("ignore", ClusterScanWarning)  # they are printed last, where they will be seen
    try:
        require_packages(for_report=given.folder is not None)
        settings = {"seed": given.seed, "threads": given.threads, "alpha": given.alpha}
        result = run_satscan(given.study, progress=sys.stderr.isatty(), **settings)
        print("\n".join(result.log))
        if given.folder:
            tables = result.write_tables(given.folder)
            result.write_report(report := given.folder / f"{tables[0].name.rsplit('.', 2)[0]}.html")
            print(f"Wrote {', '.join(path.name for path in [*tables, report])} to {given.folder}.")
        else:
            print("Nothing was written. For the tables and the report, name a folder after the study.")
    except (InputError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    for message in result.warnings:
        print(f"Warning: {message}", file=sys.stderr)
    return 0
