"""Write a study as SaTScan's files, and read the tables of its results."""

from __future__ import annotations

import shlex
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from clusterscan.engine.satscan.parameters import section_of

_TABLES = ("MostLikelyClusterEachCentroidASCII", "CensusAreasReportedClustersASCII")


def write_rows(path: Path, rows: Iterable[Iterable[Any]], separator: str = " ") -> str:
    """Returns the file's name."""
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows))
    return path.name


def write_prm(folder: Path, keys: Mapping[str, Any], threads: int = 1) -> Path:
    """With full Monte Carlo unless the keys say otherwise, and the two tables as the only further outputs."""
    sections: dict[str, dict[str, Any]] = defaultdict(dict)
    for key, value in {
        "PValueReportType": 1,
        "ResultsFile": "results.txt",
        "PrintAsciiColumnHeaders": "y",
        **keys,
    }.items():
        sections[section_of(key)][key] = "ny"[value] if isinstance(value, bool) else value
    sections["Output"].update(dict.fromkeys(_TABLES, "y"))
    sections["Run Options"] = {
        "NumberParallelProcesses": threads,
        "LogRunToHistoryFile": "n",
        **sections["Run Options"],
    }
    lines = ((f"[{name}]", *(f"{key}={value}" for key, value in own.items())) for name, own in sections.items())
    return folder / write_rows(folder / "study.prm", lines, "\n")


def read_results(folder: Path, kind: str) -> list[dict[str, str]]:
    """`kind` is col, gis or rr."""
    text = (folder / f"results.{kind}.txt").read_text("utf-8", "surrogateescape")
    header, *rows = [*map(shlex.split, text.splitlines())] or [[]]
    return [dict(zip(header, cells)) for cells in rows]
