"""Write build/clusterscan.ts, which lists every translatable string for Qt Linguist.

Qt's own extractor would file each under its class, but the plugin looks them all up in one context.
"""

from __future__ import annotations

import ast
from xml.etree import ElementTree

from .headless import ROOT


def strings() -> list[str]:
    found = [path.read_text(encoding="utf-8") for path in (ROOT / "resources" / "help").glob("*.html")]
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
