"""How outputs look. The engine names a look and its details, and one of these functions gives it to a layer."""

from __future__ import annotations

from typing import Any, Callable

from . import clusters, graduated, inquiry, labels, temporal, voronoi


def named(layer: Any, name: str, style: tuple[str, dict[str, Any]]) -> None:
    """A second style, to be chosen under Styles in the layer's menu."""
    styles = layer.styleManager()
    first = styles.currentStyle()
    styles.removeStyle(name)
    styles.addStyleFromLayer(name)
    styles.setCurrentStyle(name)
    LOOKS[style[0]](layer, **style[1])
    styles.setCurrentStyle(first)


LOOKS: dict[str, Callable[..., None]] = {
    "clusters": clusters.cluster_outlines,
    "cluster_tip": clusters.cluster_tip,
    "places": clusters.members,
    "leaning": clusters.leaning_members,
    "cases": clusters.listed_cases,
    "people": clusters.cases_and_controls,
    "place_tip": clusters.place_tip,
    "heading": labels.heading,
    "named": named,
    "windows": clusters.window_outlines,
    "front": clusters.front_outlines,
    "classes": graduated.graduated,
    "raster_classes": graduated.graduated_raster,
    "z_scores": graduated.z_score_classes,
    "dated": temporal.shown_between,
    "cells": voronoi.cells,
    "tree": voronoi.tree,
    "influence": voronoi.influence,
    "verdicts": inquiry.verdicts,
    "bands": inquiry.bands,
    "source_places": inquiry.places_about_source,
    "risk_raster": inquiry.risk_raster,
    "cases_and_controls": inquiry.cases_and_controls,
    "raised_ground": inquiry.raised_ground,
    "past_alerts": inquiry.past_alerts,
}
