"""All that one run gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Callable

from .._base.arrays import Floats
from ..report.page import Section, SettingRow
from ..report.scene import Scene
from ..settings.outputs import Figure, Output
from .digest import ClusterDigest
from .tables import Layer, Raster


@dataclass
class Outputs:
    """Layers, files and the report's sections are built only when they are asked for."""

    layers: dict[Output, Callable[[], Layer | Raster]] = field(default_factory=dict)
    figures: dict[Figure, float] = field(default_factory=dict)
    files: Callable[[], dict[str, bytes]] = dict  # by their names, for a folder
    finding: str = ""  # the verdict
    about: str = ""  # the data, in a sentence
    sections: Callable[[], list[Section]] = list
    scene: Callable[[], Scene] | None = None  # the main map
    digests: Callable[[], list[ClusterDigest]] | None = None  # of a scan's significant clusters
    hides_people: bool = False  # whether the report leaves homes and IDs out
    stated: list[SettingRow] = field(default_factory=list)  # the settings that a parameter file gave
    alpha: float = 0.0  # the level at which clusters were judged
    null_distribution: Floats | None = None  # the replicates' best scores
