"""The options that only the scans by windows have. All but the weekdays are advanced."""

from __future__ import annotations

from dataclasses import replace

from .._base.text import tr
from ..settings import Option
from . import options
from .options import advanced, choice, field, flag, integer, layer, number


def reporting(*, risks: bool = True) -> list[Option]:
    rules = {
        "no_overlap": tr("No overlap"),
        "gini": tr("No overlap, at the size that the Gini coefficient chooses"),
        "iterative": tr("Take each cluster out, and scan again"),
        "no_centre_in_other": tr("No centre in another cluster"),
        "no_centre_in_better": tr("No centre in a more likely cluster"),
        "no_centre_in_worse": tr("No centre in a less likely cluster"),
        "no_mutual_centres": tr("No two centres in each other's cluster"),
        "any_overlap": tr("Any overlap"),
    }
    rule_help = tr(
        "Gini parts one large cluster into smaller ones where that fits better; it is for counts in space alone. "
        "Scanning again finds weak clusters beside a strong one. The other rules list the same cluster several times."
    )
    size_help = tr(
        "Reports smaller clusters, but tests them against all sizes, so it may be chosen afterwards; 0 for no limit."
    )
    high_help = tr("A weaker zone is no cluster; 0 for no limit. Under permutation, it limits observed over expected.")
    limits = [
        number("MIN_RISK", tr("Least relative risk of a high cluster"), high_help, 0),
        number("MAX_RISK", tr("Greatest relative risk of a low cluster"), tr("0 for no limit."), 0, high=1),
    ]
    centres_help = tr("Points from which windows grow, in place of the places themselves. Fewer make a scan faster.")
    everything = [
        choice("SECONDARY", tr("Further clusters"), rule_help, **rules),
        number("MAX_REPORTED", tr("Largest cluster to report, % of population"), size_help, 0, high=100),
        *limits * risks,
        layer("CENTRES", tr("Centres"), centres_help, "points", optional=True),
    ]
    return list(map(advanced, everything))


def gumbel() -> Option:
    help_text = tr(
        "For high clusters that hardly any replicate matches, a fitted curve gives smaller p-values than they can."
    )
    return advanced(flag("GUMBEL", tr("Gumbel p-values for the strongest clusters"), help_text))


def _purpose() -> Option:
    help_text = tr(
        "Multivariate finds a cluster in one set or several, as for syndromes. Adjustment finds what all sets share, "
        "as for age groups."
    )
    purposes = {"multivariate": tr("Multivariate"), "adjustment": tr("Adjustment")}
    return advanced(choice("SETS_PURPOSE", tr("Purpose of the data sets"), help_text, **purposes))


def other_cases() -> list[Option]:
    help_text = tr("More fields of cases in the same population. Each is a data set, and all are scanned as one test.")
    return [advanced(Option("OTHER_CASES", "fields", tr("Other data sets"), help_text, optional=True)), _purpose()]


def sets() -> list[Option]:
    help_text = tr("Such as the syndrome. Each value is a data set with a baseline of its own, all in one test.")
    return [advanced(field("SETS", tr("Data set of each record"), help_text, of="RECORDS", optional=True)), _purpose()]


def shape() -> list[Option]:
    help_text = tr("Ellipses fit long clusters better, and take about 40 times as long.")
    shapes = choice("SHAPE", tr("Window shape"), help_text, circle=tr("Circle"), ellipse=tr("Ellipse"))
    return [advanced(shapes), options.ellipse_penalty()]


def durations() -> list[Option]:
    longest_help = tr("The most periods that a cluster may last; 0 for half of the study.")
    shortest_help = tr("The fewest periods that a cluster may last.")
    return [
        advanced(integer("MAX_DURATION", tr("Longest cluster, in periods"), longest_help, 0)),
        advanced(integer("MIN_DURATION", tr("Shortest cluster, in periods"), shortest_help, 1, low=1)),
    ]


def pure_clusters() -> list[Option]:
    space_help = tr("A window over the whole study is a candidate too, however long that is.")
    time_help = tr("All places together are a candidate too, however large that is.")
    return [
        advanced(flag("WHOLE_STUDY", tr("Include clusters in space alone"), space_help)),
        advanced(flag("WHOLE_MAP", tr("Include clusters in time alone"), time_help)),
    ]


def weekdays() -> Option:
    help_text = tr(
        "For daily data. Under permutation each place keeps its own weekly pattern, such as a clinic that shuts on "
        "Sundays. Under the other models, the whole map shares one."
    )
    return flag("WEEKDAYS", tr("Adjust for the day of the week"), help_text)


