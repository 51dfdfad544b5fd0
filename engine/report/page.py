"""The page around a report's sections: the finding, warnings, settings and what to cite."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from .. import __version__
from ..run import Run
from ..settings import Option
from ..text import tr


@dataclass(frozen=True)
class Section:
    title: str
    html: str


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], *, kind: str = "figures", marked: Any = ()) -> str:
    """Cells are plain text. The rows whose index is in `marked` stand out."""
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    body = "".join(
        ('<tr class="marked">' if index in marked else "<tr>")
        + "".join(f"<td>{escape(cell)}</td>" for cell in row)
        + "</tr>"
        for index, row in enumerate(rows)
    )
    return f'<div class="scroll"><table class="{kind}"><tr>{head}</tr>{body}</table></div>'


def _shown(option: Option, value: Any) -> str:
    if value is None or value == "":
        return "–"
    if option.kind == "choice":
        return option.choices[value]
    if option.kind == "flag":
        return tr("Yes") if value else tr("No")
    return f"{value:.12g}" if isinstance(value, float) else str(getattr(value, "name", value))


def _data_checks(run: Run) -> Section:
    verdict = f'<div class="warnings">{bullets(run.warnings)}</div>' if run.warnings else paragraph(tr("No warnings."))
    return Section(tr("Data checks"), verdict + table([tr("What was read"), ""], run.facts.items(), kind="settings"))


def _closing_sections(run: Run) -> list[Section]:
    rows = [(option.label, _shown(option, run.settings[name]), name) for name, option in run.settings.options.items()]
    software = tr("Cluster Scan {0}, a plugin for QGIS; algorithm clusterscan:{1}.").format(
        __version__, run.algorithm.id
    )
    return [
        Section(tr("Settings"), table([tr("Setting"), tr("Value"), tr("Parameter")], rows, kind="settings")),
        Section(tr("What to cite"), bullets([*run.citations, software])),
    ]


def report_page(run: Run, finding: str, sections: list[Section]) -> str:
    title = escape(run.algorithm.title)
    body = "".join(
        f"<h2>{escape(section.title)}</h2>{section.html}\n"
        for section in [_data_checks(run), *sections, *_closing_sections(run)]
    )
    style = Path(__file__).with_name("report.css").read_text(encoding="utf-8")
    return (
        f'<!DOCTYPE html>\n<html><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>{title}</title><style>{style}</style></head>\n"
        f'<body><h1>{title}</h1><p class="finding">{escape(finding)}</p>\n{body}</body></html>\n'
    )
