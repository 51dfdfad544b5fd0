"""Plain tables and runs, for tests of the engine's reading without QGIS."""

import zipfile
from datetime import date
from xml.sax.saxutils import escape

import numpy as np

from benchmarks.data_checks import source
from clusterscan.engine._base.feedback import Feedback
from clusterscan.engine.running.catalogue import catalogue
from clusterscan.engine.running.runner import run_algorithm
from clusterscan.engine.settings.values import RunSettings

TOWNS = [f"T{number:02}" for number in range(12)]
PEOPLE = 2000 * np.arange(1, 13)


def towns(**columns):
    xy = np.argwhere(np.ones((4, 3))) * 0.1 + [8, 50]
    return source({"id": TOWNS, "people": PEOPLE, "xy": xy, **columns})


def run_of(name, **settings):
    """What a run said, and the finished run."""
    algorithm = catalogue()[name]
    quick = {"REPLICATES": 1} if any(option.name == "REPLICATES" for option in algorithm.takes) else {}
    feedback = Feedback()
    return feedback, run_algorithm(algorithm, RunSettings(algorithm.takes, {**quick, **settings}), feedback)


def write_xlsx(path, sheets, *, is_1904=False):
    """`sheets` maps names to rows. Text is inline, and dates are numbers with a format of the user's own."""

    def cell(value, at):
        if isinstance(value, date):
            return (
                f'<c r="{at}" s="1"><v>{(value - date(*((1904, 1, 1) if is_1904 else (1899, 12, 30)))).days}.5</v></c>'
            )
        if isinstance(value, str):
            return f'<c r="{at}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
        return "" if value is None else f'<c r="{at}" s="2"><v>{value}</v></c>'

    with zipfile.ZipFile(path, "w") as book:
        listed = "".join(f'<sheet name="{name}" r:id="r{i}"/>' for i, name in enumerate(sheets))
        book.writestr("xl/workbook.xml", f'<workbook><workbookPr date1904="{int(is_1904)}"/>{listed}</workbook>')
        links = "".join(f'<Relationship Id="r{i}" Target="sheet{i}.xml"/>' for i in range(len(sheets)))
        book.writestr("xl/_rels/workbook.xml.rels", f"<Relationships>{links}</Relationships>")
        codes = {170: "dd\\.mm\\.yy", 171: "[Red]0&quot; days&quot;"}
        formats = "".join(f'<numFmt numFmtId="{number}" formatCode="{code}"/>' for number, code in codes.items())
        styles = '<cellXfs><xf numFmtId="0"/><xf numFmtId="170"/><xf numFmtId="171"/></cellXfs>'
        book.writestr("xl/styles.xml", f"<styleSheet>{formats}{styles}</styleSheet>")
        for number, rows in enumerate(sheets.values()):
            lines = (
                f'<row r="{line}">{"".join(cell(value, chr(65 + i) + str(line)) for i, value in enumerate(row))}</row>'
                for line, row in enumerate(rows, 1)
            )
            book.writestr(f"xl/sheet{number}.xml", f"<worksheet>{''.join(lines)}</worksheet>")
    return path
