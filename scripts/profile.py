"""A scratch QGIS profile, and qgis_process or the desktop run in it."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

from . import package
from .headless import ROOT

# A machine may have several QGISes. The one that this Python imports lies beside it.
_PROGRAMS = str(Path(sys.base_prefix, "bin"))
# Debian 12's wrapper passes a flag that the program rejects.
QGIS_PROCESS = shutil.which("qgis_process.bin", path=_PROGRAMS) or "qgis_process"
# Else the desktop goes online for news, plugins' updates and fonts. The news feed's key has had two spellings.
_SETTINGS = r"""[PythonPlugins]
clusterscan=true
processing=true

[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true

[plugins]
automatically-check-for-updates=false

[fonts]
downloadMissingFonts=false
"""
_VISIT = """import runpy, sys
sys.path.append({root!r})
from scripts.at_the_desk import start
start(runpy.run_path({script!r})["visit"]())
"""


class Profile:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.last_output = ""
        home = folder / "profiles" / "default"
        self.plugins = home / "python" / "plugins"
        self.plugins.mkdir(parents=True)
        (home / "QGIS").mkdir()
        self.settings = home / "QGIS" / "QGIS3.ini"
        self.settings.write_text(_SETTINGS)
        self.environment = {
            **os.environ,
            "QGIS_CUSTOM_CONFIG_PATH": str(folder),
            "QT_QPA_PLATFORM": "offscreen",
            "PATH": f"{_PROGRAMS}{os.pathsep}{os.environ['PATH']}",  # QGIS takes its Python's home from the path
        }

    def install_zip(self) -> None:
        with zipfile.ZipFile(package.build(self.folder / "clusterscan.zip")) as zipped:
            zipped.extractall(self.plugins)

    def process(self, algorithm: str, **parameters: Any) -> dict[str, Any]:
        """Run an algorithm or a model file, and return its results."""
        lists = {name: value if isinstance(value, list) else [value] for name, value in parameters.items()}
        arguments = [f"{name}={value}" for name, values in lists.items() for value in values]
        command = [QGIS_PROCESS, "--json", "run", algorithm, "--", *arguments]
        done = subprocess.run(command, env=self.environment, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"qgis_process failed:\n{done.stdout}\n{done.stderr}")
        self.last_output = done.stdout + done.stderr
        return json.loads(done.stdout[done.stdout.index("{") :])["results"]

    def visit_desktop(self, script: Path, folder: Path, **environment: str) -> dict[str, Any]:
        """Run the script's `visit` in the desktop, under Xvfb and in this folder. Returns what it saw."""
        (code := self.folder / "visit.py").write_text(_VISIT.format(root=str(ROOT), script=str(script)))
        qgis = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", str(self.folder), "--code", str(code)]
        qgis = ["timeout", "600", *qgis]  # a question at the start would wait for ever
        command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24", *qgis]
        environment = {**self.environment, "QT_QPA_PLATFORM": "xcb", **environment}
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        if not (folder / "seen.json").exists():
            raise RuntimeError(f"The desktop ended with {done.returncode}:\n{done.stderr}")
        return json.loads((folder / "seen.json").read_text())
