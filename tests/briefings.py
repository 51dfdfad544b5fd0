"""A briefing's map, measured."""

from qgis.core import (
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsProcessingContext,
    QgsProject,
    QgsUnitTypes,
)


def brief(results, path, *, backdrops=(), ellipsoid="NONE", feedback=None):
    """Returns the project that holds the layout."""
    import processing

    project, context = QgsProject(), QgsProcessingContext()
    project.setEllipsoid(ellipsoid)
    project.addMapLayers([results["CLUSTERS"], results["OUTPUT"], *backdrops])
    context.setProject(project)
    layers = {"CLUSTERS": results["CLUSTERS"], "PLACES": results["OUTPUT"], "LAYERS": list(backdrops)}
    processing.run("clusterscan:briefing", {**layers, "OUTPUT": str(path)}, context=context, feedback=feedback)
    return project


def items(project, kind):
    return [item for item in project.layoutManager().layouts()[0].items() if isinstance(item, kind)]


def kilometres_across(project):
    """The map's width, as a reader would judge it from the scale bar. Its box has margins, so add a segment."""
    (bar,), (drawn,) = items(project, QgsLayoutItemScaleBar), items(project, QgsLayoutItemMap)
    in_unit = QgsUnitTypes.fromUnitToUnitFactor(bar.units(), QgsUnitTypes.DistanceUnit.DistanceKilometers)
    before = bar.rect().width()
    bar.setNumberOfSegments(bar.numberOfSegments() + 1)
    bar.resizeToMinimumWidth()
    segment = bar.rect().width() - before
    return drawn.rect().width() / segment * bar.unitsPerSegment() * in_unit
