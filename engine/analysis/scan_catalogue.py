"""The scans: what each is called, takes and gives. Their searches are in `searches`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

from .._base.text import tr
from ..run import Algorithm
from ..settings import Option
from . import options, window_options
from .options import advanced, choice, figure, flag, integer, number, table

DECLARATIONS: dict[str, Callable[[], Algorithm]] = {}

KULLDORFF = (
    "Kulldorff M (1997). A spatial scan statistic. Communications in Statistics: Theory and Methods 26:1481–1496."
)
ELLIPSE_FIELDS = ("centre", "radius", "axis_ratio", "angle")


def declared(declaration: Callable[[], Algorithm]) -> Callable[[], Algorithm]:
    """Offer an algorithm under the function's name. It is declared anew for each use, in the user's language."""
    DECLARATIONS[declaration.__name__] = declaration
    return declaration


def scan(
    name: str,
    title: str,
    search: Sequence[Option] = (),
    *,
    data: Sequence[Option] = (),
    inference: Sequence[Option] = (),
    outputs: Sequence[Option] = (),
    group: str = "spatial",
    **facts: tuple[str, ...],
) -> Algorithm:
    """A scan of counts by place, unless its `data` say otherwise. `search` is every option that its search reads."""
    places_help = tr("The input, with each feature's cluster, and that cluster's p-value and relative risk.")
    members_help = tr("A row for each place of each cluster, with its own observed and expected cases.")
    everything = [
        *(data or options.counts()),
        *search,
        *(inference or options.inference()),
        options.hide_people(),
        table("CLUSTERS", tr("Clusters"), tr("A polygon for each cluster, with its counts and p-value."), "polygons"),
        table("OUTPUT", tr("Places by cluster"), places_help, "any"),
        *outputs,
        table("MEMBERS", tr("Members"), members_help, "none", optional=True, made=False),
        options.report(),
        *scan_figures(),
    ]
    return Algorithm(name, title, group, everything, search_options=tuple(search), **facts)


def scan_figures() -> list[Option]:
    return [
        figure("LLR", tr("Log likelihood ratio of the most likely cluster")),
        figure("P_VALUE", tr("p-value of the most likely cluster")),
        figure("SIGNIFICANT", tr("Number of significant clusters")),
    ]


def windows_output() -> Option:
    help_text = tr("The circle or ellipse of each cluster.")
    return table("WINDOWS", tr("Windows"), help_text, "polygons", optional=True, made=False)


def _front() -> Option:
    help_text = tr("A polygon for each zone of the Pareto front.")
    return table("FRONT", tr("Pareto front"), help_text, "polygons", optional=True, made=False)


def _in_space() -> list[Option]:
    return [*window_options.reporting(), *window_options.other_cases(), window_options.gumbel(), *options.inference()]


@declared
def circular() -> Algorithm:
    return scan(
        "circular",
        tr("Circular scan"),
        [options.direction(), *options.limits(), *options.network()],
        inference=_in_space(),
        outputs=[windows_output()],
        tags=("SaTScan", "Kulldorff", "circle", "spatial scan statistic"),
        citations=(KULLDORFF,),
        zone_fields=("centre", "radius"),
    )


@declared
def elliptic() -> Algorithm:
    return scan(
        "elliptic",
        tr("Elliptic scan"),
        [options.direction(), *options.limits(), options.ellipse_penalty()],
        inference=_in_space(),
        outputs=[windows_output()],
        tags=("SaTScan", "Kulldorff", "ellipse", "elongated"),
        citations=(
            KULLDORFF,
            "Kulldorff M, Huang L, Pickle L, Duczmal L (2006). An elliptic spatial scan statistic. "
            "Statistics in Medicine 25:3929–3943.",
        ),
        zone_fields=ELLIPSE_FIELDS,
    )


@declared
def flexible() -> Algorithm:
    areas_help = tr(
        "K: a cluster lies among the K places nearest to one of its members. Up to 30 is practical as a rule; "
        "for more, use the restricted form."
    )
    restrict_help = tr(
        "0 for off. Above 0, a cluster uses only places whose own count is unusual: their mid-p value is below "
        "this. 0.2 is customary, and makes K of 50 and more fast."
    )
    restrict = number("RESTRICT", tr("Restrict to places with a mid-p value below"), restrict_help, 0, high=1)
    return scan(
        "flexible",
        tr("Flexible scan"),
        [options.direction(), *options.limits(max_areas=15, areas_help=areas_help), restrict, *options.neighbours()],
        tags=("FleXScan", "Tango", "irregular", "connected", "restricted"),
        citations=(
            "Tango T, Takahashi K (2005). A flexibly shaped spatial scan statistic for detecting clusters. "
            "International Journal of Health Geographics 4:11.",
        ),
        zone_fields=("centre",),
    )


@declared
def dynamic() -> Algorithm:
    areas_help = tr("K: a cluster is any set, connected or not, among the K places nearest to some place.")
    return scan(
        "dynamic",
        tr("Geographical dynamic scan"),
        options.limits(max_areas=20, areas_help=areas_help),
        outputs=[_front()],
        tags=("Pareto", "Nemhauser-Ullmann", "subset scan", "disconnected", "irregular"),
        citations=(
            "The geographical dynamic scan of Moreira (2011).",
            "Neill DB (2012). Fast subset scan for spatial pattern detection. "
            "Journal of the Royal Statistical Society, Series B 74:337–360.",
        ),
    )


@declared
def robust() -> Algorithm:
    estimator_help = tr(
        "How a window's places are averaged. Huber limits the pull of an outlier; Hampel and Andrews ignore a far "
        "one; the winsorised mean pulls in the highest and the lowest fifth."
    )
    means = {
        "huber": tr("Huber"),
        "hampel": tr("Hampel"),
        "andrews": tr("Andrews"),
        "winsorised": tr("Winsorised mean"),
    }
    on_help = tr("Counts, as published, suit places of equal population only: a large city counts as an outlier.")
    of = {"ratios": tr("Ratios of cases to expected cases"), "counts": tr("Counts")}
    areas_help = tr("Places without people do not count. With fewer than 3, one place can make a cluster.")
    return scan(
        "robust",
        tr("Robust scan"),
        [
            choice("ESTIMATOR", tr("Robust mean"), estimator_help, **means),
            *options.limits(max_areas=20),
            advanced(choice("ROBUST_ON", tr("Take the robust mean of"), on_help, **of)),
            advanced(integer("MIN_AREAS", tr("Fewest places in a cluster"), areas_help, 3, low=1)),
        ],
        tags=("outlier", "Huber", "Hampel", "Andrews", "winsorised", "circle"),
        citations=(
            "Abramovich MS, Mitskevich MM (2013). Robust spatio-temporal cluster analysis of disease. Proceedings of "
            "the 10th International Conference Computer Data Analysis and Modeling, Minsk, 2:95–98.",
        ),
        zone_fields=("centre", "radius"),
    )


_GENETIC_TAGS = ("genetic algorithm", "irregular", "Duczmal", "compactness", "connected")
_GENETIC_PAPERS = (
    "Duczmal L, Cançado ALF, Takahashi RHC, Bessegato LF (2007). A genetic algorithm for irregularly shaped "
    "spatial scan statistics. Computational Statistics and Data Analysis 52:43–52.",
    "Cançado ALF, Duarte AR, Duczmal LH, Ferreira SJ, Fonseca CM, Gontijo ECDM (2010). Penalized likelihood and "
    "multi-objective spatial scans for the detection and inference of irregular clusters. International Journal "
    "of Health Geographics 9:55.",
)


def _regularity(recommended: str, **more: str) -> Option:
    help_text = tr(
        "Compactness favours round clusters. Non-connectivity favours many shared borders, and its weighted form "
        "those between populous places. Cohesion favours clusters that no single place holds together."
    )
    measures = {"compactness": tr("Compactness"), "non_connectivity": tr("Non-connectivity")}
    measures.update(weighted_non_connectivity=tr("Weighted non-connectivity"), cohesion=tr("Cohesion"), **more)
    return replace(choice("REGULARITY", tr("Measure of regularity"), help_text, **measures), recommended=recommended)


def _evolution() -> list[Option]:
    areas_help = tr("The most places in a cluster: no more than a tenth of the map. 0 is no limit, which is slow.")
    generations_help = tr("More may find slightly better zones, and take longer. Replicates get the same number.")
    areas, *limits = options.limits(max_areas=40, areas_help=areas_help)
    return [
        replace(areas, recommended=20),
        *limits,
        *options.neighbours(),
        advanced(integer("GENERATIONS", tr("Generations"), generations_help, 12, low=1, high=10_000)),
    ]


@declared
def genetic() -> Algorithm:
    strength_help = tr("The score is the log likelihood ratio times the regularity to this power. 0 is no penalty.")
    strength = advanced(number("STRENGTH", tr("Strength of the penalty"), strength_help, 1, high=10))
    return scan(
        "genetic",
        tr("Genetic scan"),
        [_regularity("weighted_non_connectivity", none=tr("None")), strength, *_evolution()],
        tags=_GENETIC_TAGS,
        citations=_GENETIC_PAPERS,
        zone_fields=("regularity",),
    )


@declared
def multiobjective() -> Algorithm:
    return scan(
        "multiobjective",
        tr("Multi-objective scan"),
        [_regularity("non_connectivity"), *_evolution()],
        inference=options.inference(early_stop=False),
        outputs=[_front()],
        tags=_GENETIC_TAGS,
        citations=_GENETIC_PAPERS,
        zone_fields=("regularity", "p_attain"),
    )


_COUNTED_FIELDS = ("pop_count", "exp_count", "rr_count")
_VORONOI_TAGS = ("VBScan", "Thiessen", "minimum spanning tree", "case-control", "irregular", "points")
_VORONOI_PAPER = (
    "Duczmal LH, Moreira GJP, Burgarelli D, Takahashi RHC, Magalhães FCO, Bodevan EC (2011). Voronoi distance "
    "based prospective space-time scans for point data sets: a dengue fever cluster analysis in a southeast "
    "Brazilian town. International Journal of Health Geographics 10:29."
)


def _tree_options(share: float) -> list[Option]:
    share_help = tr("A cluster holds at most this share of the cases, or two. Choose it before you see any result.")
    estimate_help = tr(
        "How many people a case stands for. Counting has the most power for broad clusters. The edge estimates suit "
        "tight knots of homes, with a largest cluster of about 20%."
    )
    edges = {
        "least_edge": tr("Least edge (as published)"),
        "mean_edge": tr("Mean edge"),
        "median_edge": tr("Median edge"),
    }
    estimate = choice("ESTIMATE", tr("Population estimate"), estimate_help, **edges, counted=tr("Counted"))
    return [
        replace(
            number("MAX_CASES", tr("Largest cluster, % of cases"), share_help, share, low=1e-6, high=100),
            recommended=50,
        ),
        replace(estimate, recommended="counted"),
        options.min_cases(),
    ]


def _tree_outputs() -> list[Option]:
    cells_help = tr("For each person, the ground that is nearer to them than to anyone else.")
    tree_help = tr("The links between cases that cross the fewest cells. Clusters are pieces of this tree.")
    circles_help = tr("A circle about each case, to the middle of its shortest link, with the people it stands for.")
    return [
        table("CELLS", tr("Voronoi cells"), cells_help, "polygons", optional=True),
        table("TREE", tr("Spanning tree"), tree_help, "lines", optional=True),
        table("INFLUENCE", tr("Circles of influence"), circles_help, "polygons", optional=True, made=False),
    ]


@declared
def voronoi() -> Algorithm:
    return scan(
        "voronoi",
        tr("Voronoi scan"),
        _tree_options(20),
        data=[*options.people(), options.study_area()],
        outputs=_tree_outputs(),
        tags=_VORONOI_TAGS,
        citations=(_VORONOI_PAPER,),
        zone_fields=_COUNTED_FIELDS,
    )


@declared
def voronoispacetime() -> Algorithm:
    gap_help = tr("Two cases can be linked if they are at most this many periods apart; 0 for the same period only.")
    others_help = tr(
        "Such as 2; 3; 5. The report shows each one's best cluster, and one p-value that allows for them all."
    )
    return scan(
        "voronoispacetime",
        tr("Voronoi space-time scan"),
        [integer("MAX_GAP", tr("Longest gap between linked cases, in periods"), gap_help, 1), *_tree_options(25)],
        data=[*options.people(), options.study_area(), *options.time(of="INPUT")],
        inference=[
            advanced(options.string("OTHER_GAPS", tr("Other gaps to try"), others_help)),
            options.surveillance_start(),
            *options.inference(),
        ],
        outputs=[*_tree_outputs(), figure("P_ANY_GAP", tr("p-value that allows for all the gaps tried"))],
        group="spacetime",
        tags=(*_VORONOI_TAGS, "outbreak", "surveillance", "prospective"),
        citations=(_VORONOI_PAPER,),
        zone_fields=_COUNTED_FIELDS,
    )


def recurrence_figure() -> Option:
    return figure("RECURRENCE", tr("Recurrence interval of the most likely cluster, in days"))


@declared
def spacetime() -> Algorithm:
    trend_help = tr("Removes rises and falls that the whole map shares, such as seasons and weekends.")
    list_help = tr("The records that lie in significant clusters, the latest first.")
    return scan(
        "spacetime",
        tr("Space-time scan"),
        [
            *window_options.durations(),
            *map(advanced, [options.direction(), *options.limits()]),
            *window_options.shape(),
            advanced(flag("ADJUST_TIME", tr("Adjust for the time trend"), trend_help)),
            *options.network(),
        ],
        data=[*window_options.records(), window_options.weekdays()],
        inference=[
            *window_options.trend(),
            window_options.adjust_space(),
            *window_options.covariates(),
            *window_options.sets(),
            *window_options.pure_clusters(),
            *window_options.reporting(),
            *window_options.surveillance(),
            window_options.previous(),
            *options.inference(),
        ],
        outputs=[
            windows_output(),
            table("CASE_LIST", tr("Cases to investigate"), list_help, "any", optional=True, made=False),
            recurrence_figure(),
            figure("NEW_CLUSTERS", tr("Number of significant clusters that the last run did not have")),
        ],
        group="spacetime",
        tags=("SaTScan", "Kulldorff", "outbreak", "surveillance", "prospective", "permutation", "cylinder"),
        citations=(
            "Kulldorff M (2001). Prospective time-periodic geographical disease surveillance using a scan statistic. "
            "Journal of the Royal Statistical Society A 164:61–72.",
            "Kulldorff M, Heffernan R, Hartman J, Assunção RM, Mostashari F (2005). A space-time permutation scan "
            "statistic for disease outbreak detection. PLoS Medicine 2:216–224.",
        ),
        zone_fields=ELLIPSE_FIELDS,
    )
