"""The Processing algorithms: layers in, the engine, layers out."""

from pathlib import Path

RESOURCES = Path(__file__).resolve().parent.parent / "resources"
