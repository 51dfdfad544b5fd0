"""PROJ reads its settings once, so the cases run in a process of their own."""

import os
import subprocess
import sys
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from scripts.headless import ROOT


def test_conversions_where_no_datum_grid_can_be_downloaded(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as no_grids:
        threading.Thread(target=no_grids.serve_forever, daemon=True).start()
        environment = {
            **os.environ,
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{no_grids.server_port}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
            "PYTEST_ADDOPTS": "",
        }
        command = [
            sys.executable,
            "-m",
            "pytest",
            "-q",
            "--tb=short",
            Path(__file__).with_name("missing_grid_cases.py"),
        ]
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        no_grids.shutdown()
    assert done.returncode == 0, done.stdout
