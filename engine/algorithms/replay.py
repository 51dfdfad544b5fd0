"""The prospective space-time scan, run again for each past period."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from typing import TYPE_CHECKING

from .._base.feedback import Feedback
from .._base.text import tr
from ..errors import InputError
from ..settings.algorithm import Algorithm, Group
from ..settings.options import Choice, Day, Options
from ..settings.outputs import Figure, TableOutput
from ..settings.values import RunSettings
from . import spacetime
from .shared import adjustments, dates, inference, outputs, records, surveillance, windows

if TYPE_CHECKING:
    from ..inputs.timeline import Calendar
    from ..inquiry.analyses import AnalysisTask
    from ..results.outputs import Outputs
    from ..studies.design import Design
    from ..studies.replay import PastAnalysis
    from ..studies.series import Series
    from ..studies.series_reader import SeriesReader

HELP = """
Runs the prospective space-time scan once for each past period, as if that period had just ended, and tells how often
it would have alerted. Each analysis gives what the space-time scan gives with that last day.

<b>Use it</b> before you start daily or weekly surveillance, to choose a threshold whose alerts your team can follow
up. Give it the data and settings of that surveillance, and the first day to replay. Leave enough days before that one
for a baseline. A year of days is 365 scans, so try a month first, or fewer replicates.

<b>Reading the result.</b> Alerts that follow each other in the same places are joined into an episode, which is one
investigation. The report counts both a year, at several thresholds, with and without allowing for the variation of the
data's own history. It cannot tell outbreaks from false alarms, and it sees late reports as if they had come on time.
"""


class _LastByDefault(Choice):
    def __post_init__(self) -> None:
        object.__setattr__(self, "default", list(self.choices)[-1])


FIRST_DAY = Day(
    "FIRST_DAY", "First day to replay", "There is an analysis for each period that ends on or after it.", optional=False
)
MODE = _LastByDefault(
    "MODE",
    dates.MODE.label,
    "Always prospective. It is here so that the settings of a space-time scan can be pasted.",
    choices=dates.MODE.choices,
    advanced=True,
)
_OWN: Options = [
    MODE,
    dates.END.but(label="Last day to replay"),
    surveillance.RUN_EVERY.but(help="0 for one run in each period. Runs are counted back from the last day."),
    inference.SCHEDULER.but(help="The address of a Dask scheduler, whose workers then receive whole analyses."),
]


def _takes() -> Options:
    """Those of the space-time scan, but for the last run's clusters."""
    own = {option.name: option for option in _OWN}
    takes: Options = []
    for option in spacetime.TAKES:
        if option is dates.END:
            takes.append(FIRST_DAY)
        if option is not spacetime.PREVIOUS:
            takes.append(own.get(option.name, option))
    return takes


ANALYSES = TableOutput(
    "ANALYSES", "Analyses", "A row for each analysis, in order, with its p-value and whether it alerted.", optional=True
)
CLUSTERS = outputs.CLUSTERS.but(label="Alerts", help="Every significant cluster, with its day and its episode.")
OUTPUT = outputs.OUTPUT.but(
    label="Places by alerts", help="The input, with how often each place was in an alert.", optional=True
)
ALERTS = Figure("ALERTS", "Number of analyses that alerted")
EPISODES = Figure("EPISODES", "Number of episodes")


def run(settings: RunSettings, feedback: Feedback) -> Outputs:
    from ..report.replay import lack_of_history, replay_scene, replay_sections, replay_summary
    from ..results.outputs import Outputs
    from ..results.replay_layers import alerted_places_layer, alerts_layer, analyses_layer
    from ..studies.replay import Replay
    from ..studies.series_reader import SeriesReader

    if not dates.is_prospective(settings):
        raise InputError(tr("A replay is of prospective analyses. Set “Analysis” to “Prospective”."))
    given = records.series_input(settings, feedback)
    reader = SeriesReader(given)
    days = _last_days(settings, reader)
    calendar = given.calendar
    if calendar.study_days:
        whole = reader.series(replace(calendar, study_days=calendar.study_days + (days[-1] - days[0]).days))
    else:
        whole = reader.series(calendar)
    _check_first_day(settings, whole, days[0], calendar)
    test = surveillance.inference_for_alerts(settings, whole)
    inference.warn_of_few_replicates(test, feedback)
    between = settings[surveillance.RUN_EVERY] or whole.periods.usual_days

    past = _Past(settings, reader, calendar, whole, spacetime.cylinders(settings, whole), between)
    replay = Replay(
        whole,
        past.analyses(days),
        days_between=between,
        smallest_p=0 if test.gumbel_below else 1 / (test.replicates + 1),
        variation_decides=settings.chose(inference.VARIATION, "decide"),
    )
    _tell_of_refusals(replay.analyses, feedback)
    if replay.variation_decides and replay.uncompared:
        feedback.warn(lack_of_history(replay))

    finding = replay_summary(replay)
    feedback.info(finding)
    hides_people = outputs.hides_people(settings)
    return Outputs(
        layers={
            ANALYSES: partial(analyses_layer, replay),
            CLUSTERS: partial(alerts_layer, replay),
            OUTPUT: partial(alerted_places_layer, replay),
        },
        figures={ALERTS: len(replay.alerted), EPISODES: len(replay.episodes)},
        finding=finding,
        about=whole.subtitle(whole.adjusted_by(past.design)),
        sections=partial(replay_sections, replay, hides_people=hides_people),
        scene=partial(replay_scene, replay, hides_people=hides_people),
        hides_people=hides_people,
        alpha=max(analysis.level for analysis in replay.done),
    )


