"""The layers of a replay."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

from .._base.text import tr
from ..report import palette
from ..report.classes import Band
from ..report.wording import figure
from ..studies.replay import Replay
from .tables import Attribute, Layer, Level, input_layer, look, shape_layer


def alert_classes() -> list[Band]:
    """Of the analyses in which a place was in an alert. One alone is pale, since chance gives those."""
    return [
        Band(0.5, 1.5, tr("In 1 alert"), palette.HIGH_PALE),
        Band(1.5, 4.5, tr("In 2 to 4 alerts"), palette.HIGH_SOFT),
        Band(4.5, 1e9, tr("In 5 or more"), palette.HIGH),
    ]


def analyses_layer(replay: Replay) -> Layer:
    """An analysis that could not be run has only its date and the reason."""
    rows = []
    for analysis in replay.analyses:
        best = analysis.best
        row: dict[str, object] = {"date": analysis.day, "not_run": analysis.refusal or None}
        if not analysis.refusal:
            row.update(llr=0.0, p_value=1.0, alert=int(bool(analysis.alerts)), clusters=len(analysis.alerts))
        if best:
            row.update(llr=best.llr, p_value=best.p_value, p_varied=best.p_varied, recurrence=analysis.recurrence_days)
        if analysis.alerts:
            row.update(episode=replay.episode_of[analysis.alerts[0]].number)
        rows.append(row)
    fields = [
        ("date", tr("Last day of the analysis"), date),
        ("llr", tr("Log likelihood ratio"), float),
        ("p_value", tr("p-value"), float),
        ("p_varied", tr("p-value against its own history"), float),
        ("recurrence", tr("Recurrence interval (days)"), float),
        ("alert", tr("Whether it alerted"), int),
        ("clusters", tr("Significant clusters"), int),
        ("episode", tr("Episode of the first"), int),
        ("not_run", tr("Why it could not be run"), str),
    ]
    columns = [Attribute(name, alias, kind, [row.get(name) for row in rows]) for name, alias, kind in fields]
    return Layer(tr("Analyses"), columns, level=Level.GROUND)


def alerts_layer(replay: Replay) -> Layer:
    alerts = replay.alerts
    episodes = [replay.episode_of[signal] for signal in alerts]
    are_strongest = [int(episode.strongest is signal) for episode, signal in zip(episodes, alerts)]
    columns = [
        Attribute("date", tr("Day of the alert"), date, [date.fromordinal(each.alert.analysis) for each in alerts]),
        Attribute("episode", tr("Episode"), int, [episode.number for episode in episodes]),
        Attribute("strongest", tr("Whether it is its episode's strongest"), int, are_strongest),
    ]
    for alike in zip(*(analysis.columns for analysis in replay.done)):
        columns.append(replace(alike[0], values=[value for column in alike for value in column.values]))
    shapes = [shape for analysis in replay.alerted for shape in analysis.shapes]
    periods = replay.whole.periods
    styles = [
        look("past_alerts"),
        look("cluster_tip", dated=True),
        look("dated", periods=periods, first="date", last="date"),
    ]
    title = tr("Alerts") if alerts else tr("No alert")
    return shape_layer(replay.whole.sites, title, columns, shapes, *styles, level=Level.CLUSTERS)


def alerted_places_layer(replay: Replay) -> Layer:
    counts = replay.alerts_by_place
    column = Attribute("alerts", tr("Analyses with the place in an alert"), int, counts)
    text = tr("Alerts in {0:,} of {1:,} analyses; chance alone gives about {2}")
    heading = text.format(len(replay.alerted), len(replay.done), figure(replay.by_chance, 1))
    styles = [
        look("classes", field="alerts", bands=alert_classes(), zero=tr("Never in an alert")),
        look("heading", text=heading),
    ]
    return input_layer(replay.whole.sites, tr("Places by alerts"), [column], styles)
