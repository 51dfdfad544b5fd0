"""A SaTScan study from the command line."""

from __future__ import annotations

import argparse
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from .._base.requirements import require_packages
from ..errors import InputError
from ..saving.staging import PartlyWritten, reason_of
from .api import ClusterScanWarning, run_satscan

_PLAIN_SIGNS = {"−": "-", "–": "-", "×": "x", "≤": "<=", "≥": ">=", "→": "->", "“": '"', "”": '"', "…": "..."}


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
        try:
            written = result.write_tables(given.folder, report=True) if given.folder else []
        except OSError as error:
            kept = "" if isinstance(error, PartlyWritten) else " Nothing was changed."
            raise InputError(f"Cannot write to {given.folder}: {reason_of(error)}.{kept}") from None
        finally:  # only now, since a pipe that was closed ends the program
            _say("\n".join(result.log), sys.stdout)
            for message in result.warnings:
                _say(f"Warning: {message}", sys.stderr)
        if written:
            _say(f"Wrote {', '.join(path.name for path in written)} to {given.folder}.", sys.stdout)
        else:
            _say("Nothing was written. For the tables and the report, name a folder after the study.", sys.stdout)
    except (InputError, OSError) as error:
        _say(f"Error: {error}", sys.stderr)
        return 1
    return 0


def _say(text: str, stream: TextIO) -> None:
    """A pipe on Windows has a code page, which lacks most of the world's letters and even the minus sign."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for sign, plain in _PLAIN_SIGNS.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, plain)
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream)
