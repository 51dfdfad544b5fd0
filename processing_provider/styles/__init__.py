"""How outputs look. The engine names a look and its details, and one of these functions gives it to a layer."""

from __future__ import annotations

from typing import Callable

from . import clusters, graduated, temporal, voronoi

LOOKS: dict[str, Callable[..., None]] = {
    "clusters": clusters.cluster_outlines,
    "cluster_tip": clusters.cluster_tip,
    "places": clusters.members,
    "windows": clusters.window_outlines,
    "front": clusters.front_outlines,
    "classes": graduated.graduated,
    "raster_classes": graduated.graduated_raster,
    "z_scores": graduated.z_score_classes,
    "dated": temporal.shown_between,
    "cells": voronoi.cells,
    "tree": voronoi.tree,
    "influence": voronoi.influence,
}
