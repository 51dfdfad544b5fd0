"""The page around a report's sections: the finding, warnings, settings and what to cite."""

from __future__ import annotations

import base64
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from html import escape
from pathlib import Path
from typing import Any

from .. import __version__
from .._base.feedback import Feedback
from .._base.text import tr


@dataclass(frozen=True)
class Section:
    title: str
    html: str


@dataclass(frozen=True)
class SettingRow:
    label: str
    value: str
    name: str


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, kind: str = "figures", marked: Any = (), anchors: Any = ()
) -> str:
    """Cells are plain text. The rows whose index is in `marked` stand out, and each links to its anchor on the map."""
    lines = ["<tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in header) + "</tr>"]
    for index, row in enumerate(rows):
        cells = list(map(escape, row))
        if anchors:
            cells[0] = f'<a href="#map" data-show="{anchors[index]}">{cells[0]}</a>'
        opening = '<tr class="marked">' if index in marked else "<tr>"
        lines.append(opening + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>")
    save = f'<div class="tools"><button data-save="csv">{escape(tr("Save as CSV"))}</button></div>'
    return f'<div class="table"><div class="scroll"><table class="{kind}">{"".join(lines)}</table></div>{save}</div>'


def privacy_note(*, hides_people: bool, has_points: bool) -> str:
    if hides_people:
        text = tr(
            "Homes and IDs are left out of this report, and the map shows only coarse squares. The layers hold both."
        )
    elif has_points:
        text = tr(
            "If these points are people's homes, this map identifies them, even without names. Before you pass the "
            "report on, run again with “Leave homes and IDs out of the report”."
        )
    else:
        return ""
    return f'<p class="privacy">{escape(text)}</p>'


@dataclass(frozen=True)
class ReportPage:
    title: str
    algorithm_id: str
    about: str
    finding: str
    sections: list[Section]
    settings: list[SettingRow]
    feedback: Feedback
    hides_people: bool = False

    def html(self) -> str:
        title = escape(self.title)
        about = escape(f"{self.about} {tr('Analysed on {0}.').format(date.today())}".strip())
        sections = [self._data_checks(), *self.sections, self._settings(), self._citations()]
        body = "".join(f"<h2>{escape(section.title)}</h2>{section.html}\n" for section in sections)
        style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
        script = Path(__file__).with_name("report.js").read_text(encoding="utf-8")
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
        return (
            f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
            f"<title>{title}</title><style>{style}</style></head>\n"
            f'<body><h1>{title}</h1><p class="about">{about}</p><p class="finding">{escape(self.finding)}</p>\n'
            f"{body}<script>{script}</script></body></html>\n"
        )

    def _data_checks(self) -> Section:
        warnings = self.feedback.warnings
        if warnings and self.hides_people:
            text = tr("Warnings of this run: {0}. They may name people, so they are in its log only.")
            warnings = [text.format(len(warnings))]
        verdict = f'<div class="warnings">{bullets(warnings)}</div>' if warnings else paragraph(tr("No warnings."))
        facts = table([tr("What was read"), ""], self.feedback.facts.items(), kind="facts")
        return Section(tr("Data checks"), verdict + facts)

    def _settings(self) -> Section:
        header = [tr("Setting"), tr("Value"), tr("Parameter")]
        rows = [(row.label, row.value, row.name) for row in self.settings]
        return Section(tr("Settings"), table(header, rows, kind="settings"))

    def _citations(self) -> Section:
        software = tr("Cluster Scan {0}, a plugin for QGIS; algorithm clusterscan:{1}.")
        citations = [*self.feedback.citations, software.format(__version__, self.algorithm_id)]
        return Section(tr("What to cite"), bullets(citations))
