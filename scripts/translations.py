"""Write build/clusterscan.ts, which lists every translatable string for Qt Linguist.

Qt's own extractor would file each under its class, but the plugin looks them all up in one context.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator
from xml.etree import ElementTree

from .headless import ROOT, link_package


def _declared() -> Iterator[str]:
    """The algorithms' own words, which are translated where they are shown."""
    link_package()
    from clusterscan.engine.running.catalogue import catalogue

    for algorithm in catalogue().values():
        yield from (algorithm.title, algorithm.question, algorithm.group.value, *algorithm.help_paragraphs)
        for option in algorithm.takes:
            yield from (option.label, option.help, option.needs, option.quicker)
            yield from getattr(option, "choices", {}).values()
        for output in algorithm.outputs:
            yield from (output.label, output.help)


def strings() -> list[str]:
    found = list(filter(None, _declared()))
    for path in (path for name in ("engine", "plugin", "processing_provider") for path in (ROOT / name).rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr":
                found += [argument.value for argument in node.args if isinstance(argument, ast.Constant)]
    return sorted(set(found))


def main() -> None:
    document = ElementTree.Element("TS", version="2.1")
    context = ElementTree.SubElement(document, "context")
    ElementTree.SubElement(context, "name").text = "ClusterScan"
    for text in strings():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "translation", type="unfinished")
    (ROOT / "build").mkdir(exist_ok=True)
    ElementTree.ElementTree(document).write(ROOT / "build" / "clusterscan.ts", encoding="utf-8", xml_declaration=True)


if __name__ == "__main__":
    main()
