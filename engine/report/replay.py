"""The report of a replay."""

from __future__ import annotations

from datetime import date
from typing import Any

import numpy as np

from .._base.text import tr
from ..results.replay_layers import alert_classes
from ..studies.replay import Replay
from . import palette
from .charts import embedded, new_axes, time_axis
from .maps import outlines_of, value_scene
from .page import Section, paragraph, privacy_note, table
from .scene import Marks, Scene
from .svg import map_figure
from .wording import count, figure, probability

_MOST_LABELS = 12
_MOST_NUMBERED = 30  # episodes, on the chart


def _rate(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 or not value else figure(value, 1)


def lack_of_history(replay: Replay) -> str:
    text = tr(
        "{0:,} of the alerts had no earlier periods to be held against, so variation could not be allowed for. "
        "Lower “Longest cluster, in periods”, or give the study more days."
    )
    return text.format(replay.uncompared)


def replay_summary(replay: Replay) -> str:
    done = replay.done
    span = tr("{0:,} analyses from {1} to {2}").format(len(done), done[0].day, done[-1].day)
    chance = tr("Where nothing happens, chance alone gives about {0}.").format(_rate(replay.by_chance))
    if not replay.alerts:
        return f"{tr('None of {0} would have alerted.').format(span)} {chance}"
    episodes = tr("one episode") if len(replay.episodes) == 1 else tr("{0:,} episodes").format(len(replay.episodes))
    sentences = [tr("Of {0}, {1:,} would have alerted, in {2}.").format(span, len(replay.alerted), episodes), chance]
    own = replay.rates()[0]
    if replay.uncompared:
        sentences.append(lack_of_history(replay))
    elif replay.variation_decides:
        text = tr("Without holding each cluster against its own history, there would have been {0:,}.")
        sentences.append(text.format(round(own.plain.alerts * replay.years)))
    else:
        text = tr("Holding each cluster against its own history leaves {0:,}.")
        sentences.append(text.format(round(own.with_variation.alerts * replay.years)))
    return " ".join(sentences)


def _chart(replay: Replay) -> str:
    periods = replay.whole.periods
    cases = replay.whole.cases.sum(axis=0)
    axes = new_axes("", tr("Cases"), height=2.8)
    on_axis = time_axis(axes, periods)
    edges = on_axis(periods.bounds)

    def bars(is_shown: Any, colour: str, label: str) -> None:
        if is_shown.any():
            heights = [*np.where(is_shown, cases, 0), 0]
            axes.fill_between(edges, heights, step="post", color=colour, linewidth=0, label=label)

    def periods_of(days: list[date]) -> Any:
        return periods.index(np.array([day.toordinal() for day in days], int))

    every = np.arange(len(periods))
    is_replayed = every >= periods_of([replay.analyses[0].day])[0]
    bars(~is_replayed, palette.SOFT_GROUND, tr("Before the replay"))
    bars(is_replayed, palette.BORDER, tr("Cases"))
    bars(np.isin(every, periods_of([analysis.day for analysis in replay.alerted])), palette.HIGH, tr("Alert"))
    for episode in replay.episodes:
        first, last = periods_of([episode.days[0], episode.days[-1]])
        axes.axvspan(edges[first], edges[last + 1], color=palette.HIGH_PALE, linewidth=0, zorder=0)
        if len(replay.episodes) <= _MOST_NUMBERED:
            height = 0.97 - 0.07 * ((episode.number - 1) % 3)  # so that neighbours' numbers do not collide
            axes.text(edges[first], height, episode.number, transform=axes.get_xaxis_transform(), fontsize=8, va="top")
    axes.set_ylim(0, 1.3 * cases.max())
    axes.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), ncol=3, fontsize=9)
    return embedded(axes, tr("The cases of the whole map. Each episode is shaded from its first alert to its last."))