def trend() -> list[Option]:
    fitted_help = tr("Poisson only. Removes a steady or a curved rise or fall that the whole map shares.")
    curves = {"none": tr("None"), "log_linear": tr("Log-linear"), "log_quadratic": tr("Log-quadratic")}
    known_help = tr("Poisson only. In place of a fitted trend; negative for a fall.")
    return [
        advanced(choice("TREND", tr("Fitted trend"), fitted_help, **curves)),
        advanced(number("TREND_PERCENT", tr("Known trend, % a year"), known_help, 0, low=-99.99, high=1e6)),
    ]


def adjust_space() -> Option:
    help_text = tr("Poisson only. Each place is compared with its own level, so one that is always high is no cluster.")
    return advanced(flag("ADJUST_SPACE", tr("Adjust for each place's level"), help_text))


def covariates() -> list[Option]:
    def of_strata(name: str, label: str, help_text: str) -> Option:
        return field(name, label, help_text, of="STRATA", optional=True)

    fields_help = tr("Such as age group and sex. Under the Poisson model they need their population too.")
    strata_help = tr("People by place, by the covariates in fields of the same names, and by date if they change.")
    risks_help = tr(
        "Poisson only. Rows of a place's ID, or All, and a relative risk; then perhaps a first and a last day."
    )
    everything = [
        Option("COVARIATES", "fields", tr("Covariates"), fields_help, optional=True, parent="RECORDS"),
        layer("STRATA", tr("Population table"), strata_help, "none", optional=True),
        of_strata("STRATA_ID", tr("Place in the population table"), tr("By default, named as in the records.")),
        of_strata(
            "STRATA_POPULATION", tr("People in the population table"), tr("By default, “population” or “people”.")
        ),
        of_strata("STRATA_DATE", tr("Date in the population table"), tr("By default, any “date” or “year”.")),
        layer("KNOWN_RISKS", tr("Known relative risks"), risks_help, "none", optional=True),
    ]
    return list(map(advanced, everything))


def surveillance() -> list[Option]:
    days_help = tr("A rolling baseline: the study is so many days, up to its last; 0 for all the data.")
    alert_help = tr(
        "Prospective only. A cluster is significant if chance gives one as strong at most once in so many days. "
        "It replaces the significance level; 0 for off."
    )
    every_help = tr("For recurrence intervals and alerts; 0 for one run in each period.")
    everything = [
        integer("STUDY_DAYS", tr("Days in the study"), days_help, 0, high=1_000_000),
        integer("ALERT_DAYS", tr("Alert at a recurrence interval of, in days"), alert_help, 0, high=100_000),
        number("RUN_EVERY", tr("Days between two runs"), every_help, 0, high=10_000),
    ]
    return [options.surveillance_start(), *map(advanced, everything), gumbel()]


def previous() -> Option:
    help_text = tr(
        "The layer of clusters of the last run. Clusters are then marked as new or ongoing, with their new cases."
    )
    return advanced(layer("PREVIOUS", tr("Last run's clusters"), help_text, "polygons", optional=True))


def records(*, has_places: bool = True) -> list[Option]:
    """Dated records with their places, model and calendar."""

    def of_records(name: str, label: str, help_text: str) -> Option:
        return field(name, label, help_text, of="RECORDS", optional=True)

    records_help = tr("Points of dated cases, or a table of counts by place and date. No row means no cases.")
    cases_help = tr("The cases in each record, or whether it is a case. Without it, each record is one case.")
    people_help = tr("For a population that changes over time. It replaces the places' population.")
    date, *calendar = options.time(of="RECORDS")
    return [
        layer("RECORDS", tr("Dated records"), records_help, "none"),
        date,
        of_records("CASES", tr("Cases"), cases_help),
        options.series_model(),
        *[options.places(optional=True), options.population(), options.id_field(), _record_id()] * has_places,
        advanced(of_records("RECORD_POPULATION", tr("Population of each record"), people_help)),
        *calendar,
        options.missing(),
    ]


def _record_id() -> Option:
    help_text = tr("Matches the places' ID field. Without it, a record belongs to the polygon that it falls in.")
    return field("RECORD_ID", tr("Place of each record"), help_text, of="RECORDS", optional=True)


def people(*own: Option) -> list[Option]:
    """Records of people, whose `own` options say what they have."""
    records_help = tr("One row a person: points, or a table that is joined to the areas.")
    count_help = tr("Where a row stands for several people who are alike.")
    date, *calendar = options.time(of="RECORDS")
    date_help = tr("For a scan in space and time. Its other settings are under Advanced.")
    missing = options.missing()
    return [
        layer("RECORDS", tr("People"), records_help, "none"),
        *own,
        field("COUNT", tr("People in each row"), count_help, of="RECORDS", optional=True),
        options.places(optional=True),
        options.id_field(),
        _record_id(),
        replace(date, optional=True, help=date_help),
        *map(advanced, calendar),
        replace(missing, choices={word: text for word, text in missing.choices.items() if word != "zero"}),
    ]