def _last_days(settings: RunSettings, reader: SeriesReader) -> list[date]:
    """Of the analyses, in order."""
    first = settings.required(FIRST_DAY)
    days = reader.period_ends(first)
    if not days:
        message = tr("“{0}” is {1}, and the study has no days from then on. Choose an earlier day.")
        raise InputError(message.format(settings.label(FIRST_DAY), first))
    every = settings[surveillance.RUN_EVERY]
    if not every:
        return days
    if every % 1:
        raise InputError(tr("In a replay, “{0}” must be whole days.").format(settings.label(surveillance.RUN_EVERY)))
    days_back = range(0, (days[-1] - first).days + 1, int(every))
    return [days[-1] - timedelta(back) for back in reversed(days_back)]


def _check_first_day(settings: RunSettings, whole: Series, first_analysis: date, calendar: Calendar) -> None:
    label = settings.label(FIRST_DAY)
    first_cases = whole.periods.first_day(int(whole.cases.any(axis=0).argmax()))
    history = (first_analysis - first_cases).days + 1
    if history <= 0:
        message = tr("“{0}” lies before the study's first cases, of {1}. Choose a day that leaves room for a baseline.")
        raise InputError(message.format(label, first_cases))
    if history < 0.9 * calendar.study_days:
        message = tr(
            "The first analysis looks back {0:,} days, but the cases begin only on {1}. Days without records count as "
            "days without cases, which can raise false alerts. If the records begin then, choose a later “{2}”."
        )
        whole.sites.feedback.warn(message.format(calendar.study_days, first_cases, label))


@dataclass(frozen=True)
class _Past:
    """Runs the analyses. What the data checks and the settings have to say, they have said of the `whole`."""

    settings: RunSettings
    reader: SeriesReader
    calendar: Calendar
    whole: Series
    design: Design  # of the whole
    days_between: float

    def analyses(self, days: list[date]) -> list[PastAnalysis]:
        from ..inquiry.analyses import group_size

        work = self.whole.sites.feedback.work
        size = group_size(work)
        found = []
        for start in range(0, len(days), size):
            group = days[start : start + size]
            found += self._group(group, share=len(group) / len(days))
        return found

    def _group(self, days: list[date], share: float) -> list[PastAnalysis]:
        from ..inquiry.analyses import run_tasks
        from ..results.findings import ELLIPSE_DETAILS
        from ..studies.replay import PastAnalysis, past_analysis

        feedback = self.whole.sites.feedback
        found = {}
        studies = {}
        tasks = {}
        with feedback.muted():
            for day in days:
                feedback.work.check()
                try:
                    studies[day] = self.reader.series(replace(self.calendar, end=day), is_checked=False)
                    tasks[day] = self._task(studies[day])
                except InputError as error:
                    found[day] = PastAnalysis(day, refusal=str(error))
        outcomes = run_tasks(list(tasks.values()), feedback.work.part(share))
        presentation = surveillance.with_alerts(self.settings, windows.presentation(self.settings, *ELLIPSE_DETAILS))
        for (day, task), outcome in zip(tasks.items(), outcomes):
            findings = studies[day].findings(task.search, outcome.result, presentation)
            findings.assessment = outcome.assessment
            findings.adjusted_by_design = self.whole.adjusted_by(self.design)
            found[day] = past_analysis(findings, outcome, self.whole.sites)
        return [found[day] for day in days]

    def _task(self, study: Series) -> AnalysisTask:
        from ..inquiry.analyses import AnalysisTask
        from ..studies.replay import level_of, thresholds

        settings = self.settings
        test = surveillance.inference_for_alerts(settings, study)
        if study.sites is self.whole.sites:  # so the network and the centres are those that are read already
            durations = dates.durations(settings, study.periods, study.sites.feedback)
            design = replace(self.design, durations=durations, adjustments=adjustments.read(settings, study))
        else:
            design = spacetime.cylinders(settings, study)
        design = windows.with_reporting(settings, design, test.alpha)
        levels = [
            level_of(days, self.days_between, design.durations.analyses) for days in thresholds(self.days_between)
        ]
        return AnalysisTask(
            study.search(design),
            study.observed,
            test,
            design.secondary,
            variation=inference.variation(settings),
            loosest_level=max([test.alpha, *levels]),
        )


def _tell_of_refusals(analyses: list[PastAnalysis], feedback: Feedback) -> None:
    refused = [analysis for analysis in analyses if analysis.refusal]
    if len(refused) == len(analyses):
        raise InputError(refused[-1].refusal)
    if refused:
        message = tr("{0:,} of {1:,} analyses could not be run, and are not counted. The first is that of {2}: {3}")
        feedback.warn(message.format(len(refused), len(analyses), refused[0].day, refused[0].refusal))


ALGORITHM = Algorithm(
    id="replay",
    title="Replay of past alerts",
    question="how often would we have alerted?",
    group=Group.SPACETIME,
    help=HELP,
    takes=_takes(),
    run=run,
    gives=[ANALYSES, CLUSTERS, OUTPUT, outputs.REPORT, ALERTS, EPISODES],
    tags=("surveillance", "prospective", "false alarms", "backtest", "threshold", "episodes", "historical"),
    citations=spacetime.PAPERS,
)