def _thresholds(replay: Replay) -> str:
    header = [tr("Threshold"), tr("Alerts by chance"), tr("Alerts"), tr("Episodes")]
    header += [tr("Alerts, allowing for variation"), tr("Episodes, allowing for variation")]
    rows = []
    for rates in replay.rates():
        name = tr("Once in {0:,} days").format(rates.threshold) if rates.threshold else tr("Your settings")
        varied = rates.with_variation
        figures = [rates.by_chance, rates.plain.alerts, rates.plain.episodes, varied.alerts, varied.episodes]
        rows.append([name, *map(_rate, figures)])
    notes = [
        tr(
            "An alert is an analysis with a significant cluster. Allowing for variation, the cluster must also stand "
            "out from the best clusters of the study's earlier periods; where those are too few for the threshold, it "
            "is enough to beat them all. Alerts beyond those of chance may be "
            "outbreaks, or changes in reporting: the replay cannot tell which. It sees the records as they are now, so "
            "where reports come late, real alerts would have come later too."
        )
    ]
    if replay.uncompared:
        notes.insert(0, lack_of_history(replay))
    if replay.years < 0.99:
        text = tr("These rates are scaled up from only {0:,.0f} days, so they are rough and miss other seasons.")
        notes.insert(0, text.format(len(replay.done) * replay.days_between))
    return table(header, rows, marked=[0]) + "".join(map(paragraph, notes))


def _episodes(replay: Replay, *, is_drawn: bool) -> str:
    header = [tr("Episode"), tr("First alert"), tr("Last alert"), tr("Alerts")]
    header += [tr("Places"), tr("Cases"), tr("Expected"), tr("p")]
    has_p_varied = any(episode.strongest.zone.p_varied is not None for episode in replay.episodes)
    if has_p_varied:
        header.append(tr("p against its history"))
    rows = []
    for episode in replay.episodes:
        zone = episode.strongest.zone
        days = episode.days
        figures = [count(len(zone.members)), count(zone.cases), count(zone.expected), probability(zone.p_value)]
        if has_p_varied:
            figures.append(probability(zone.p_varied))
        rows.append([str(episode.number), str(days[0]), str(days[-1]), count(len(days)), *figures])
    note = tr(
        "An alert continues an episode if it shares a place with its latest alert, and at most one period lies "
        "between their clusters. From “Places” on, the columns are of the episode's strongest cluster."
    )
    anchors = [f"c{episode.number}" for episode in replay.episodes] if is_drawn else []
    return table(header, rows, anchors=anchors) + paragraph(note)


def replay_scene(replay: Replay, *, hides_people: bool) -> Scene:
    sites = replay.whole.sites
    counts = replay.alerts_by_place
    tips = [tr("{0}; alerts: {1}").format(*each) for each in zip(sites.labels, counts.tolist())]
    scene = value_scene(sites, counts, alert_classes(), tr("Never in an alert"), tips, hides_people=hides_people)
    if not replay.alerts:
        scene.heading = tr("No alert")
    if hides_people or not replay.alerts:
        return scene
    shape_of = dict(zip(replay.alerts, (shape for analysis in replay.alerted for shape in analysis.shapes)))
    outlines = outlines_of(sites, [shape_of[episode.strongest] for episode in replay.episodes])
    names = [tr("{0}: from {1}").format(episode.number, episode.days[0]) for episode in replay.episodes]
    anchors = [f"c{episode.number}" for episode in replay.episodes]
    scene.marks.append(Marks("area", outlines, "none", 1.6, palette.INK, tr("Episode at its height"), names, anchors))
    longest = sorted(range(len(names)), key=lambda index: -len(replay.episodes[index].signals))[:_MOST_LABELS]
    for index in longest:
        if outlines[index]:
            corners = np.concatenate(outlines[index])
            scene.labels.append((corners[corners[:, 1].argmax()], [names[index]]))
    return scene


def replay_sections(replay: Replay, *, hides_people: bool) -> list[Section]:
    privacy = privacy_note(hides_people=hides_people, has_points=not replay.whole.sites.is_polygons)
    caption = tr("How often each place was in an alert. Some alerts are chance.")
    sections = [
        Section(tr("Alerts over the cases"), _chart(replay)),
        Section(tr("Alerts a year, by threshold"), _thresholds(replay)),
    ]
    if replay.episodes:
        sections.append(Section(tr("Episodes"), _episodes(replay, is_drawn=not hides_people)))
    picture = map_figure(replay_scene(replay, hides_people=hides_people), caption)
    return [*sections, Section(tr("Map"), privacy + picture)]
