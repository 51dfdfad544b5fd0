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
from .._base.text import tr
from ..run import Run
from ..settings import Option


@dataclass(frozen=True)
class Section:
    title: str
    html: str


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


def privacy_note(run: Run, *, has_points: bool) -> str:
    if run.settings["HIDE_PEOPLE"]:
        text = tr(
            "Homes and IDs are left out of this report, and the map shows only coarse squares. The layers hold both."
        )
    elif has_points:
        text = tr(
            "If these points are people's homes, this map identifies them, even without names. Before you pass the "
            "report on, run again with “{0}”."
        ).format(run.settings.label("HIDE_PEOPLE"))
    else:
        return ""
    return f'<p class="privacy">{escape(text)}</p>'


def _shown(option: Option, value: Any) -> str:
    if option.kind == "choice":
        return option.choices[value]
    if option.kind == "choices":
        return ", ".join(option.choices[word] for word in value)
    if option.kind == "flag":
        return tr("Yes")
    return f"{value:.12g}" if isinstance(value, float) else str(getattr(value, "name", value))


def _data_checks(run: Run) -> Section:
    warnings = run.warnings
    if warnings and run.settings["HIDE_PEOPLE"]:
        warnings = [
            tr("Warnings of this run: {0}. They may name people, so they are in its log only.").format(len(warnings))
        ]
    verdict = f'<div class="warnings">{bullets(warnings)}</div>' if warnings else paragraph(tr("No warnings."))
    return Section(tr("Data checks"), verdict + table([tr("What was read"), ""], run.facts.items(), kind="facts"))


def _closing_sections(run: Run) -> list[Section]:
    rows = [(option.label, _shown(option, value), option.name) for option, value in run.settings.in_force()]
    rows = run.stated or rows
    software = tr("Cluster Scan {0}, a plugin for QGIS; algorithm clusterscan:{1}.").format(
        __version__, run.algorithm.id
    )
    return [
        Section(tr("Settings"), table([tr("Setting"), tr("Value"), tr("Parameter")], rows, kind="settings")),
        Section(tr("What to cite"), bullets([*run.citations, software])),
    ]


def report_page(run: Run, finding: str, sections: list[Section], about: str = "") -> str:
    title, about = escape(run.algorithm.title), escape(f"{about} {tr('Analysed on {0}.').format(date.today())}".strip())
    body = "".join(
        f"<h2>{escape(section.title)}</h2>{section.html}\n"
        for section in [_data_checks(run), *sections, *_closing_sections(run)]
    )
    style, script = (Path(__file__).with_name(f"report.{kind}").read_text(encoding="utf-8") for kind in ("css", "js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    return (
        f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>{title}</title><style>{style}</style></head>\n"
        f'<body><h1>{title}</h1><p class="about">{about}</p><p class="finding">{escape(finding)}</p>\n'
        f"{body}<script>{script}</script></body></html>\n"
    )
