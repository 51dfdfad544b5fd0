"""The options that algorithms share, and short ways to declare more. Each takes its help, so none goes without."""

from __future__ import annotations

from dataclasses import replace

from .._base.text import tr
from ..settings import Option

MAX_REPLICATES = 999_999


def advanced(option: Option) -> Option:
    return replace(option, advanced=True)


def layer(name: str, label: str, help_text: str, *holds: str, optional: bool = False) -> Option:
    return Option(name, "layer", label, help_text, holds=holds, optional=optional)


def field(name: str, label: str, help_text: str, *, of: str = "INPUT", optional: bool = False) -> Option:
    """A field of any type, since numbers and dates often come as text."""
    return Option(name, "field", label, help_text, parent=of, optional=optional)


def choice(name: str, label: str, help_text: str, **choices: str) -> Option:
    """The first is the default."""
    return Option(name, "choice", label, help_text, next(iter(choices)), choices=choices)


def integer(name: str, label: str, help_text: str, default: int | None, low: int = 0, high: int = 2**31 - 1) -> Option:
    """A whole number, optional where it has no default."""
    return Option(name, "integer", label, help_text, default, optional=default is None, bounds=(low, high))


def number(
    name: str, label: str, help_text: str, default: float | None, low: float = 0, high: float = 1e12, decimals: int = 2
) -> Option:
    """A real number, optional where it has no default."""
    optional = default is None
    return Option(name, "number", label, help_text, default, optional=optional, bounds=(low, high), decimals=decimals)


def flag(name: str, label: str, help_text: str) -> Option:
    return Option(name, "flag", label, help_text, False)


def string(name: str, label: str, help_text: str, default: str | None = None) -> Option:
    return Option(name, "text", label, help_text, default, optional=True)


def day(name: str, label: str, help_text: str) -> Option:
    return Option(name, "date", label, help_text, optional=True)


def table(name: str, label: str, help_text: str, holds: str, *, optional: bool = False, made: bool = True) -> Option:
    """An output. An optional one is `made`, or not, unless the user decides."""
    return Option(name, "table", label, help_text, made, optional=optional, holds=(holds,))


def figure(name: str, label: str) -> Option:
    return Option(name, "figure", label)


def report() -> Option:
    help_text = tr("One HTML page with the findings, charts, settings and what to cite.")
    return Option("REPORT", "report", tr("Report"), help_text, optional=True)


def hide_people() -> Option:
    help_text = tr(
        "A map of homes identifies people. With this, the report has no IDs, and its map only coarse squares."
    )
    return advanced(flag("HIDE_PEOPLE", tr("Leave homes and IDs out of the report"), help_text))


def places(*, optional: bool = False) -> Option:
    help_text = tr("Polygons or points. A polygon stands at its centroid.")
    return layer("INPUT", tr("Areas or points"), help_text, "polygons", "points", optional=optional)


def id_field(*, optional: bool = True) -> Option:
    help_text = tr("Names the places in messages and in the report, and links them to tables. Each ID must be unique.")
    return field("ID_FIELD", tr("ID field"), help_text, optional=optional)


def cases() -> list[Option]:
    return [
        field(
            "CASES",
            tr("Cases"),
            tr("The number of cases in each area, or whether each person is a case: true/false, yes/no or 1/0."),
        ),
        string(
            "CASE_VALUE",
            tr("Value that marks a case"),
            tr("For a field of categories, such as a diagnosis: the value of the cases. All others are controls."),
        ),
    ]


def population() -> Option:
    help_text = tr("People at risk; for the Bernoulli model, cases plus controls. Without it, a feature is one person.")
    return field("POPULATION", tr("Population"), help_text, optional=True)


def missing() -> Option:
    help_text = tr("What to do where a value is NULL or blank, as a join often leaves it.")
    ways = {"stop": tr("Stop and name them"), "zero": tr("Count as zero"), "leave_out": tr("Leave the feature out")}
    return advanced(choice("MISSING", tr("Missing values"), help_text, **ways))


def counts() -> list[Option]:
    case_field, case_value = cases()
    expected_help = tr("Used in place of the population, to adjust for age or sex. Poisson model only.")
    model_help = tr("Poisson for counts in a population. Bernoulli for cases and controls.")
    return [
        places(),
        case_field,
        population(),
        id_field(),
        choice("MODEL", tr("Probability model"), model_help, poisson=tr("Poisson"), bernoulli=tr("Bernoulli")),
        advanced(case_value),
        field("EXPECTED", tr("Expected cases"), expected_help, optional=True),
        missing(),
    ]


