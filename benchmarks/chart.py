"""Draw the chart of "Choosing a scan" from the tables of docs/evidence.md."""

from __future__ import annotations

import re

import numpy as np
from matplotlib.figure import Figure

from scripts.headless import ROOT

PANELS = {
    "Counts by area: six irregular zones": (
        "Areas",
        ["circular", "elliptic", "flexible, K = 15", "dynamic, K = 20", "robust"]
        + [f"{name}, as dialogs open" for name in ("genetic", "multi-objective")],
    ),
    "People: a circle, a T and an L": ("People in space", ["circular", "elliptic", "Voronoi, counted, 50%"]),
    "People: a river and a ring": ("Thin clusters", ["circular", "elliptic", "Voronoi, counted, 50%"]),
}


def main() -> None:
    page = (ROOT / "docs" / "evidence.md").read_text(encoding="utf-8")
    figure = Figure(figsize=(7, 3.9), dpi=110)
    heights = [len(scans) for _, scans in PANELS.values()]
    panels = figure.subplots(len(PANELS), sharex=True, gridspec_kw={"height_ratios": heights, "hspace": 0.45})
    for axes, (title, (heading, scans)) in zip(panels, PANELS.items()):
        lines = page.split(f"## {heading}\n")[1].splitlines()
        rows = [next(line for line in lines if line.startswith(f"| {scan} |")) for scan in scans]
        cells = [re.findall(r"(\.\d\d) / \.\d\d / (\.\d\d)", row) for row in rows]
        power, ppv = np.array(cells, dtype=float).mean(axis=1).T
        names = [scan.partition(",")[0] for scan in scans]
        axes.plot(power, names, "o", color="#d55e00", label="Power: how often it is found")
        axes.plot(ppv, names, "s", color="#0072b2", markersize=5, label="PPV: how much of the outline is right")
        axes.set(xlim=(0, 1), ylim=(len(names) - 0.4, -0.6), frame_on=False)
        axes.set_title(title, loc="left", fontsize=9, fontweight="bold", pad=2)
        axes.tick_params(labelsize=8, length=0)
        axes.grid(color="#e6e6e6")
    panels[-1].legend(loc="upper center", bbox_to_anchor=(0.5, -0.3), ncol=2, frameon=False, fontsize=8)
    figure.savefig(ROOT / "docs" / "power.png", bbox_inches="tight", metadata={"Software": None})


if __name__ == "__main__":
    main()
