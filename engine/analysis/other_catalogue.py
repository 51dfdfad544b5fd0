"""The scans of other things than counts in space, and the run of a SaTScan study: what each takes and gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from .._base.text import tr
from ..run import Algorithm
from ..settings import Option
from . import options, window_options
from .options import advanced, choice, field, table
from .scan_catalogue import ELLIPSE_FIELDS, KULLDORFF, declared, recurrence_figure, scan, scan_figures, windows_output


def _look_for(high: str, low: str) -> Option:
    help_text = tr("One side, or both in one test.")
    return choice("DIRECTION", tr("Look for"), help_text, high=high, low=low, both=tr("Both"))


def _other_limits(share: str, fewest: str = "") -> list[Option]:
    """The usual limits, in the words of other data."""
    limits = {option.name: advanced(option) for option in options.limits()}
    help_text = tr("A cluster holds at most this share. Choose it before you see any result.")
    limits["MAX_POPULATION"] = replace(limits["MAX_POPULATION"], label=share, help=help_text)
    limits["MIN_CASES"] = replace(limits["MIN_CASES"], label=fewest, help=tr("A high zone with fewer is no cluster."))
    return [option for option in limits.values() if option.label]


def _of_people(name: str, title: str, own: Sequence[Option], fewest: str, **facts: tuple[str, ...]) -> Algorithm:
    return scan(
        name,
        title,
        [*_other_limits(tr("Largest cluster, % of people"), fewest), *window_options.shape(), *options.network()],
        data=window_options.people(*own),
        inference=[
            *window_options.durations(),
            options.surveillance_start(),
            *window_options.reporting(risks=False),
            *options.inference(),
        ],
        outputs=[windows_output()],
        group="other",
        zone_fields=ELLIPSE_FIELDS,
        **facts,
    )


@declared
def categories() -> Algorithm:
    model_help = tr("Ordinal for categories with an order, such as stages. Multinomial for others, such as serotypes.")
    order_help = tr("For the ordinal model, lowest first, such as: local; regional; distant. Numbers need none.")
    own = [
        field("VALUE", tr("Category"), tr("Such as the stage at diagnosis."), of="RECORDS"),
        choice("MODEL", tr("Probability model"), model_help, ordinal=tr("Ordinal"), multinomial=tr("Multinomial")),
        options.string("ORDER", tr("Order of the categories"), order_help),
        replace(
            _look_for(tr("Higher categories"), tr("Lower categories")),
            help=tr("One side, or both in one test. The multinomial model finds any other mix."),
        ),
    ]
    papers = (
        "Jung I, Kulldorff M, Klassen AC (2007). A spatial scan statistic for ordinal data. "
        "Statistics in Medicine 26:1594–1607.",
        "Jung I, Kulldorff M, Richard OJ (2010). A spatial scan statistic for multinomial data. "
        "Statistics in Medicine 29:1910–1918.",
    )
    tags = ("SaTScan", "ordinal", "multinomial", "stage", "serotype")
    return _of_people("categories", tr("Scan of categories"), own, "", tags=tags, citations=papers)


@declared
def measurements() -> Algorithm:
    weight_help = tr("How precise each value is, such as the number of people behind a district's mean.")
    own = [
        field(
            "VALUE", tr("Measurement"), tr("Such as birth weight. Take the logarithm of a skewed one."), of="RECORDS"
        ),
        field("WEIGHT", tr("Weight"), weight_help, of="RECORDS", optional=True),
        _look_for(tr("Higher values"), tr("Lower values")),
    ]
    papers = (
        "Kulldorff M, Huang L, Konty K (2009). A scan statistic for continuous data based on the normal probability "
        "model. International Journal of Health Geographics 8:58.",
        "Huang L, Tiwari RC, Zou Z, Kulldorff M, Feuer EJ (2009). Weighted normal spatial scan statistic for "
        "heterogeneous population data. Journal of the American Statistical Association 104:886–898.",
    )
    tags, fewest = ("SaTScan", "normal", "continuous", "mean", "birth weight"), tr("Fewest people in a cluster")
    return _of_people("measurements", tr("Scan of measurements"), own, fewest, tags=tags, citations=papers)


@declared
def survival() -> Algorithm:
    status_help = tr("Tells events, such as deaths, from censored times. Without it, every time ends in an event.")
    value_help = tr("Such as 1. It is needed unless the status is a plain word, such as dead or alive.")
    own = [
        field("VALUE", tr("Survival time"), tr("In any unit, up to the event or the end of follow-up."), of="RECORDS"),
        field("STATUS", tr("Status"), status_help, of="RECORDS", optional=True),
        options.string("EVENT_VALUE", tr("Status that marks an event"), value_help),
        _look_for(tr("Shorter survival"), tr("Longer survival")),
    ]
    paper = (
        "Huang L, Kulldorff M, Gregorio D (2007). A spatial scan statistic for survival data. Biometrics 63:109–118.",
    )
    tags, fewest = ("SaTScan", "exponential", "censoring", "Kaplan-Meier", "hazard"), tr("Fewest events in a cluster")
    return _of_people("survival", tr("Scan of survival"), own, fewest, tags=tags, citations=paper)


@declared
def trends() -> Algorithm:
    data = {option.name: option for option in window_options.records() if option.name not in ("MODEL", "MODE")}
    data["TIME_UNIT"] = replace(data["TIME_UNIT"], recommended="year")
    return scan(
        "trends",
        tr("Scan of trends"),
        [
            _look_for(tr("A faster rise, or slower fall"), tr("A faster fall, or slower rise")),
            *_other_limits(tr("Largest cluster, % of population"), tr("Fewest cases in a cluster")),
            *window_options.shape(),
            *options.network(),
        ],
        data=[*data.values(), *window_options.covariates()],
        inference=[*window_options.reporting(risks=False), *options.inference()],
        outputs=[windows_output()],
        group="other",
        tags=("SaTScan", "spatial variation in temporal trends", "rising", "annual percent change"),
        citations=(
            "Moraga P, Kulldorff M (2016). Detection of spatial variations in temporal trends with a quadratic "
            "function. Statistical Methods in Medical Research 25:1422–1437.",
        ),
        zone_fields=ELLIPSE_FIELDS,
    )


@declared
def temporal() -> Algorithm:
    data = {option.name: option for option in window_options.records(has_places=False)}
    models = {"poisson": tr("Poisson"), "bernoulli": tr("Bernoulli")}
    model_help = tr("Poisson for counts, with or without a population. Bernoulli for cases and controls.")
    mode_help = tr("{0} Seasonal: the same time of every year.").format(data["MODE"].help)
    data.update(
        RECORDS=replace(data["RECORDS"], help=tr("A row for each case, or counts by date. No row means no cases.")),
        MODEL=replace(data["MODEL"], choices=models, help=model_help),
        MODE=replace(data["MODE"], choices={**data["MODE"].choices, "seasonal": tr("Seasonal")}, help=mode_help),
        RECORD_POPULATION=replace(data["RECORD_POPULATION"], help=tr("For a population that changes over time.")),
    )
    direction_help = tr("Look for times with more cases than expected, with fewer, or for both in one test.")
    everything = [
        *data.values(),
        window_options.weekdays(),
        *window_options.durations(),
        advanced(replace(options.direction(), help=direction_help)),
        options.min_cases(),
        *(option for option in window_options.reporting() if option.name.endswith("_RISK")),
        *window_options.trend(),
        *window_options.sets(),
        *window_options.surveillance(),
        *options.inference(),
        table("CLUSTERS", tr("Clusters"), tr("A row for each cluster, with its dates, counts and p-value."), "none"),
        table("OUTPUT", tr("Periods"), tr("A row for each period, with its observed and expected cases."), "none"),
        options.report(),
        *scan_figures(),
        recurrence_figure(),
    ]
    tags = ("SaTScan", "purely temporal", "seasonal", "time series", "surveillance")
    return Algorithm("temporal", tr("Scan in time"), "other", everything, tags, (KULLDORFF,))


@declared
def runsatscan() -> Algorithm:
    file_help = tr(
        "A .prm file of SaTScan 5.1 or later. Its data files are read from where it says, or from beside it."
    )
    crs_help = tr("Puts Cartesian coordinates on the map. Distances stay those of the file.")
    tables_help = tr("For pipelines that read SaTScan's .col and .gis files, as text and dBase.")
    return scan(
        "runsatscan",
        tr("Run a SaTScan study"),
        data=[
            Option("PARAMETERS", "file", tr("Parameter file"), file_help, holds=("prm",)),
            Option("CRS", "crs", tr("CRS of Cartesian coordinates"), crs_help, optional=True),
        ],
        inference=[options.seed(), options.alpha(), *options.computing()],
        outputs=[
            windows_output(),
            Option("TABLES", "folder", tr("Folder for SaTScan's tables"), tables_help, optional=True),
            recurrence_figure(),
        ],
        group="other",
        tags=("SaTScan", "prm", "parameter file", "batch"),
        citations=(KULLDORFF,),
        zone_fields=ELLIPSE_FIELDS,
    )