def series_model() -> Option:
    help_text = tr("Poisson for counts in a population. Bernoulli for cases and controls. Permutation for cases alone.")
    models = {"poisson": tr("Poisson"), "bernoulli": tr("Bernoulli"), "permutation": tr("Space-time permutation")}
    return choice("MODEL", tr("Probability model"), help_text, **models)


def planting() -> list[Option]:
    zone_help = tr("Marks the places of the planted cluster: true/false, yes/no or 1/0.")
    risk_help = tr("1 for no cluster; 0 for the risk that a test which knew the zone would find 999 times in 1,000.")
    periods_help = tr("More than 1 for cases in space and time. Each period is a day.")
    start_help = tr("For each place of the zone, the first period of raised risk, counted from 1.")
    end_help = tr("For each place of the zone, the last period of raised risk.")
    return [
        places(),
        population(),
        field("ZONE", tr("Planted zone"), zone_help, optional=True),
        integer("TOTAL_CASES", tr("Cases on each map"), tr("About as many as your own data have."), 100, low=1),
        number("RELATIVE_RISK", tr("Relative risk in the zone"), risk_help, 0, high=1e9),
        advanced(integer("PERIODS", tr("Periods"), periods_help, 1, low=1, high=20_000)),
        advanced(field("ZONE_START", tr("Zone's first period"), start_help, optional=True)),
        advanced(field("ZONE_END", tr("Zone's last period"), end_help, optional=True)),
        advanced(id_field()),
        missing(),
    ]


def people() -> list[Option]:
    points = layer("INPUT", tr("People"), tr("One point a person, cases and controls together."), "points")
    return [points, *cases(), id_field(), missing()]


def min_cases() -> Option:
    help_text = tr("A zone of high risk with fewer cases is not a cluster.")
    return advanced(integer("MIN_CASES", tr("Fewest cases in a cluster"), help_text, 2, low=1))


def limits(*, max_areas: int = 0, areas_help: str = "") -> list[Option]:
    """`max_areas` above 0 is the scan's main setting, so it is then in the basic view, explained by `areas_help`."""
    share_help = tr("A cluster holds at most this share of the expected cases. Choose it before you see any result.")
    areas_help = areas_help or tr("The most places that a cluster may hold; 0 for no limit.")
    radius_help = tr("In metres, or in the layer's own units if it has no CRS; 0 for no limit.")
    areas = integer("MAX_AREAS", tr("Largest cluster, in places"), areas_help, max_areas)
    share = number("MAX_POPULATION", tr("Largest cluster, % of population"), share_help, 50, low=1e-6, high=100)
    return [
        *([areas, advanced(share)] if max_areas else [share, advanced(areas)]),
        advanced(number("MAX_RADIUS", tr("Largest radius, in metres"), radius_help, 0)),
        min_cases(),
    ]


def direction() -> Option:
    help_text = tr("Look for places with more cases than expected, with fewer, or for both in one test.")
    return choice("DIRECTION", tr("Look for"), help_text, high=tr("High risk"), low=tr("Low risk"), both=tr("Both"))


def ellipse_penalty() -> Option:
    help_text = tr("How much long ellipses are penalised: 0 for not at all, 0.5 for medium, 1 for strongly.")
    return advanced(number("STRENGTH", tr("Penalty on long ellipses"), help_text, 0.5, high=10))


def network() -> list[Option]:
    network_help = tr(
        "Roads or rivers, along which windows then grow. Or a table with the IDs of two linked places in each row, and "
        "optionally a field “length”."
    )
    reach_help = tr(
        "Places farther from every line stay off the network, and are scanned on their own; 0 for no limit."
    )
    return [
        advanced(layer("NETWORK", tr("Network"), network_help, "none", optional=True)),
        advanced(number("NETWORK_REACH", tr("Farthest from the network, in metres"), reach_help, 0)),
    ]


