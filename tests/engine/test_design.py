"""The rules of docs/architecture.md that a reader could not check by eye."""

import ast
import re
from collections import defaultdict

from clusterscan.engine.running.catalogue import catalogue
from scripts import stubs
from scripts.headless import ROOT

SHIPPED = [path for name in ("engine", "plugin", "processing_provider") for path in (ROOT / name).rglob("*.py")]


def nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, kind)]


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in SHIPPED:
        for node in nodes(path, ast.ClassDef):
            homes[node.name.lstrip("_")].append(path.name)
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}


def test_only_algorithms_read_settings():
    may_read = [ROOT / "engine" / name for name in ("algorithms", "settings", "running", "python")]
    below = [path for path in (ROOT / "engine").rglob("*.py") if not any(map(path.is_relative_to, may_read))]
    assert [path.name for path in below if "RunSettings" in path.read_text(encoding="utf-8")] == []


def test_an_algorithm_is_named_as_its_file():
    files = {path.stem for path in (ROOT / "engine" / "algorithms").glob("[a-z]*.py")}
    assert files == set(catalogue())


def test_messages_quote_labels_that_exist():
    """After “Set” or “Clear”, a quoted name must be one that the user can find."""
    labels = set()
    for algorithm in catalogue().values():
        labels.add(algorithm.title)
        for each in [*algorithm.takes, *algorithm.gives]:
            labels.update([each.label, *getattr(each, "choices", {}).values()])
    of_qgis = {"Selected features only"}
    advice = re.compile(
        r"\b(?:set|clear|choose|change|lower|raise|check|needs|with|see) “([A-Z][^”{]*)”", re.IGNORECASE
    )
    quoted = {
        label
        for path in SHIPPED
        for node in nodes(path, ast.Constant)
        if isinstance(node.value, str)
        for label in advice.findall(node.value)
        if label[0].isupper()
    }
    assert len(quoted) > 20
    assert quoted - labels - of_qgis == set()


def test_the_files_for_editors_are_up_to_date():
    for path, text in stubs.stubs().items():
        assert path.read_text(encoding="utf-8") == text, "Run: make docs"
        ast.parse(text)
