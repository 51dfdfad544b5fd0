"""Every algorithm: the scans of the other two catalogues, and here those that prepare for a scan or judge one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .._base.text import tr
from ..run import Algorithm
from ..settings import Option
from . import options, other_catalogue  # noqa: F401 (it declares its algorithms)
from .options import advanced, choice, field, figure, flag, integer, layer, number, string, table
from .scan_catalogue import DECLARATIONS, declared

# Models store METHOD by position, so new scans go at the end.
SPATIAL_METHODS = ("circular", "elliptic", "flexible", "dynamic", "robust", "genetic", "multiobjective", "voronoi")
ALL_METHODS = (*SPATIAL_METHODS, "spacetime", "voronoispacetime")


def algorithm(name: str) -> Algorithm:
    declaration = DECLARATIONS[name]()
    return replace(declaration, options=[*declaration.options, figure("WARNINGS", tr("Number of warnings"))])


def groups() -> dict[str, str]:
    return {
        "prepare": tr("Before a scan"),
        "spatial": tr("Clusters in space"),
        "spacetime": tr("Clusters in space and time"),
        "other": tr("Other data, and SaTScan studies"),
        "evaluate": tr("Uncertainty and power"),
        "present": tr("After a scan"),
    }


def _merged(users: dict[str, Option]) -> Option:
    """One option for the scans that share its name. Where their defaults differ it has none, unless one is released."""
    first = next(iter(users.values()))
    if len({option.default for option in users.values()}) == 1 or first.name == "MAX_CASES":
        return replace(first, help=tr("{0} Used by: {1}.").format(first.help, ", ".join(users)))
    label = {"MAX_AREAS": tr("Largest cluster, in places"), "STRENGTH": tr("Strength of the shape penalty")}[first.name]
    defaults = "; ".join(f"{title}: {option.default:g}" for title, option in users.items())
    help_text = tr("As in the scan's own dialog. If not set, its default: {0}.").format(defaults)
    declare: Any = integer if first.kind == "integer" else number
    return declare(first.name, label, help_text, None)


def _method_options(methods: Sequence[str]) -> list[Option]:
    """Let an algorithm run any of these scans as its METHOD, with that scan's own settings."""
    scans = list(map(algorithm, methods))
    by_name: dict[str, dict[str, Option]] = {}
    for scan in scans:
        for option in scan.search_options:
            by_name.setdefault(option.name, {})[scan.title] = option
    help_text = tr("The scan that finds each map's most likely cluster. Its settings are under Advanced.")
    method = choice("METHOD", tr("Scan"), help_text, **{scan.id: scan.title for scan in scans})
    return [method, *(advanced(_merged(users)) for users in by_name.values()), options.study_area()]


@declared
def intensity() -> Algorithm:
    smoothing_help = tr("Empirical Bayes steadies the rates of small areas, and lets those with no cases get some.")
    nearest_help = tr("For people at points: the neighbours that give each person's risk; 0 for about 3 cases' worth.")
    classes_help = tr("The percentiles of the scores at which the colour changes, or a number of equal classes.")
    pixel_help = tr("In the layer's units. If not set, the raster is 1,500 pixels along its longer side.")
    raster_help = tr("Each place's intensity over its polygon, or over its Voronoi cell.")
    frequency_help = tr("The same for frequency, which shows the core of a cluster better.")
    scan_options = _method_options(SPATIAL_METHODS)
    return Algorithm(
        "intensity",
        tr("Intensity map"),
        "evaluate",
        [
            *options.counts(),
            *(replace(o, recommended=10, advanced=False) if o.name == "MAX_POPULATION" else o for o in scan_options),
            choice(
                "SMOOTHING", tr("Smoothing"), smoothing_help, none=tr("None"), empirical_bayes=tr("Empirical Bayes")
            ),
            advanced(integer("NEAREST", tr("Nearest people"), nearest_help, 0)),
            advanced(string("CLASSES", tr("Quantile classes"), classes_help, "50; 80; 95; 99")),
            advanced(number("PIXEL_SIZE", tr("Pixel size"), pixel_help, None, decimals=6)),
            options.replicates(),
            options.seed(),
            *options.computing(),
            options.hide_people(),
            table("OUTPUT", tr("Intensity"), tr("The input, with each place's intensity and frequency."), "any"),
            Option("RASTER", "raster", tr("Intensity raster"), raster_help, True, optional=True),
            Option("FREQUENCY_RASTER", "raster", tr("Frequency raster"), frequency_help, True, optional=True),
            options.report(),
        ],
        ("uncertainty", "border", "plausibility", "raster", "heat map"),
        (
            "Oliveira FLP et al. (2011). Nonparametric intensity bounds for the delineation of spatial clusters. "
            "International Journal of Health Geographics 10:1.",
        ),
    )