def neighbours() -> list[Option]:
    contiguity_help = tr("Whether areas that touch only at a corner are neighbours. Points use their Voronoi cells.")
    kinds = {"rook": tr("Share a border (rook)"), "queen": tr("Share a border or a corner (queen)")}
    table_help = tr("Replaces the borders. Its first two fields, a primary key aside, hold the IDs of two neighbours.")
    return [
        advanced(choice("CONTIGUITY", tr("Neighbours"), contiguity_help, **kinds)),
        advanced(layer("ADJACENCY", tr("Table of neighbours"), table_help, "none", optional=True)),
    ]


def study_area() -> Option:
    help_text = tr("Polygons that bound the Voronoi cells. Without them, the points' convex hull with a small margin.")
    return advanced(layer("STUDY_AREA", tr("Study area"), help_text, "polygons", optional=True))


def replicates() -> Option:
    help_text = tr("Simulated maps. With 999, the smallest p-value is 0.001.")
    return advanced(integer("REPLICATES", tr("Monte Carlo replicates"), help_text, 999, low=1, high=MAX_REPLICATES))


def seed() -> Option:
    help_text = tr("The same seed gives the same result, on any number of threads.")
    return advanced(integer("SEED", tr("Random seed"), help_text, 12345678))


def alpha() -> Option:
    help_text = tr("A cluster is significant if its p-value is at most this.")
    return advanced(number("ALPHA", tr("Significance level"), help_text, 0.05, low=1e-6, high=1, decimals=6))


def computing() -> list[Option]:
    scheduler_help = tr(
        "The address of a Dask scheduler, such as tcp://127.0.0.1:8786, to run the replicates on its workers. "
        "They receive the coordinates and the counts."
    )
    return [
        advanced(integer("THREADS", tr("Threads"), tr("Processor cores to use; 0 for all."), 0, high=1024)),
        advanced(string("SCHEDULER", tr("Dask scheduler"), scheduler_help)),
    ]


def inference(*, early_stop: bool = True) -> list[Option]:
    most_help = tr("Clusters are reported best first, whether significant or not.")
    stop_help = tr("Stop the replicates once no cluster can be significant. The p-values stay valid, but are coarser.")
    return [
        replicates(),
        seed(),
        alpha(),
        advanced(integer("MAX_CLUSTERS", tr("Most clusters to report"), most_help, 10, low=1, high=10_000)),
        *([advanced(flag("EARLY_STOP", tr("Stop early if nothing is significant"), stop_help))] if early_stop else []),
        *computing(),
    ]


def mode() -> Option:
    help_text = tr("Retrospective: clusters at any time. Prospective: only those still going on, for surveillance.")
    return choice("MODE", tr("Analysis"), help_text, retrospective=tr("Retrospective"), prospective=tr("Prospective"))


def surveillance_start(note: str = "") -> Option:
    help_text = tr("Prospective only: allows for one earlier analysis in each period from this date on.")
    return advanced(
        day("SURVEILLANCE_START", tr("Adjust for analyses since"), tr("{0} {1}").format(help_text, note).strip())
    )


def time(*, of: str) -> list[Option]:
    order_help = tr("How to read 01/02/2024. Detection stops with a message if the whole column could be either.")
    orders = {"detect": tr("Detect"), "day_first": tr("Day first"), "month_first": tr("Month first")}
    weeks_help = tr(
        "For dates such as 202405 or 2024-W05. ISO weeks start on Monday, and the CDC's MMWR weeks on Sunday."
    )
    unit_help = tr("Periods are counted back from the end of the study, so the first may differ in length.")
    return [
        field("DATE", tr("Date"), tr("Dates, dates as text, or bare years."), of=of),
        choice("TIME_UNIT", tr("Time unit"), unit_help, day=tr("Day"), month=tr("Month"), year=tr("Year")),
        integer("PERIOD_LENGTH", tr("Units in a period"), tr("For weeks, choose days and 7."), 1, low=1, high=100_000),
        mode(),
        advanced(choice("DATE_ORDER", tr("Order of day and month"), order_help, **orders)),
        advanced(
            choice("WEEKS", tr("Numbered weeks"), weeks_help, unset=tr("Not set"), iso=tr("ISO"), mmwr=tr("MMWR"))
        ),
        advanced(day("START", tr("First day of the study"), tr("By default, the start of the data's first unit."))),
        day("END", tr("Last day of the study"), tr("By default, the end of the data's last unit.")),
    ]
