"""QGIS runs what stands between [% and %] in a map tip or a legend. The user's names must stay text."""

import html
import re
from pathlib import Path

import pytest
from layers import memory_layer, street, table
from qgis.core import (
    QgsExpression,
    QgsExpressionContext,
)

NAMES = ["id%] [% 1111*2 %]", "a\"b'c\\%]<i>[% 1111*2 %]", "line\n%] [% 1111*2 %]"]


def tip_of(layer):
    context = QgsExpressionContext()
    context.setFeature(next(layer.getFeatures()))
    return QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)


@pytest.mark.parametrize("name", NAMES)
def test_a_field_s_name_is_never_run(run, tmp_path, name):
    settings = street()
    settings["INPUT"].dataProvider().renameAttributes({0: name, 1: f"{name}n"})
    settings["INPUT"].updateFields()
    results = run("circular", **settings | {"ID_FIELD": name, "CASES": f"{name}n"}, REPORT=str(tmp_path / "r.html"))
    heading = re.match("<b>([^<]*)</b><br>Cases: 60", tip_of(results["OUTPUT"]))
    assert html.unescape(heading[1]) == table(settings["INPUT"])[0][name]
    assert "<i>[%" not in Path(results["REPORT"]).read_text(encoding="utf-8")


def test_a_category_s_name_is_never_run(run):
    kinds = ["<i>[% 1111*2 %]", "%] [% 1111*2 %]"]
    rows = [(f"POINT ({i // 8} 0)", kinds[i < 16]) for i in range(64)]
    people = memory_layer("Point", {"kind": "string"}, rows)
    results = run("categories", RECORDS=people, VALUE="kind", ORDER=";".join(kinds), REPLICATES=99)
    for layer in (results["OUTPUT"], results["CLUSTERS"]):
        labels = [item.label() for item in layer.renderer().legendSymbolItems()]
        shown = [tip_of(layer), *(QgsExpression.replaceExpressionText(text, QgsExpressionContext()) for text in labels)]
        assert "2222" not in "".join(shown)
        assert "<i>" not in tip_of(layer)