@declared
def power() -> Algorithm:
    trials_help = tr("Maps with the planted cluster. 1,000 measure the power to about 0.03.")
    shared_help = tr(
        "For space-time scans whose replicates keep each map's dates. Off, every trial gets its own replicates, as "
        "in a real scan, which is slow. On, all share one set with dates at random, which overstates the power."
    )
    compare_help = tr(
        "More scans to run on the same trials, with the same settings. The report shows them side by side."
    )
    significant_help = tr("Average sensitivity and PPV over the significant trials only, as the genetic papers do.")
    method, *scan_options = _method_options(ALL_METHODS)
    figures = {"POWER": tr("Power"), "SENSITIVITY": tr("Sensitivity"), "PPV": tr("Positive predictive value")}
    ends = {"": "{0}", "_LOW": tr("{0}, lower 95% limit"), "_HIGH": tr("{0}, upper 95% limit")}
    return Algorithm(
        "power",
        tr("Power study"),
        "evaluate",
        [
            *options.planting(),
            options.series_model(),
            method,
            *scan_options,
            advanced(
                Option("COMPARE", "choices", tr("Compare with"), compare_help, optional=True, choices=method.choices)
            ),
            advanced(options.mode()),
            options.surveillance_start(tr("The simulated periods are days from 1 January 2000.")),
            integer("TRIALS", tr("Trials"), trials_help, 1000, low=1, high=1_000_000),
            advanced(flag("SHARED_NULL", tr("Share the replicates among space-time trials"), shared_help)),
            advanced(flag("SIGNIFICANT_ONLY", tr("Judge the outline in significant trials only"), significant_help)),
            options.replicates(),
            options.seed(),
            options.alpha(),
            *options.computing(),
            options.report(),
            figure("RELATIVE_RISK", tr("Relative risk in the zone")),
            *(figure(name + end, form.format(label)) for name, label in figures.items() for end, form in ends.items()),
        ],
        ("simulation", "sensitivity", "false alarm", "type I error", "compare"),
        (
            "Kulldorff M, Tango T, Park PJ (2003). Power comparisons for disease clustering tests. "
            "Computational Statistics & Data Analysis 42:665–684.",
        ),
    )


@declared
def simulate() -> Algorithm:
    records_help = tr("A point for each place and period that has cases, ready for the space-time scan.")
    everything = [
        *options.planting(),
        options.seed(),
        table("OUTPUT", tr("Simulated cases"), tr("The input, with each feature's simulated cases."), "any"),
        table("OUTPUT_RECORDS", tr("Cases by period"), records_help, "points", optional=True, made=False),
        figure("RELATIVE_RISK", tr("Relative risk in the zone")),
    ]
    tags = ("simulation", "synthetic", "random", "planted")
    return Algorithm("simulate", tr("Simulate cases"), "evaluate", everything, tags)


@declared
def globaltest() -> Algorithm:
    return Algorithm(
        "globaltest",
        tr("Global test"),
        "prepare",
        [
            *options.counts(),
            options.replicates(),
            options.seed(),
            table("OUTPUT", tr("Z-scores"), tr("The input, with each place's z-score."), "any"),
            options.report(),
            figure("STATISTIC", tr("Largest squared z-score")),
            figure("P_VALUE", tr("p-value by the formula")),
            figure("P_MONTE_CARLO", tr("Monte Carlo p-value")),
        ],
        ("Rogerson", "z-score", "chi-squared", "outlier", "maximum"),
        (
            "Rogerson P (2005). A set of associated statistical tests for spatial clustering. "
            "Environmental and Ecological Statistics 12:275–288.",
        ),
    )


@declared
def empiricalbayes() -> Algorithm:
    scope_help = tr("The local mean keeps regional patterns. The global mean only tames the small places.")
    scopes = {
        "local": tr("The mean of the place and its neighbours (local)"),
        "global": tr("The mean of the whole map (global)"),
    }
    everything = [
        *options.counts(),
        choice("SCOPE", tr("Draw each rate towards"), scope_help, **scopes),
        *options.neighbours(),
        table("OUTPUT", tr("Smoothed rates"), tr("The input, with each place's raw and smoothed rate."), "any"),
    ]
    tags = ("smoothing", "rates", "Marshall", "shrinkage", "small numbers")
    return Algorithm("empiricalbayes", tr("Empirical Bayes rates"), "prepare", everything, tags)


