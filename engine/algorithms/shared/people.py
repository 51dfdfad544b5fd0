"""What the scans of categories, measurements and survival share."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..._base.feedback import Feedback
from ..._base.text import tr
from ...errors import InputError
from ...settings.options import FieldName, Options, advanced
from ...settings.values import RunSettings
from . import dates, inference, limits, outputs, tables, windows

if TYPE_CHECKING:
    from ...results.outputs import Outputs
    from ...studies.design import WindowStudy
    from ...studies.people_reader import PeopleInput

RECORDS = tables.RECORDS.but(label="People", help="One row a person: points, or a table that is joined to the areas.")
COUNT = FieldName(
    "COUNT", "People in each row", "Where a row stands for several people who are alike.", of=RECORDS, optional=True
)
DATE = dates.DATE.but(optional=True, help="For a scan in space and time. Its other settings are under Advanced.")
MISSING = tables.MISSING.but(choices={word: tables.MISSING.choices[word] for word in ("stop", "leave_out")})

WHERE_AND_WHEN: Options = [
    COUNT,
    tables.INPUT.but(optional=True),
    tables.ID_FIELD,
    tables.NAME_FIELD.but(advanced=True),
    tables.RECORD_ID,
    DATE,
    *advanced(dates.CALENDAR),
    MISSING,
]
SIZE_LIMITS = limits.of_other_data("Largest cluster, % of people")
SCANNING: Options = [
    *windows.SHAPES,
    *windows.ALONG_NETWORK,
    *dates.DURATIONS,
    dates.SURVEILLANCE_START,
    *windows.REPORTING,
    *inference.OPTIONS,
    outputs.HIDE_PEOPLE,
]


def people_input(settings: RunSettings, feedback: Feedback, value_field: str) -> PeopleInput:
    from ...inputs.geography.sites import read_sites
    from ...studies.people_reader import PeopleInput

    if not settings[DATE] and dates.is_prospective(settings):
        raise InputError(tr("A prospective analysis needs “Date”."))
    records = tables.records(settings, feedback)
    places = tables.places_if_given(settings, feedback)
    return PeopleInput(
        records,
        value_field,
        count_field=settings[COUNT],
        sites=None if places is None else read_sites(places),
        calendar=dates.calendar(settings) if settings[DATE] else None,
    )


def scan(settings: RunSettings, study: WindowStudy[Any]) -> Outputs:
    from ...results.findings import ELLIPSE_DETAILS
    from ...studies.design import scan_windows

    test = inference.read(settings)
    design = windows.with_reporting(settings, windows.design(settings, study), test.alpha)
    if study.periods:
        design = replace(design, durations=dates.durations(settings, study.periods, study.sites.feedback))
    return outputs.from_findings(scan_windows(study, design, test, windows.presentation(settings, *ELLIPSE_DETAILS)))