@declared
def expectedcases() -> Algorithm:
    strata_help = tr("Such as age group and sex. Each combination of their values is a stratum.")
    output_help = tr("The input, with each place's cases, population and expected cases.")
    everything = [
        options.places(),
        options.id_field(optional=False),
        layer("STRATA", tr("Table of strata"), tr("A row for each place and stratum."), "none"),
        field("STRATA_ID", tr("Place ID in the table"), tr("Holds the IDs of the places."), of="STRATA"),
        Option("STRATA_FIELDS", "fields", tr("Fields that define a stratum"), strata_help, parent="STRATA"),
        field("CASES", tr("Cases"), tr("The cases of the row's place and stratum."), of="STRATA"),
        field("POPULATION", tr("Population"), tr("The people of the row's place and stratum."), of="STRATA"),
        options.missing(),
        table("OUTPUT", tr("Expected cases"), output_help, "any"),
    ]
    tags = ("indirect standardisation", "standardization", "age", "sex", "covariates", "SMR", "SIR")
    return Algorithm("expectedcases", tr("Expected cases by age and sex"), "prepare", everything, tags)


@declared
def importsatscan() -> Algorithm:
    def file(name: str, label: str, help_text: str, extension: str, *, optional: bool = False) -> Option:
        return Option(name, "file", label, help_text, holds=(extension, "txt", "csv"), optional=optional)

    population_help = tr("For the Poisson model: location, time, population, then any covariates.")
    control_help = tr("For the Bernoulli model: location, number of controls, and optionally a time.")
    types = {"degrees": tr("Latitude and longitude"), "cartesian": tr("Cartesian")}
    crs_help = tr("By default WGS 84 for latitude and longitude, and none for Cartesian coordinates.")
    time_help = tr("What the third column of the case file holds. Generic time 0 becomes 1 January 2000.")
    times = {
        "detect": tr("Detect"),
        "dates": tr("Dates or years"),
        "generic": tr("Generic time"),
        "none": tr("No time"),
    }
    records_help = tr("Cases by place and date, for the space-time scan.")
    strata_help = tr("Cases and population by place and covariates, for Expected cases.")
    everything = [
        file("COORDINATES", tr("Coordinates file"), tr("Location, then latitude and longitude, or x and y."), "geo"),
        choice("COORDINATE_TYPE", tr("Coordinates"), tr("As set in SaTScan. Latitude comes first."), **types),
        file("CASE_FILE", tr("Case file"), tr("Location, number of cases, time, then any covariates."), "cas"),
        file("POPULATION_FILE", tr("Population file"), population_help, "pop", optional=True),
        file("CONTROL_FILE", tr("Control file"), control_help, "ctl", optional=True),
        Option("CRS", "crs", tr("CRS of the coordinates"), crs_help, optional=True),
        advanced(choice("TIME_FORMAT", tr("Times in the case file"), time_help, **times)),
        table("OUTPUT", tr("Places"), tr("A point for each location, with its cases and population."), "points"),
        table("OUTPUT_RECORDS", tr("Dated records"), records_help, "none", optional=True),
        table("OUTPUT_STRATA", tr("Strata"), strata_help, "none", optional=True),
    ]
    tags = ("SaTScan", "import", "geo", "cas", "pop", "ctl")
    return Algorithm("importsatscan", tr("Import SaTScan files"), "prepare", everything, tags)


@declared
def briefing() -> Algorithm:
    """QGIS alone can run it."""
    places_help = tr("The same scan's places. Without them, the ticked layers of the run's group are drawn.")
    alpha_help = tr("Only for clusters that were saved without their style. If not set, 0.05.")
    everything = [
        Option("CLUSTERS", "map_layer", tr("Clusters"), tr("A scan's layer of clusters."), holds=("polygons",)),
        Option("PLACES", "map_layer", tr("Places"), places_help, holds=("any",), optional=True),
        Option("LAYERS", "map_layers", tr("Other layers"), tr("Such as roads, a river or the tree."), optional=True),
        string("TITLE", tr("Title"), tr("Say what was counted, and where.")),
        advanced(number("ALPHA", tr("Significance level"), alpha_help, None, low=1e-6, high=1, decimals=6)),
        Option("OUTPUT", "document", tr("Briefing"), tr("One A4 page, as PDF or PNG.")),
    ]
    return Algorithm(
        "briefing", tr("Briefing"), "present", everything, ("print", "layout", "PDF", "PNG", "map", "handout")
    )
